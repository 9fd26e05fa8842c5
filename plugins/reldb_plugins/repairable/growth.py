"""The Crow-AMSAA power law and the mean cumulative function, as findings."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from reldb.analysis import (
    Axis,
    Chart,
    Estimates,
    Metric,
    Series,
    Table,
    UnsuitableDataError,
    charts,
    number_table,
    phrases,
)
from reldb.stats import Floats, Histories, Level, Life, Shape, WeibullHazard, choose_bounds
from reldb_plugins.repairable.processes import mean_cumulative, power_law_fit

_MOST_AGES = 200


@dataclass(frozen=True)
class Growth:
    histories: Histories
    level: Level
    unit: str

    @cached_property
    def end(self) -> float:
        return float(self.histories.ends.time.max())

    @cached_property
    def power_law(self) -> Estimates | None:
        try:
            fitted = power_law_fit(self.histories)
        except UnsuitableDataError:
            return None
        return Estimates(fitted.distribution(), choose_bounds(fitted, "likelihood"), self.level)

    def power_law_metrics(self) -> list[Metric]:
        if (law := self.power_law) is None or law.model is None:
            return []
        histories, level, estimate = self.histories, self.level, 1 / law.model.sigma
        usable = histories.failures.time > 0
        failures, free = (
            histories.failures.count[usable].sum(),
            histories.free_counts()[usable].sum(),
        )
        shape = law.metric("power_law_shape", Shape())
        if not histories.ends.entry.any() and np.ptp(histories.ends.time) == 0 and free:
            # With one window for all systems, 2 r shape / estimate is exactly chi-square.
            exact = (
                estimate * special.gammaincinv(free, p) / failures
                for p in (level.tail, 1 - level.tail)
            )
            shape = Metric(shape.name, estimate, *level.keep(*exact))
        correction = float((free - 1) / failures) if free > 1 else None
        rate = Estimates(law.model, law.bounds, level.opposite()).metric(
            "rate", WeibullHazard(self.end)
        )
        at_end = rate.reciprocal("end_mtbf_mle", self.unit)
        return [
            shape,
            Metric("power_law_shape_unbiased", correction and estimate * correction),
            law.metric("power_law_scale", Life(), unit=self.unit),
            Metric(
                "end_mtbf",
                correction and at_end.estimate and at_end.estimate / correction,
                unit=self.unit,
            ),
            at_end,
        ]

    def cumulative(self, ages: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean cumulative function, with limits on the log scale."""
        mean, error = mean_cumulative(self.histories, ages)
        factor = np.exp(-special.ndtri(self.level.tail) * error / np.where(mean > 0, mean, 1))
        return mean, mean / factor, mean * factor

    def cumulative_metrics(self, ages: list[float]) -> list[Metric]:
        # Few failures are good, so the pessimistic limit is the upper one.
        keep = self.level.opposite().keep
        return [
            Metric("mcf", mean, *(keep(lower, upper) if mean else (None, None)), at=age)
            if age <= self.end
            else Metric("mcf", None, at=age)
            for age, mean, lower, upper in zip(ages, *self.cumulative(np.array(ages)), strict=True)
        ]

    @cached_property
    def _curve(self) -> tuple[Floats, Floats, Floats, Floats]:
        ages = np.unique(self.histories.failures.time)
        ages = np.unique(
            ages[np.linspace(0, len(ages) - 1, min(len(ages), _MOST_AGES)).astype(int)]
        )
        return ages, *self.cumulative(ages)

    def table(self) -> Table:
        columns = dict(
            zip(["age", "failures per system", "lower", "upper"], self._curve, strict=True)
        )
        return number_table("Mean cumulative function", columns)

    def charts(self) -> list[Chart]:
        ages, mean, lower, upper = self._curve
        if not len(ages):
            return []
        band = phrases.limits_label(self.level.both_sides())
        steps = [
            charts.step_band(band, ages, self.end, lower, upper),
            Series("step", "Observed", [0, *ages, self.end], [0, *mean, mean[-1]]),
        ]
        points = [Series("points", "Observed", ages, mean, colour=1)]
        if (law := self.power_law) and law.model:
            line = np.geomspace(ages[ages > 0][0], self.end, 40)
            entered = law.model.cumulative_hazard(self.histories.ends.entry.min())
            points.insert(
                0, Series("line", "Power law", line, law.model.cumulative_hazard(line) - entered)
            )
        y = "Failures per system"
        return [
            Chart("mcf", "Mean cumulative function", charts.age_axis(self.unit), Axis(y), steps),
            Chart(
                "growth",
                "Crow-AMSAA growth plot",
                charts.age_axis(self.unit, "log"),
                Axis(y, "log"),
                points,
            ),
        ]
