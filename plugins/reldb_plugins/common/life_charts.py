"""Probability plots, and reliability and hazard curves, for a fitted life distribution."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import log
from typing import Literal

import numpy as np

from reldb.analysis import Axis, Chart, Series, UnsuitableDataError
from reldb.stats import Level, Reliability, Sample
from reldb.stats.bounds import band_limits
from reldb.stats.families import Distribution, Family, SmallestExtreme
from reldb.stats.nonparametric import SurvivalCurve, kaplan_meier
from reldb.stats.quantities import Quantity, WeibullHazard
from reldb.stats.ranks import Ranks, positions
from reldb.stats.sample import Floats
from reldb.stats.turnbull import turnbull
from reldb_plugins.common.estimates import Estimates
from reldb_plugins.common.phrases import limits_label

MOST_POINTS = 300
_CURVE_POINTS = 32
# A limit is costly and a band is smooth, so it is interpolated between a few of them.
_BAND_KNOTS = 8


def survival_curve(sample: Sample) -> SurvivalCurve:
    return turnbull(sample) if sample.has_intervals else kaplan_meier(sample)


def plotted_failures(
    sample: Sample, ranks: Ranks = "benard", most: int | None = MOST_POINTS
) -> tuple[Floats, Floats]:
    """Ages and fractions failed, for probability paper."""
    if not sample.has_intervals and not sample.has_late_entry:
        points = positions(sample, ranks, most)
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


@dataclass(frozen=True)
class LifeCharts:
    estimates: Estimates
    family: Family
    sample: Sample
    unit: str
    reach: float = 0.0
    ranks: Ranks = "benard"

    @cached_property
    def _failures(self) -> tuple[Floats, Floats]:
        return plotted_failures(self.sample, self.ranks)

    @cached_property
    def _ages(self) -> Floats:
        oldest = max(float(self.sample.time.max()), self.reach)
        failed_at = self.sample.upper[self.sample.failed]
        youngest = failed_at.min() if len(failed_at) else oldest / 20
        margin = min(max((oldest / youngest) ** 0.15, 1.02), 1.6)
        return np.exp(np.linspace(log(youngest / margin), log(oldest * margin**0.5), _CURVE_POINTS))

    @cached_property
    def _even_ages(self) -> Floats:
        """For linear axes: dense at both ends."""
        return np.sort(
            np.append(self._ages[::2], np.linspace(self._ages[0], self._ages[-1], 24)[1:])
        )

    def _band(
        self, quantity: Callable[[float], Quantity], level: Level
    ) -> Callable[[Floats], Floats]:
        """Lower and upper working values as functions of age. A missing side is the estimate."""
        family, model, bounds = self.family, self.estimates.model, self.estimates.bounds
        low, high = family.transform(self._ages[[0, -1]])
        knots = np.linspace(low, high, _BAND_KNOTS)
        quantities = list(map(quantity, family.restore(knots).tolist()))
        limits = band_limits(bounds, quantities, level) if bounds else [(None, None)] * len(knots)
        sides = np.array(limits, dtype=float).T
        if (absent := np.isnan(sides)).any():
            own = [q.value(family, model.mu, model.sigma) if model else np.inf for q in quantities]
            sides = np.where(absent, own, sides)

        return lambda ages: _smooth(family.transform(ages), knots, sides)

    @cached_property
    def _reliability_band(self) -> Callable[[Floats], Floats]:
        return self._band(Reliability, self.estimates.level)

    def _log_reliability_limits(self, ages: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(self.family.standard.log_survival(-self._reliability_band(ages)))

    def _fitted(self, ages: Floats, curve: Callable[[Distribution], Floats]) -> list[Series]:
        model = self.estimates.model
        return [] if model is None else [Series("line", "Fit", ages, curve(model))]

    def probability_plot(self, name: str = "probability") -> Chart:
        x, y = paper(self.family, self.unit)
        ages = self._ages if x.scale == "log" else self._even_ages
        lower, upper = self._log_reliability_limits(ages)
        label = limits_label(self.estimates.level)
        series = [
            Series("band", label, ages, -np.expm1(upper), -np.expm1(lower)),
            *self._fitted(ages, lambda model: model.unreliability(ages)),
            Series("points", "Failures", *self._failures, colour=1),
            suspension_marks(self.sample),
        ]
        return Chart(name, f"{self.family.name.capitalize()} probability plot", x, y, series)

    def reliability_curve(self) -> Chart:
        failed_at, fraction = self._failures
        limits = np.exp(self._log_reliability_limits(self._even_ages))
        ages = np.append(np.linspace(0, self._ages[0], 4)[:-1], self._even_ages)
        series = [
            Series(
                "band",
                limits_label(self.estimates.level),
                np.append(0, self._even_ages),
                *(np.append(1, side) for side in limits),
            ),
            *self._fitted(ages, lambda model: model.reliability(ages)),
            Series("points", "Failures", failed_at, 1 - fraction, colour=1),
            suspension_marks(self.sample),
        ]
        return Chart("reliability", "Reliability", age_axis(self.unit), Axis("Reliability"), series)

    def hazard_curve(self) -> Chart:
        ages, level = self._even_ages, self.estimates.level.opposite()
        with np.errstate(over="ignore"):
            lower, upper = np.exp(self._band(WeibullHazard, level)(ages)) / ages
        series = [
            Series("band", limits_label(level), ages, lower, upper),
            *self._fitted(ages, lambda model: model.hazard(ages)),
        ]
        return Chart("hazard", "Failure rate", age_axis(self.unit), rate_axis(self.unit), series)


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


def density_histogram(sample: Sample, model: Distribution, unit: str) -> Chart:
    """The bars are shares of all units, so suspensions leave them comparable with the density."""
    edges = even_edges(float(sample.time[sample.failed].max()), failures=sample.failures)
    heights = -np.diff(survival_curve(sample).at(edges)) / np.diff(edges)
    ages = np.linspace(0, edges[-1], 81)[1:]
    series = [
        Series("bars", "Failures", edges, heights, colour=1),
        Series("line", "Fitted density", ages, model.density(ages)),
    ]
    return Chart("histogram", "Histogram", age_axis(unit), Axis(f"Density (1/{unit})"), series)


def rate_axis(unit: str, scale: Literal["linear", "log"] = "log") -> Axis:
    return Axis(f"Failure rate (1/{unit})", scale)


def _smooth(x: Floats, knots: Floats, curves: Floats) -> Floats:
    """Catmull-Rom curves through evenly spaced knots. SciPy's splines are slow to import."""
    if not np.isfinite(curves).all():
        return np.array([np.interp(x, knots, np.clip(curve, -1e3, 1e3)) for curve in curves])
    rises = curves[:, 1:] - curves[:, :-1]
    slopes = np.hstack([rises[:, :1], (rises[:, 1:] + rises[:, :-1]) / 2, rises[:, -1:]])
    position = (x - knots[0]) / (knots[1] - knots[0])
    i = np.minimum(position.astype(int), len(knots) - 2)
    t, rise = position - i, rises[:, i]
    bend = (1 - t) * (slopes[:, i] - rise) - t * (slopes[:, i + 1] - rise)
    return np.asarray(curves[:, i] + t * rise + t * (1 - t) * bend)
