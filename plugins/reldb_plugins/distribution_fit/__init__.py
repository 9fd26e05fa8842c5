"""Six life distributions, fitted and ranked."""

from math import exp, inf
from typing import get_args

import numpy as np
from pydantic import Field

from reldb.analysis import (
    Action,
    Advice,
    Analysis,
    Axis,
    Chart,
    Findings,
    LifeData,
    Metric,
    MissionParameters,
    Remark,
    Seed,
    Series,
    Table,
    UnsuitableDataError,
    assumptions,
    charts,
    figure,
    phrases,
)
from reldb_plugins.distribution_fit.candidates import Candidate, Name, candidate, indicators

# Burnham and Anderson's rules: within 2 of the best AICc is as good, within 7 still credible.
_AS_GOOD, _CREDIBLE = 2.0, 7.0


class DistributionParameters(MissionParameters):
    distribution: list[Name] = Field(
        list(get_args(Name)), min_length=1, max_length=20, description="A distribution to fit."
    )
    seed: Seed = 1


def run(data: LifeData, parameters: DistributionParameters) -> Findings:
    if not data.sample.failures:
        raise UnsuitableDataError(
            "Distributions cannot be compared, because nothing has failed.",
            Advice(
                "Use {}, or {}.",
                Action.analyze("exponential-ci"),
                Action.analyze("weibull-fit", shape=None),
            ),
        )
    ranked, unfitted = [], []
    for name in dict.fromkeys(parameters.distribution):
        try:
            ranked.append(candidate(name, data, parameters.level, parameters.seed))
        except UnsuitableDataError as error:
            unfitted.append(Remark(f"{name} was not fitted.", error.remark))
    if not ranked:
        raise UnsuitableDataError(unfitted[0], Advice("Use {}.", Action.analyze("life-table")))
    ranked.sort(key=lambda found: (found.aicc, found.aic))
    times = parameters.mission_time
    spans = [_span(ranked, time) for time in times]
    lost_most = len(unfitted) > len(ranked)
    left_out = f" But {len(unfitted)} of the distributions could not be fitted; see the notes."
    return Findings(
        conclusion=_conclusion(ranked, spans, data.unit) + (left_out if lost_most else ""),
        verdict=ranked[0].name,
        metrics=[*(m for found in ranked for m in indicators(found, times, data.unit)), *spans],
        tables=[_ranking(ranked, times)],
        charts=_charts(data, ranked, max(times, default=0.0)),
        notes=[*unfitted, *_threshold_notes(ranked)],
        warnings=[
            *_fit_warnings(ranked),
            *assumptions.tie_warnings(data),
            *assumptions.extrapolation_warnings(times, data.sample.time.max(), data.unit),
        ],
    )


def _behind(found: Candidate, best: Candidate) -> float:
    return found.aicc - best.aicc if best.aicc < inf else found.aic - best.aic


def _span(ranked: list[Candidate], time: float) -> Metric:
    """The best model's reliability, between the least and the most that credible ones give."""
    values = [float(c.model.reliability(time)) for c in ranked if _behind(c, ranked[0]) < _CREDIBLE]
    return Metric("reliability_across_models", values[0], min(values), max(values), time)


def _values(found: Candidate) -> str:
    return ", ".join(f"{metric.name} {figure(metric.estimate)}" for metric in found.parameters)


def _conclusion(ranked: list[Candidate], spans: list[Metric], unit: str) -> str:
    best, *others = ranked
    sentence = f"The {best.name} distribution ({_values(best)}) " + (
        "fits best" if others else "was fitted"
    )
    if as_good := [other.name for other in others if _behind(other, best) < _AS_GOOD]:
        sentence += f", but these data cannot tell it from {' or '.join(as_good)}"
    for span in spans[:1]:
        at = phrases.age(span.at or 0, unit)
        sentence += f". It gives a reliability of {figure(span.estimate)} at {at}"
        if span.lower != span.upper:
            sentence += f"; the credible models give {figure(span.lower)} to {figure(span.upper)}"
    return f"{sentence}."


def _ranking(ranked: list[Candidate], times: list[float]) -> Table:
    support = [exp(-_behind(found, ranked[0]) / 2) for found in ranked]
    return Table(
        "Ranking by AICc",
        [
            "distribution",
            "parameters",
            "AICc",
            "weight",
            "fit p",
            *(f"R({t:g})" for t in times[:3]),
        ],
        [
            [
                found.name,
                _values(found),
                found.aicc,
                weight / sum(support),
                found.p_value,
                *(float(found.model.reliability(time)) for time in times[:3]),
            ]
            for found, weight in zip(ranked, support, strict=True)
        ],
    )


def _threshold_notes(ranked: list[Candidate]) -> list[str]:
    return [
        "weibull3 is a local peak of the likelihood, which is unbounded for a shape below 1. It "
        "has no limits or p-value, as the usual theory fails for a threshold."
        + ("" if found.model.threshold else " Its threshold is 0, so it is the plain Weibull.")
        for found in ranked
        if found.name == "weibull3"
    ]


def _fit_warnings(ranked: list[Candidate]) -> list[str]:
    best = ranked[0]
    if best.p_value is None or best.p_value >= assumptions.SIGNIFICANCE:
        return []
    return [
        Remark(
            f"The test of fit rejects even {best.name} ({phrases.p_value(best.p_value)}).",
            Advice("Look for mixed failure modes, or use {}.", Action.analyze("life-table")),
        )
    ]


def _charts(data: LifeData, ranked: list[Candidate], reach: float) -> list[Chart]:
    sample, unit = data.sample, data.unit
    ages = np.linspace(0, max(1.1 * sample.time.max(), reach), 101)[1:]
    failed_at, fraction = charts.plotted_failures(sample)
    colour = {name: number for number, name in enumerate(get_args(Name))}
    curves = [
        Series("line", c.name, ages, c.model.reliability(ages), colour=colour[c.name])
        for c in ranked
    ]
    rates = [
        Series("line", c.name, ages, c.model.hazard(ages), colour=colour[c.name]) for c in ranked
    ]
    failures = Series("points", "Failures", failed_at, 1 - fraction, colour=None)
    return [
        Chart(
            "reliability",
            "Reliability by each model",
            charts.age_axis(unit),
            Axis("Reliability"),
            [*curves, failures],
        ),
        Chart(
            "hazard",
            "Failure rate by each model",
            charts.age_axis(unit),
            charts.rate_axis(unit),
            rates,
        ),
        *(
            charts.LifeCharts(found.estimates, found.model.family, sample, unit).probability_plot(
                found.name
            )
            for found in ranked
            if found.name != "weibull3"
        ),
    ]


analysis = Analysis(
    summary="Fit six life distributions, rank them, and show how much the choice matters.",
    version="1",
    parameters=DistributionParameters,
    run=run,
)
