"""The fraction that is defective, and the burn-in that weeds it out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import exp, log, sqrt

import numpy as np
from pydantic import Field
from scipy import special

from reldb.analysis import (
    Action,
    Advice,
    Analysis,
    Axis,
    BLives,
    Chart,
    Findings,
    Fraction,
    LifeData,
    Metric,
    ProfiledParameters,
    Remark,
    Series,
    UnsuitableDataError,
    assumptions,
    charts,
    natural_metric,
    phrases,
)
from reldb.stats import WEIBULL, Floats, Level, NoEstimateError, Sample, Significance
from reldb_plugins.limited_failure.model import Limited

_FEWEST_FAILURES, _MANY_FAILURES = 4, 5_000
_FEWEST_AGES = 3
_BINS, _FEWEST_TO_CHECK = 6, 24
_USE_WEIBULL = Advice("Use {}.", Action.analyze("weibull-fit"))


class LimitedParameters(ProfiledParameters):
    remaining: Fraction = Field(
        0.001,
        description="The share of all units that may still fail after burn-in: 0.001 or 0.1%.",
    )
    b_life: BLives = Field([])


@dataclass(frozen=True)
class _Measures:
    model: Limited
    level: Level
    unit: str
    failures: int

    def metric(
        self,
        name: str,
        working: Callable[[Floats], Floats],
        level: Level | None = None,
        natural: Callable[[float], float] = np.exp,
    ) -> Metric:
        fitted, normal = self.model.fit, self.failures > _MANY_FAILURES
        limits = (
            fitted.limits(working, level or self.level, normal=normal) if fitted else (None, None)
        )
        values = (float(working(self.model.theta[None])[0]), *limits)
        return natural_metric(name, natural, *values)

    def age_until(
        self, name: str, hazard: Callable[[Floats], Floats], level: Level | None = None
    ) -> Metric:
        """At which the defectives' cumulative hazard has this value, given the log fraction."""

        def log_age(theta: Floats) -> Floats:
            log_fraction, mu, shape = self.model.parts(theta)
            return np.asarray(mu + np.log(hazard(log_fraction)) / shape)

        return replace(self.metric(name, log_age, level), unit=self.unit)

    def burn_in(self, remaining: float, estimate: float, least: float, most: float) -> Metric:
        level = self.level.opposite()
        if estimate <= remaining:
            return Metric(
                "burn_in", 0.0, *level.keep(0.0, 0.0 if most <= remaining else None), unit=self.unit
            )
        if least <= remaining:
            # No burn-in at all may be needed, so there is nothing to search for below.
            above = Level(1 - level.tail, "upper")
            found = self.age_until("burn_in", lambda p: p - log(remaining), above)
            lower, upper = level.keep(0.0, found.upper)
            return replace(found, lower=lower, upper=upper)
        return self.age_until("burn_in", lambda p: p - log(remaining), level)

    def b_life(self, percent: float, estimate: float, least: float) -> Metric:
        if (share := percent / 100) >= estimate:
            return Metric("b_life", None, at=percent, unit=self.unit)
        # If fewer may be defective, the age may never come.
        level = self.level if share < least else Level(1 - self.level.tail, "lower")
        found = self.age_until("b_life", lambda p: -np.log1p(-share / np.exp(p)), level)
        lower, upper = self.level.keep(found.lower, found.upper)
        return replace(found, at=percent, lower=lower, upper=upper)

    def reliability(self, age: float) -> Metric:
        def working(theta: Floats) -> Floats:
            return np.asarray(-np.log(-self.model.log_survival(np.array([age]), theta)[:, 0]))

        return replace(
            self.metric("reliability", working, natural=lambda w: exp(-np.exp(-w))), at=age
        )


def run(data: LifeData, parameters: LimitedParameters) -> Findings:
    sample, unit, level = data.sample, data.unit, parameters.level
    if sample.failures < _FEWEST_FAILURES or sample.failures == sample.units:
        raise UnsuitableDataError(
            f"A limited fraction shows only with survivors and at least {_FEWEST_FAILURES} "
            "failures.",
            _USE_WEIBULL,
        )
    share = Advice(
        "{} gives the share that has failed, with its limits.", Action.analyze("life-table")
    )
    if len(set(sample.time[sample.failed].tolist())) < _FEWEST_AGES:
        raise UnsuitableDataError(
            f"Failures at under {_FEWEST_AGES} ages or read-outs cannot show both a fraction and "
            "how it runs out.",
            share,
        )
    try:
        model = Limited(sample)
    except NoEstimateError as error:
        raise UnsuitableDataError(error.remark, share) from None
    used = parameters.level_for(sample.failures)
    measures = _Measures(model, used, unit, sample.failures)
    estimate, (least, most) = exp(-(model.theta[0] ** 2)), model.fraction_limits(used)
    fraction = Metric("fraction", estimate, *level.opposite().keep(least, most))
    burn_in = measures.burn_in(parameters.remaining, estimate, least, most)
    missions = list(map(measures.reliability, parameters.mission_time))
    gain = 2 * (model.log_likelihood - model.plain.log_likelihood)
    if model.fit is None:
        burn_in = Metric("burn_in", None, unit=unit)
        outcome = "The failures show no sign of levelling off, so no burn-in can be named."
    else:
        left = phrases.percent(parameters.remaining)
        outcome = (
            f"The burn-in after which {left} of all units are still to fail is "
            f"{phrases.with_limits(burn_in, level)}."
        )
    findings = Findings(
        conclusion="The fraction that is defective is "
        f"{phrases.with_limits(fraction, level)}. {outcome}"
        + phrases.mission_sentence(missions, unit, level),
        metrics=[
            fraction,
            burn_in,
            measures.metric("shape", lambda theta: theta[:, 2]),
            replace(measures.metric("scale", lambda theta: model.parts(theta)[1]), unit=unit),
            *(measures.b_life(percent, estimate, least) for percent in parameters.b_life),
            *missions,
            Metric("log_likelihood", model.log_likelihood),
            # A fraction of 1 lies on the edge, which halves the chi-square's tail.
            Metric("levelling_p", float(special.ndtr(-sqrt(gain))) if model.fit else 1.0),
        ],
        charts=_charts(data, measures, parameters),
        notes=[
            "Shape and scale are those of the defective units. The others are taken never to fail, "
            "so there is no mean life, and no B-life above the fraction.",
            parameters.note,
        ],
    )
    bounded = assumptions.Check(
        "the failures level off within the test",
        holds=most < 1,
        warning=Remark(
            "These data do not bound the fraction: every unit may fail in the end, and the limits "
            "are rough. A longer test may bound it.",
            _USE_WEIBULL,
        ),
        caution="the data do not exclude that every unit fails in the end",
    )
    return assumptions.reviewed(
        findings,
        bounded,
        _fit_check(model, sample),
        assumptions.one_population(data),
        assumptions.within_reach(data, missions),
    )


def _fit_check(model: Limited, sample: Sample) -> assumptions.Check:
    """Failures seen and expected in spans of age."""
    assumption = "the defective units follow the Weibull distribution"
    if sample.has_intervals or sample.failures < _FEWEST_TO_CHECK:
        return assumptions.Check(
            assumption, obstacle=f"That takes {_FEWEST_TO_CHECK} exact failures."
        )

    def hazard(ages: Floats) -> Floats:
        return np.asarray(-model.log_survival(ages, model.theta[None])[0])

    edges = np.linspace(0, float(hazard(sample.time[sample.failed]).max()), _BINS + 1)
    edges[-1] = np.inf
    start, end = hazard(sample.entry)[:, None], hazard(sample.time)[:, None]
    expected = sample.count @ (np.clip(edges[1:], start, end) - np.clip(edges[:-1], start, end))
    seen = np.histogram(end[sample.failed, 0], edges, weights=sample.count[sample.failed])[0]
    statistic = float(((seen - expected) ** 2 / np.maximum(expected, 1)).sum())
    # The fit to the exact ages takes away less than its three degrees of freedom.
    p = Significance.of_chi_square(statistic, _BINS - 2).p_value
    warning = Remark(
        f"The data reject this model ({phrases.p_value(p)}), as when sound units also wear out.",
        Advice("Use {}, or {}.", Action.analyze("failure-modes"), Action.analyze("life-table")),
    )
    return assumptions.Check(assumption, p, warning=warning, caution="the data reject this model")


def _charts(data: LifeData, measures: _Measures, parameters: LimitedParameters) -> list[Chart]:
    sample, model = data.sample, measures.model
    span = (
        sample.time[sample.failed].min() / 1.5,
        max(2 * sample.time.max(), *parameters.mission_time, 0),
    )
    ages, knots = np.geomspace(*span, 80), np.geomspace(*span, 8)
    failed = -np.expm1(model.log_survival(ages, model.theta[None])[0])
    found = list(map(measures.reliability, knots.tolist()))
    band = charts.band_around(ages, failed, found, phrases.limits_label(parameters.level))
    series = [
        *band,
        Series("line", "Fit", ages, failed),
        charts.failure_points(sample, colour=1),
        charts.suspension_marks(sample),
    ]
    left = exp(-(model.theta[0] ** 2)) - failed
    drawn = left > min(parameters.remaining, left[0]) / 100
    remaining = [
        Series("line", "Still to fail", ages[drawn], left[drawn]),
        Series("line", "Allowed", span, [parameters.remaining] * 2, colour=1),
    ]
    x = Axis(f"Burn-in ({data.unit})", "log")
    return [
        Chart("probability", "Weibull probability plot", *charts.paper(WEIBULL, data.unit), series),
        Chart("burn-in", "What burn-in leaves", x, Axis("Share of all units", "log"), remaining),
    ]


def _suits(data: LifeData) -> bool:
    """The survivors have run far beyond most failures."""
    sample = data.sample
    if not _FEWEST_FAILURES <= sample.failures < sample.units / 2:
        return False
    return bool(
        np.median(sample.time[~sample.failed]) > 2 * np.quantile(sample.time[sample.failed], 0.8)
    )


analysis = Analysis(
    summary="The fraction that is defective, its Weibull lives, and the burn-in that removes it.",
    question="What fraction is defective, and how long must burn-in be?",
    suits=_suits,
    version="1",
    parameters=LimitedParameters,
    run=run,
)
