"""Probability plots, and reliability and hazard curves, for a fitted life distribution."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import log

import numpy as np

from reldb.analysis.toolkit.charts.parts import (
    age_axis,
    paper,
    plotted_failures,
    rate_axis,
    suspension_marks,
)
from reldb.analysis.toolkit.estimates import Estimates
from reldb.analysis.toolkit.phrases import limits_label
from reldb.domain.findings import Axis, Chart, Series
from reldb.stats import Level, Reliability, Sample
from reldb.stats.limits.bounds import band_limits
from reldb.stats.models.families import Distribution, Family
from reldb.stats.models.quantities import Quantity, WeibullHazard
from reldb.stats.nonparametric.ranks import Ranks
from reldb.stats.sample import Floats

_CURVE_POINTS = 32
# A limit is costly and a band is smooth, so it is interpolated between a few of them.
_BAND_KNOTS = 8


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
