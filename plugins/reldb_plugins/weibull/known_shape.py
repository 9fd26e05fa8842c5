"""The Weibull on which a further analysis builds, whose shape may be known."""

from dataclasses import replace

from reldb.analysis import Advice, Estimates, LifeData, UnsuitableDataError
from reldb.stats import WEIBULL, Level, NoEstimateError

KNOWN_SHAPE = Advice("If the shape is known from experience, fix it with {shape}.")


def weibull_estimates(data: LifeData, level: Level, shape: float | None, seed: int) -> Estimates:
    family = WEIBULL if shape is None else replace(WEIBULL, sigma=1 / shape)
    try:
        return Estimates.of(data, family, level, seed=seed)
    except NoEstimateError as error:
        raise UnsuitableDataError(error.remark, None if shape else KNOWN_SHAPE) from None
