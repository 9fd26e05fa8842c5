"""The constant failure rate: its degrees of freedom, and whether the data bear it out."""

from typing import Annotated, Literal

from pydantic import Field

from reldb.analysis import (
    Action,
    Advice,
    LifeData,
    Remark,
    UnsuitableDataError,
    assumptions,
    figure,
    phrases,
)
from reldb.stats import EXPONENTIAL, WEIBULL, Exposure, Histories, Significance, fit

Convention = Annotated[
    Literal["exact", "rac"],
    Field(
        description="Degrees of freedom at the upper MTBF limit of a test stopped by the clock: "
        "exact takes 2r, rac takes 2r+2 as the RAC START sheet does."
    ),
]


class _RacExposure(Exposure):
    @property
    def freedom(self) -> tuple[float, float]:
        lower, _ = super().freedom
        return lower, lower


def exposure_of(data: LifeData, total_time: float, convention: str) -> Exposure:
    kind = _RacExposure if convention == "rac" and data.failures else Exposure
    return kind(total_time, data.failures, data.stop == "failure")


def exactness_note(data: LifeData, exposure: Exposure) -> str:
    lower, upper = exposure.freedom
    degrees = f"{lower}" if upper in (0, lower) else f"{lower} and {upper}"
    method = f"chi-square on {degrees} degrees of freedom"
    if data.stop == "failure":
        return f"The method is exact for a test that ended at a failure: {method}."
    if upper == lower:
        return f"The method is approximate, and can cover less than stated: {method}."
    if all(run.replaced for run in data.runs):
        return f"The method is exact for a timed test with replacement: {method}."
    return f"The method is approximate, as failed units are not known to be replaced: {method}."


def rate_warnings(data: LifeData) -> list[str]:
    """A warning if the failure rate changes with age, by more than chance."""
    repaired = data.system >= 0
    if repaired.any():
        histories = Histories.of(data.sample.take(repaired), data.system[repaired])
        trend = histories.laplace_test()
        if trend is None or trend.p_value >= assumptions.SIGNIFICANCE:
            return []
        return [_rejection("Laplace test", trend.p_value, trend.statistic > 0, "repairable")]
    lives = data.sample.take(data.sample.time > data.sample.entry)
    try:
        weibull, exponential = fit(lives, WEIBULL), fit(lives, EXPONENTIAL)
    except UnsuitableDataError:
        return []
    statistic = 2 * (weibull.log_likelihood - exponential.log_likelihood)
    # Without this Bartlett factor, five failures would raise twice the false alarms.
    ratio = statistic / (1 + 1.9 / lives.failures)
    if (p := Significance.of_chi_square(ratio, 1).p_value) >= assumptions.SIGNIFICANCE:
        return []
    evidence = f"Weibull shape {figure(1 / weibull.sigma)}"
    return [_rejection(evidence, p, weibull.sigma < 1, "weibull-fit")]


def _rejection(evidence: str, p: float, rising: bool, instead: str) -> str:
    return Remark(
        f"The data reject a constant failure rate ({evidence}, {phrases.p_value(p)}): it "
        f"{'rises' if rising else 'falls'} with age, so an MTBF can mislead.",
        Advice("Use {}.", Action.analyze(instead)),
    )
