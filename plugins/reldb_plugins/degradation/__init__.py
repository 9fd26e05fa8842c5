"""Life from readings that drift: the age at which each unit's path reaches a threshold."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import Literal

import numpy as np
from pydantic import Field

from reldb.analysis import (
    Advice,
    Analysis,
    Axis,
    BLives,
    Chart,
    Estimates,
    Findings,
    LifeData,
    Metric,
    MissionParameters,
    Readings,
    Seed,
    Series,
    Setting,
    Table,
    UnsuitableDataError,
    assumptions,
    charts,
    phrases,
)
from reldb.stats import LOGNORMAL, WEIBULL, Life, MeanLife, NoEstimateError, Quantile, Sample, Shape
from reldb_plugins.degradation import checks
from reldb_plugins.degradation.paths import Fate, Form, Kind, Path

_MOST_DRAWN, _MOST_LISTED = 25, 1_000
_LONGEST = 1e50


class DegradationParameters(MissionParameters):
    threshold: float = Field(description="The reading at which a unit counts as failed.")
    path: Kind = Field(
        "linear",
        description="a + bt, bt, a exp(bt) or a t^b. The last two are fitted to logarithms.",
    )
    quantity: str | None = Field(None, description="Which measurement, if there are several.")
    distribution: Literal["weibull", "lognormal"] = Field("weibull", description="Of the lives.")
    b_life: BLives = Field([10.0])
    seed: Seed = 1


def run(data: LifeData, parameters: DegradationParameters) -> Findings:
    units, unit, level = _chosen(data, parameters), data.unit, parameters.level
    fates = _fates(units, parameters)
    lower, upper = np.array([fate[1:3] for fate in fates]).T
    lives = data.with_lives(
        Sample(lower, upper, np.ones(len(fates)), 0 * lower), [f.path.unit for f in fates]
    )
    family = WEIBULL if parameters.distribution == "weibull" else LOGNORMAL
    try:
        estimates = Estimates.of(lives, family, level, seed=parameters.seed)
    except NoEstimateError:
        raise UnsuitableDataError(
            f"Of {phrases.counted(len(units), 'unit')}, {lives.sample.failures} reach "
            f"{parameters.threshold:g}, "
            "which is too few or too alike for a distribution of lives.",
            Advice("Check {threshold} and {path}, or measure more units."),
        ) from None
    shape = estimates.metric("shape", Shape())
    found = [
        *(
            estimates.metric("b_life", Quantile(b / 100), at=b, unit=unit)
            for b in parameters.b_life
        ),
        estimates.metric("median_life", Quantile(0.5), unit=unit),
        estimates.metric("mean_life", MeanLife(), unit=unit),
        *estimates.reliabilities(parameters.mission_time),
    ]
    own = (
        [shape, estimates.metric("scale", Life(), unit=unit)]
        if family is WEIBULL
        else [shape.reciprocal("sigma", None)]
    )
    life = "median life" if found[0].at is None else f"B{found[0].at:g} life"
    rows = [
        [f.path.unit.serial, float(f.path.unit.age[-1]), f.upper if f.upper < inf else None, f.how]
        for f in fates[:_MOST_LISTED]
    ]
    findings = Findings(
        conclusion=f"By the {parameters.path} paths of {phrases.counted(len(fates), 'unit')} to "
        f"{parameters.threshold:g}, the {life} is {phrases.with_limits(found[0], level)}."
        + phrases.mission_sentence(found, unit, level),
        metrics=[*found, *own, Metric("units", len(fates))],
        tables=[
            Table("Units", ["serial", "last reading at", f"reaches it at ({unit})", "path"], rows)
        ],
        charts=_charts(lives, fates, estimates, parameters),
        notes=[estimates.note, "They take each unit's age at the threshold as exact."],
        warnings=_warnings(data, units, fates),
    )
    other = Advice(
        "Try {}.", Setting("distribution", "lognormal" if family is WEIBULL else "weibull")
    )
    return assumptions.reviewed(
        findings,
        checks.path_check(fates),
        checks.reach_check(fates),
        checks.noise_check(fates),
        checks.outlier_check(fates),
        assumptions.distribution_fits(estimates.model, lives.sample, other)
        if estimates.model
        else None,
        assumptions.one_population(lives),
    )


def _chosen(data: LifeData, parameters: DegradationParameters) -> list[Readings]:
    names = sorted({each.quantity or "" for each in data.readings})
    wanted = names[0] if parameters.quantity is None and len(names) == 1 else parameters.quantity
    if wanted not in names:
        raise UnsuitableDataError(
            f"The measurements are of {phrases.listed(names, 12)}.",
            Advice("Name one with {quantity}."),
        )
    units = [each for each in data.readings if (each.quantity or "") == wanted]
    if any(each.serial is None and len(set(each.age.tolist())) < len(each.age) for each in units):
        raise UnsuitableDataError(
            "These readings name no unit, as when measuring destroys it, so no unit's path can be "
            "followed. Give each reading the serial of its unit."
        )
    return units


def _fates(units: Sequence[Readings], parameters: DegradationParameters) -> list[Fate]:
    threshold = parameters.threshold
    form = Form(parameters.path, -1.0 if threshold < 0 else 1.0)
    paths = [Path(each, form) for each in units]
    for path in paths:
        if not np.isfinite([*path.points[1], form.y(threshold)]).all():
            raise UnsuitableDataError(
                f"The {form.kind} path takes logarithms, and "
                f"'{path.unit.serial or 'the unit'}' has a "
                "reading of 0, or of another sign than the threshold.",
                Advice("Use {}.", Setting("path", "linear")),
            )
    start = (
        0.0 if form.kind == "proportional" else float(np.median([each.value[0] for each in units]))
    )
    if start == threshold:
        raise UnsuitableDataError(Advice("The units start at the threshold. Check {threshold}."))
    towards = np.sign(threshold - start) * (form.sign if form.is_logarithmic else 1)

    def fate(path: Path) -> Fate:
        last = float(path.unit.age[-1])
        beyond = (path.unit.value - threshold) * np.sign(threshold - start) >= 0
        if not (path.exists or beyond[-1]):
            return Fate(path, last, inf, "too few readings")
        age = (
            0.0 if not path.exists else path.reaches(threshold) if path.slope * towards > 0 else inf
        )
        if age <= 0 or (age > _LONGEST and beyond.all()):
            return Fate(
                path, 0.0, float(path.unit.age[path.unit.age > 0][0]), "beyond it from the start"
            )
        return (
            Fate(path, last, inf, "heads away")
            if age > _LONGEST
            else Fate(path, age, age, "reaches it")
        )

    if not (fates := [fate(path) for path in paths if path.unit.age[-1] > 0]):
        raise UnsuitableDataError("No unit has been measured after age 0.")
    return fates


def _warnings(data: LifeData, units: Sequence[Readings], fates: Sequence[Fate]) -> list[str]:
    warnings = []
    for how, taken in [
        (
            "heads away",
            "head away from the threshold, and count as suspended at their last reading. If "
            "they would fail much later, the lives are too short and the limits are rough",
        ),
        (
            "too few readings",
            "have too few readings for a path, and count as suspended at their last",
        ),
        (
            "beyond it from the start",
            "were beyond the threshold from the start, and count as failed before their "
            "first reading",
        ),
    ]:
        if names := [fate.path.unit.serial or "the unit" for fate in fates if fate.how == how]:
            warnings.append(f"Some units {taken}: {phrases.listed(names)}.")
    if unread := len(units) - len(fates):
        warnings.append(
            f"Left out, since they were measured only when new: {phrases.counted(unread, 'unit')}."
        )
    if data.failures:
        warnings.append(
            f"The run also has {phrases.counted(data.failures, 'logged failure')}. These lives are "
            "by drift alone, so the product's may be shorter."
        )
    return warnings


def _charts(
    lives: LifeData, fates: Sequence[Fate], estimates: Estimates, parameters: DegradationParameters
) -> list[Chart]:
    shown = [fates[round(i)] for i in np.linspace(0, len(fates) - 1, min(len(fates), _MOST_DRAWN))]
    last = max(float(fate.path.unit.age[-1]) for fate in shown)
    end = min(max([last, *(fate.upper for fate in shown if fate.upper < inf)]), 5 * last)
    series = []
    for fate in (fate for fate in shown if fate.path.exists):
        ages = np.linspace(0, min(max(fate.lower, fate.path.unit.age[-1]), end), 40)[1:]
        series.append(
            Series(
                "line",
                phrases.part_label("Paths", len(shown), len(fates)),
                ages,
                fate.path.at(ages),
            )
        )
    points = [
        np.concatenate([getattr(fate.path.unit, part) for fate in shown])
        for part in ("age", "value")
    ]
    series += [
        Series("points", "Readings", *points, colour=1),
        Series("line", "Threshold", [0, end], [parameters.threshold] * 2, colour=None),
    ]
    y = Axis(shown[0].path.unit.quantity or "Reading")
    family = WEIBULL if parameters.distribution == "weibull" else LOGNORMAL
    reach = max(parameters.mission_time, default=0.0)
    paper = charts.LifeCharts(estimates, family, lives.sample, lives.unit, reach).probability_plot()
    named = [
        replace(s, label="At the threshold") if s.kind == "points" else s for s in paper.series
    ]
    return [
        Chart("paths", "Degradation paths", charts.age_axis(lives.unit), y, series),
        replace(paper, series=named),
    ]


analysis = Analysis(
    summary="Life from measurements that drift towards a threshold, before anything has failed.",
    question="What is the life, when nothing has failed but everything drifts?",
    suits=lambda data: True,
    version="1",
    parameters=DegradationParameters,
    run=run,
    needs="measurements",
)
