"""What the curve says at an age, and of life as a whole."""

from dataclasses import replace

import numpy as np

from reldb.analysis import Metric, figure, phrases
from reldb.stats import Level, Sample, SurvivalCurve
from reldb_plugins.life_table.limits import CurveLimits

_HALF = 0.5 + 1e-12


def default_age(sample: Sample, curve: SurvivalCurve) -> float:
    """The oldest unit's, or if none survived, that by which half were known to have failed."""
    if curve.at(np.array([np.inf]))[0]:
        return float(sample.time.max())
    return float(curve.time[curve.reliability <= _HALF][0])


def median(curve: SurvivalCurve) -> float | None:
    """Between inspections, as if the failures came evenly."""
    for step in np.flatnonzero(curve.reliability <= _HALF)[:1]:
        before = curve.reliability[step - 1] if step else 1.0
        share = min((before - 0.5) / (before - curve.reliability[step]), 1.0)
        return float(curve.since[step] + share * (curve.time[step] - curve.since[step]))
    return None


def reliability_at(
    sample: Sample, curve: SurvivalCurve, limits: CurveLimits, time: float, level: Level
) -> list[Metric]:
    age = np.array([time])
    least, most = (float(side[0]) for side in curve.span(age))
    if (time > sample.time.max() and most > 0) or time < sample.entry.min():
        return [Metric("reliability", None, at=time)]
    step, estimate = int(np.searchsorted(curve.time, time, "right")), most
    lower, upper = (None if np.isnan(side[0]) else float(side[0]) for side in limits.at(age))
    spread = Metric("standard_error", None, at=time)
    if least < most:
        estimate = float(np.interp(time, [curve.since[step], curve.time[step]], [most, least]))
        return [
            Metric("reliability", estimate, *level.keep(lower, upper), at=time).enclosed(),
            spread,
            Metric("reliability_range", estimate, least, most, at=time),
        ]
    if step and most > 0 and np.isfinite(error := curve.standard_error[step - 1]):
        spread = replace(spread, estimate=float(error))
    return [Metric("reliability", estimate, *level.keep(lower, upper), at=time).enclosed(), spread]


def sentence(sample: Sample, reading: list[Metric], unit: str, level: Level) -> str:
    metric, first = reading[0], float(sample.entry.min())
    subject = (
        f"Of units that reach {phrases.age(first, unit)}, reliability" if first else "Reliability"
    )
    subject += f" at {phrases.age(metric.at or 0, unit)}"
    if metric.estimate is None:
        return f"{subject} is not known, since no unit was watched at that age."
    words = phrases.with_limits(metric, level)
    for span in (each for each in reading if each.name == "reliability_range"):
        words = words.replace(
            figure(metric.estimate), f"between {figure(span.lower)} and {figure(span.upper)}", 1
        )
        words += ", as that age lies between inspections"
    return f"{subject} is {words}."


def overall(sample: Sample, curve: SurvivalCurve, unit: str) -> list[Metric]:
    """Failures between inspections are taken at the middle of their interval."""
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
