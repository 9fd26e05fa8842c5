"""The mean cumulative function: failures per system up to each age."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import special

from reldb.analysis import Axis, Chart, Metric, Series, Table, charts, number_table, phrases
from reldb.stats import Floats, Histories, Level, Scatter, weight_up_to

_MOST_AGES = 200


@dataclass(frozen=True)
class Cumulative:
    """Nelson's estimate. With `scatter`, the systems are taken to be unlike each other."""

    histories: Histories
    level: Level
    scatter: Scatter | None

    @cached_property
    def end(self) -> float:
        return float(self.histories.ends.time.max())

    @cached_property
    def _risk(self) -> Floats:
        return self.histories.at_risk(self.histories.failures.time)

    def _summed(self, power: int, ages: Floats, side: Literal["left", "right"] = "right") -> Floats:
        failures = self.histories.failures
        return weight_up_to(failures.time, failures.count / self._risk**power, ages, side)

    def mean(self, ages: Floats) -> Floats:
        return self._summed(1, ages)

    def limits(self, ages: Floats) -> tuple[Floats, Floats]:
        """Fay and Feuer's gamma limits, which are Poisson's if all systems share one window."""
        mean, variance, tail = self.mean(ages), self._summed(2, ages), self.level.tail
        # The upper limit allows for one more failure, where the fewest systems were watched.
        weight = 1 / self._fewest(ages)
        if self.scatter is not None:
            robust = self._robust_variance(ages) * self.scatter.widening(tail)
            factor = np.maximum(robust / np.where(variance > 0, variance, 1), 1)
            variance, weight = variance * factor, weight * np.sqrt(factor)

        def quantile(centre: Floats, spread: Floats, chance: float) -> Floats:
            return np.where(
                centre > 0, spread / centre * special.gammaincinv(centre**2 / spread, chance), 0.0
            )

        with np.errstate(all="ignore"):
            lower = np.minimum(quantile(mean, variance, tail), mean)
            return lower, quantile(mean + weight, variance + weight**2, 1 - tail)

    def _fewest(self, ages: Floats) -> Floats:
        """From the first entry on. Ages at which none was watched are beyond any limit."""
        ends = self.histories.ends
        corners = np.unique([ends.entry, ends.time])[1:]
        watched = ends.at_risk(corners)
        fewest = np.minimum.accumulate(np.maximum(watched, 1))
        return np.asarray(fewest[np.minimum(np.searchsorted(corners, ages), len(corners) - 1)])

    def _robust_variance(self, ages: Floats) -> Floats:
        """Lawless and Nadeau's, made unbiased for few systems."""
        histories, ends, failures = self.histories, self.histories.ends, self.histories.failures
        rise, systems = failures.count / self._risk, len(histories.members)
        by_end, by_entry = self._summed(2, ends.time), self._summed(2, ends.entry, "left")
        variances = []
        for age, by_age in zip(ages, self._summed(2, ages), strict=True):
            own = np.bincount(histories.failure_system, rise * (failures.time <= age), systems)
            due = ends.count * (np.minimum(by_end, by_age) - np.minimum(by_entry, by_age))
            excess = own - np.bincount(histories.end_system, due, systems)
            variances.append(excess @ excess * systems / (systems - 1))
        return np.array(variances)

    def metrics(self, ages: list[float]) -> list[Metric]:
        # Few failures are good, so the pessimistic limit is the upper one.
        keep, asked = self.level.opposite().keep, np.array(ages)
        return [
            Metric("mcf", mean, *keep(lower, upper), at=age)
            if self.histories.ends.entry.min() < age <= self.end
            else Metric("mcf", None, at=age)
            for age, mean, lower, upper in zip(
                ages, self.mean(asked), *self.limits(asked), strict=True
            )
        ]

    @cached_property
    def failure_ages(self) -> Floats:
        return np.unique(self.histories.failures.time)

    @cached_property
    def shown_ages(self) -> Floats:
        return _spread(self.failure_ages)

    def table(self) -> Table:
        ages = self.shown_ages
        values = ages, self.mean(ages), *self.limits(ages)
        title = phrases.part_label("Mean cumulative function", len(ages), len(self.failure_ages))
        return number_table(
            title, dict(zip(["age", "failures per system", "lower", "upper"], values, strict=True))
        )

    def chart(self, unit: str) -> Chart:
        ends, ages = self.histories.ends, np.unique([0.0, *self.failure_ages, self.end])
        # The last systems to leave move the limits most.
        leaving = np.unique(ends.time)
        corners = np.concatenate(
            [_spread(ages), _spread(leaving), leaving[-30:], _spread(np.unique(ends.entry))]
        )
        corners = np.unique(corners[corners >= ends.entry.min()])
        series = [
            charts.step_band(phrases.limits_label(self.level.both_sides()), corners, self.limits),
            Series("step", "Observed", ages, self.mean(ages)),
        ]
        return Chart(
            "mcf",
            "Mean cumulative function",
            charts.age_axis(unit),
            Axis("Failures per system"),
            series,
        )


def _spread(ages: Floats) -> Floats:
    return np.asarray(ages[np.linspace(0, len(ages) - 1, min(len(ages), _MOST_AGES)).astype(int)])
