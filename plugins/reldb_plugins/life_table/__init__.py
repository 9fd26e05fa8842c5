"""Reliability with no distribution assumed."""

from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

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
    Positive,
    Remark,
    Series,
    UnsuitableDataError,
    charts,
    number_table,
    phrases,
)
from reldb.stats import Floats, Level, Sample, SurvivalCurve, survival_curve
from reldb_plugins.life_table.intervals import Intervals

_MOST_INTERVALS = 400
_MOST_INSPECTIONS = 50
_PHASES = {
    "undetermined": "The data do not show how the failure rate changes.",
    "useful life": "The failure rate shows no clear trend, as in useful life.",
    "wear-out": "The failure rate rises with age, as in wear-out.",
    "early failures": "The failure rate falls with age, as with early failures.",
    "whole bathtub": "The failure rate falls and then rises, like the whole bathtub curve.",
}


def _split_commas(given: list[object]) -> list[object]:
    return [
        part for each in given for part in (each.split(",") if isinstance(each, str) else [each])
    ]


class LifeTableParameters(MissionParameters):
    width: Positive | None = Field(None, description="The width of the intervals.")
    edges: Annotated[list[Annotated[float, Field(ge=0)]], BeforeValidator(_split_commas)] = Field(
        [],
        max_length=_MOST_INTERVALS,
        description="The edges, such as 0,100,250. Default: the inspection ages, if any.",
    )

    @model_validator(mode="after")
    def _one_way_to_cut(self) -> Self:
        if self.width and self.edges:
            raise ValueError(Advice("Give either {width} or {edges}."))
        if self.edges and not max(self.edges):
            raise ValueError(Advice("{edges} needs an edge above 0."))
        return self


def run(data: LifeData, parameters: LifeTableParameters) -> Findings:
    sample, unit, level = data.sample, data.unit, parameters.level
    curve = survival_curve(sample)
    intervals = Intervals(sample, curve, _edges(sample, parameters))
    method = "Turnbull" if sample.has_intervals else "Kaplan-Meier"
    oldest = float(sample.time.max())
    times = parameters.mission_time or [
        oldest if curve.at(np.array([oldest]))[0] else _median(curve) or oldest
    ]
    metrics = [
        *(metric for time in times for metric in _reliability(sample, curve, time, level)),
        Metric("median_life", _median(curve), unit=unit),
        *_overall(data, curve),
    ]
    lower, upper = curve.limits(level)
    steps = {"age": curve.time, "at risk": curve.at_risk, "failed": curve.failures}
    if sample.has_intervals:
        steps = {"after": curve.since, "up to": curve.time}
    steps |= {"reliability": curve.reliability, "standard error": curve.standard_error}
    steps |= {
        name: v
        for name, v in [("lower", lower), ("upper", upper)]
        if level.side in (name, "two-sided")
    }
    phase = intervals.phase()
    return Findings(
        conclusion=f"{phrases.mission_sentence(metrics, unit, level).strip()} {_PHASES[phase]}",
        verdict=phase,
        metrics=metrics,
        tables=[intervals.table(), number_table(f"{method} estimate", steps)],
        charts=_charts(intervals, method, level, unit),
        notes=[
            f"Reliability is the {method} estimate, with Greenwood's limits on the log-log scale."
        ],
        warnings=_warnings(intervals, unit),
    )


def _edges(sample: Sample, parameters: LifeTableParameters) -> Floats:
    oldest = float(sample.time.max())
    if parameters.edges:
        return np.union1d([0.0], parameters.edges)
    if parameters.width:
        if oldest / parameters.width > _MOST_INTERVALS:
            raise UnsuitableDataError(
                f"That width makes more than {_MOST_INTERVALS} intervals.",
                Advice("Give a larger {width}."),
            )
        return charts.even_edges(oldest, width=parameters.width)
    if sample.has_intervals and len(inspections := sample.inspection_ages) <= _MOST_INSPECTIONS:
        return np.union1d([0.0, sample.time[sample.failed].max()], inspections)
    return charts.even_edges(oldest, failures=sample.failures)


def _median(curve: SurvivalCurve) -> float | None:
    return next(iter(curve.time[curve.reliability <= 0.5 + 1e-12].tolist()), None)


def _reliability(sample: Sample, curve: SurvivalCurve, time: float, level: Level) -> list[Metric]:
    step = int(np.searchsorted(curve.time, time, "right")) - 1
    estimate = float(curve.at(np.array([time]))[0])
    limits: list[float | None] = [None, None]
    error = None
    if time > sample.time.max() and estimate > 0:
        return [Metric("reliability", None, at=time)]
    if step < 0:
        # Before the first failure Greenwood's error is 0, so the limit is that of a success run.
        watched = replace(sample, upper=np.full(len(sample.upper), np.inf)).at_risk(
            np.array([time])
        )[0]
        limits = [level.tail ** (1 / watched) if watched > 0 else None, 1.0]
    elif estimate > 0 and np.isfinite(curve.standard_error[step]):
        limits = [float(side[step]) for side in curve.limits(level)]
        error = float(curve.standard_error[step])
    return [
        Metric("reliability", estimate, *level.keep(*limits), at=time),
        Metric("standard_error", error, at=time),
    ]


def _overall(data: LifeData, curve: SurvivalCurve) -> list[Metric]:
    """Failures between inspections are taken at the middle of their interval."""
    sample, unit = data.sample, data.unit
    mass, ages = -np.diff(curve.reliability, prepend=1.0), (curve.since + curve.time) / 2
    surviving = float(curve.at(np.array([np.inf]))[0])
    mean = float(mass @ ages + surviving * sample.time.max())
    exposure = float(sample.count @ ((sample.lower + sample.time) / 2 - sample.entry))
    rate = Metric("mean_failure_rate", sample.failures / exposure, unit=f"1/{unit}")
    if surviving > 0:
        # The mean life is not known; up to the oldest unit it is at least this.
        return [
            rate,
            Metric("mean_life", None, unit=unit),
            Metric("restricted_mean_life", mean, unit=unit),
        ]
    count = sample.failures
    sd = float(np.sqrt(mass @ (ages - mean) ** 2 * count / (count - 1))) if count > 1 else None
    return [
        rate,
        Metric("mean_life", mean, unit=unit),
        Metric("sd", sd, unit=unit),
        Metric("cv", None if sd is None else sd / mean),
    ]


def _warnings(intervals: Intervals, unit: str) -> list[str]:
    curve, sample, edges = intervals.curve, intervals.sample, intervals.edges
    warnings = []
    if intervals.cut_inspections:
        warnings.append(
            "Some edges cut through inspection intervals. The table counts such a failure where "
            "it was found, which may be later than it came."
        )
    if beyond := int(sample.count[sample.failed & (sample.time > edges[-1])].sum()):
        warnings.append(
            f"The table leaves out {phrases.counted(beyond, 'failure')} after its last edge."
        )
    if sample.entry.min() > 0:
        first = phrases.age(sample.entry.min(), unit)
        warnings.append(f"No unit was watched before {first}; all holds for units that got so far.")
    ended = curve.time[curve.reliability == 0]
    if len(ended) and ended[0] < sample.lower.max():
        warnings.append(
            Remark(
                f"All units at risk at {phrases.age(ended[0], unit)} failed before others entered, "
                "so the estimate is 0 from there on.",
                Advice("Use {}.", Action.analyze("weibull-fit")),
            )
        )
    return warnings


def _charts(intervals: Intervals, method: str, level: Level, unit: str) -> list[Chart]:
    curve, sample = intervals.curve, intervals.sample
    oldest = float(sample.time.max())
    lower, upper = curve.limits(level)
    lower, upper = (
        curve.reliability if level.side == other else side
        for side, other in [(lower, "upper"), (upper, "lower")]
    )
    series = [
        charts.step_band(phrases.limits_label(level), curve.time, oldest, lower, upper),
        charts.step_series(curve, oldest, method),
        charts.suspension_marks(sample),
    ]
    bars = Series("bars", "Hazard", intervals.edges, np.nan_to_num(intervals.hazard))
    return [
        Chart(
            "reliability", f"{method} estimate", charts.age_axis(unit), Axis("Reliability"), series
        ),
        Chart(
            "hazard",
            "Failure rate in each interval",
            charts.age_axis(unit),
            charts.rate_axis(unit, "linear"),
            [bars],
        ),
    ]


analysis = Analysis(
    summary="Life table and Kaplan-Meier or Turnbull estimate, with no distribution assumed.",
    version="1",
    parameters=LifeTableParameters,
    run=run,
)
