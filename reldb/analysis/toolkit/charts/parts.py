"""Axes and series for charts of lives."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from reldb.domain.errors import UnsuitableDataError
from reldb.domain.findings import Axis, Chart, Series
from reldb.stats import (
    Distribution,
    Family,
    Floats,
    Ranks,
    Sample,
    SurvivalCurve,
    plotting_positions,
    survival_curve,
)
from reldb.stats.models.families import SmallestExtreme

MOST_POINTS = 300


def plotted_failures(
    sample: Sample, ranks: Ranks = "benard", most: int | None = MOST_POINTS
) -> tuple[Floats, Floats]:
    """Ages and fractions failed, for probability paper."""
    if not sample.has_intervals and not sample.has_late_entry:
        points = plotting_positions(sample, ranks, most)
        return points.time, points.fraction
    try:
        curve = survival_curve(sample)
    except UnsuitableDataError:
        return np.empty(0), np.empty(0)
    after = 1 - curve.reliability
    # An exact failure stands at the middle of its step, an inspection at the top.
    middle = (after + np.append(0.0, after[:-1])) / 2
    return curve.time, np.where(curve.since == curve.time, middle, after)


def age_axis(unit: str, scale: Literal["linear", "log"] = "linear") -> Axis:
    return Axis(f"Age ({unit})", scale)


def rate_axis(unit: str, scale: Literal["linear", "log"] = "log") -> Axis:
    return Axis(f"Failure rate (1/{unit})", scale)


def paper(family: Family, unit: str) -> tuple[Axis, Axis]:
    """The axes on which the family's distributions are straight lines."""
    if family.name == "exponential":
        return age_axis(unit), Axis("Fraction failed", "exponential")
    extreme = isinstance(family.standard, SmallestExtreme)
    x = age_axis(unit, "log" if family.logarithmic else "linear")
    return x, Axis("Fraction failed", "weibull" if extreme else "normal")


def suspension_marks(sample: Sample) -> Series:
    ages = np.unique(sample.lower[~sample.failed])
    return Series("rug", "Suspensions", ages[:: len(ages) // MOST_POINTS + 1], colour=None)


def step_series(curve: SurvivalCurve, end: float, label: str, colour: int | None = 0) -> Series:
    levels = np.append(1.0, curve.reliability)
    ages = np.concatenate([[0.0], curve.time, [end]])
    return Series("step", label, ages, np.append(levels, levels[-1]), colour=colour)


def step_band(label: str, ages: Floats, end: float, lower: Floats, upper: Floats) -> Series:
    """Limits that hold from each age to the next."""
    corners = np.repeat(np.append(ages, end), 2)[1:-1]
    return Series("band", label, corners, np.repeat(lower, 2), np.repeat(upper, 2))


def groups_on_paper(
    family: Family, samples: Mapping[str, Sample], models: Mapping[str, Distribution], unit: str
) -> Chart:
    series = []
    for colour, (name, sample) in enumerate(samples.items()):
        ages, fractions = plotted_failures(sample, most=100)
        series.append(Series("points", name, ages, fractions, colour=colour))
        if name in models and len(ages):
            ends = np.array([ages[0] / 1.2, max(ages[-1] * 1.2, sample.time.max())])
            ends = np.minimum(ends, max(models[name].quantile(0.999), ages[-1]))
            series.append(
                Series("line", name, ends, models[name].unreliability(ends), colour=colour)
            )
    title = f"{family.name.capitalize()} probability plot"
    return Chart("probability", title, *paper(family, unit), series)


def even_edges(oldest: float, *, width: float | None = None, failures: int = 0) -> Floats:
    """From 0 to past `oldest`. Without a width, Sturges's rule picks a round one."""
    if width is None:
        rough = oldest / max(4, np.ceil(np.log2(max(failures, 1)) + 1))
        decade = 10 ** np.floor(np.log10(rough))
        width = min((m * decade for m in (1, 2, 2.5, 5, 10)), key=lambda w: abs(np.log(w / rough)))
    # Rounded, so that a failure at 0.3 is not past the edge 3 * 0.1.
    edges = np.array([float(f"{i * width:.14g}") for i in range(int(oldest / width) + 3)])
    return edges[: np.searchsorted(edges, oldest) + 1]
