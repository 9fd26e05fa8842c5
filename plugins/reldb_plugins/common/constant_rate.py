"""The constant failure rate: its degrees of freedom, and whether the data bear it out."""

from math import log
from typing import Annotated, Literal

from pydantic import Field

from reldb.analysis import LifeData, Metric, UnsuitableDataError, figure
from reldb.stats import EXPONENTIAL, WEIBULL, Fit, Level, MeanLife, Sample, fit
from reldb.stats.poisson import ChiSquareBounds, Freedom, chi2_tail
from reldb.stats.recurrence import Histories, laplace_test
from reldb_plugins.common import phrases
from reldb_plugins.common.options import SIGNIFICANCE

Convention = Annotated[
    Literal["exact", "rac"],
    Field(
        description="Degrees of freedom at the upper MTBF limit of a test stopped by the clock: "
        "exact takes 2r, rac takes 2r+2 as the RAC START sheet does."
    ),
]


def freedom(data: LifeData, convention: str) -> Freedom:
    exact = Freedom.of(data.failures, data.stop == "failure")
    return Freedom(exact.lower, exact.lower) if convention == "rac" and data.failures else exact


def exactness_note(data: LifeData, df: Freedom) -> str:
    degrees = f"{df.lower}" if df.upper in (0, df.lower) else f"{df.lower} and {df.upper}"
    method = f"chi-square on {degrees} degrees of freedom"
    if data.stop == "failure":
        return f"The method is exact for a test that ended at a failure: {method}."
    if df.upper == df.lower:
        return f"The method is approximate, and can cover less than stated: {method}."
    if all(run.replaced for run in data.runs):
        return f"The method is exact for a timed test with replacement: {method}."
    return f"The method is approximate, as failed units are not known to be replaced: {method}."


def rate_warnings(data: LifeData) -> list[str]:
    """A warning if the failure rate changes with age, by more than chance."""
    repaired = data.system >= 0
    if repaired.any():
        histories = Histories.of(data.sample.take(repaired), data.system[repaired])
        trend = laplace_test(histories)
        if trend is None or trend.p_value >= SIGNIFICANCE:
            return []
        return [_rejection("Laplace test", trend.p_value, trend.statistic > 0, "repairable")]
    lives = data.sample.take(data.sample.time > data.sample.entry)
    if (found := weibull_advantage(lives)) is None:
        return []
    weibull, statistic = found
    # Without this Bartlett factor, five failures would raise twice the false alarms.
    ratio = statistic / (1 + 1.9 / lives.failures)
    if (p := chi2_tail(ratio, 1)) >= SIGNIFICANCE:
        return []
    evidence = f"Weibull shape {figure(1 / weibull.sigma)}"
    return [_rejection(evidence, p, weibull.sigma < 1, "weibull-fit")]


def weibull_advantage(lives: Sample) -> tuple[Fit, float] | None:
    """The Weibull fit, and its likelihood-ratio statistic over a constant rate, if both fit."""
    try:
        weibull, exponential = fit(lives, WEIBULL), fit(lives, EXPONENTIAL)
    except UnsuitableDataError:
        return None
    return weibull, 2 * (weibull.log_likelihood - exponential.log_likelihood)


def _rejection(evidence: str, p: float, rising: bool, instead: str) -> str:
    return (
        f"The data reject a constant failure rate ({evidence}, {phrases.p_value(p)}): it "
        f"{'rises' if rising else 'falls'} with age, so an MTBF can mislead. Use {instead}."
    )


def mean_time(name: str, total: float, count: int, df: Freedom, level: Level, unit: str) -> Metric:
    """The mean of exponential times, with its chi-square limits."""
    limits = ChiSquareBounds(EXPONENTIAL, log(total), df).limits(MeanLife(), level)
    return Metric(name, total / count if count else None, *limits, unit=unit)
