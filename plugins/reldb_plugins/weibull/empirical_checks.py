"""The seven empirical checks of Romeu's RAC START sheet on the Weibull distribution."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reldb.analysis import Metric, figure
from reldb.stats import WEIBULL, Distribution, Floats, Sample
from reldb_plugins.weibull.regression import Line, least_squares, weibull_of

# Rules of thumb for the readings. The verdict does not depend on them.
_NEAR = 0.2
_STRAIGHT = 0.9


class Check(NamedTuple):
    """`supports` is None where the data do not allow the check."""

    name: str
    figures: str
    supports: bool | None
    metrics: list[Metric]


def _near(value: float, target: float) -> bool:
    return abs(value - target) <= _NEAR * target


@dataclass(frozen=True)
class Checks:
    """`time` and `fraction` are the plotted failures. `shape` and `scale` override the line's."""

    sample: Sample
    time: Floats
    fraction: Floats
    unit: str
    shape: float | None
    scale: float | None

    @property
    def is_complete(self) -> bool:
        return bool(self.sample.exact.all()) and not self.sample.has_late_entry

    @cached_property
    def transformed(self) -> tuple[Floats, Floats]:
        return np.log(self.time), WEIBULL.standard.quantile(self.fraction)

    @cached_property
    def line(self) -> Line:
        return least_squares(*self.transformed)

    @cached_property
    def from_line(self) -> Distribution:
        return weibull_of(self.line)

    @cached_property
    def model(self) -> Distribution:
        """What checks 5 to 7 compare with."""
        mu = self.from_line.mu if self.scale is None else float(np.log(self.scale))
        return Distribution(WEIBULL, mu, 1 / (self.shape or self.line.slope))

    def percentile(self, fraction: float) -> float | None:
        """By the (n+1)p definition, or with suspensions along the plotted points."""
        if self.is_complete:
            return float(np.quantile(self.time, fraction, method="weibull"))
        reached = self.fraction[0] <= fraction <= self.fraction[-1]
        return float(np.interp(fraction, self.fraction, self.time)) if reached else None

    def __iter__(self) -> Iterator[Check]:
        line, shape = self.line, self.line.slope
        scale = float(WEIBULL.restore(self.from_line.mu))

        p63 = self.percentile(0.63)
        agrees = None if p63 is None else _near(p63, scale)
        figures = f"{figure(p63)} against {figure(scale)}" if p63 else "not reached"
        metrics = [Metric("percentile_63", p63, unit=self.unit)]
        yield Check("The 63rd percentile is near the scale", figures, agrees, metrics)

        yield Check(
            "ln(-ln(1-p)) against ln t is a line",
            f"R-squared {figure(line.r_squared)}",
            line.r_squared >= _STRAIGHT if line.points > 2 else None,
            [Metric("r_squared", line.r_squared)],
        )

        rough = self._rough_slope()
        parallel = None if rough is None else _near(rough, shape)
        figures = f"{figure(rough)} against {figure(shape)}"
        yield Check(
            "A rough slope is near the shape", figures, parallel, [Metric("rough_slope", rough)]
        )

        made = [verdict for verdict in (agrees, parallel) if verdict is not None]
        yield Check(
            "The regression agrees with 1 and 3",
            f"shape {figure(shape)}, scale {figure(scale)}",
            all(made) if made else None,
            [
                Metric("regression_shape", shape),
                Metric("regression_scale", scale, unit=self.unit),
                Metric("regression_s", line.residual_sd),
            ],
        )
        yield self._power_check()
        yield from self._plot_checks()

    def _rough_slope(self) -> float | None:
        """Through the ends of the middle 80% of the points."""
        x, y = self.transformed
        ends = len(x) // 10, len(x) - 1 - len(x) // 10
        run = x[ends[1]] - x[ends[0]]
        return float((y[ends[1]] - y[ends[0]]) / run) if run else None

    def _power_check(self) -> Check:
        name = "t^shape looks exponential"
        if not self.is_complete:
            return Check(name, "needs all units failed", None, [])
        # In units of scale^shape, which itself may overflow.
        with np.errstate(over="ignore", invalid="ignore"):
            powers = np.minimum(self.model.cumulative_hazard(self.time), 1e100)
            expected = float(np.exp(self.model.mu / self.model.sigma))
        mean, sd = float(powers.mean()), float(powers.std(ddof=1))
        shown_mean, shown_sd = (value * expected if value else 0.0 for value in (mean, sd))
        return Check(
            name,
            f"mean {figure(shown_mean)}, s.d. {figure(shown_sd)} against {figure(expected)}",
            _near(mean, 1) and _near(sd, 1),
            [
                Metric("power_mean", shown_mean),
                Metric("power_sd", shown_sd),
                Metric("power_expected", expected),
            ],
        )

    def _plot_checks(self) -> Iterator[Check]:
        # In units of the oldest failure, so that no square overflows.
        oldest = float(self.time[-1])
        quantiles = np.minimum(self.model.quantile(self.fraction) / oldest, 1e100)
        probability = least_squares(self.fraction, self.model.unreliability(self.time))
        score = least_squares(self.time / oldest, quantiles)
        yield Check(
            "The probability and score plots are lines",
            f"R-squared {figure(probability.r_squared)} and {figure(score.r_squared)}",
            min(probability.r_squared, score.r_squared) >= _STRAIGHT if score.points > 2 else None,
            [
                Metric("probability_r_squared", probability.r_squared),
                Metric("score_r_squared", score.r_squared),
            ],
        )
        yield Check(
            "Their slopes are near 1",
            f"{figure(probability.slope)} and {figure(score.slope)}",
            _near(probability.slope, 1) and _near(score.slope, 1),
            [
                Metric("probability_slope", probability.slope),
                Metric("probability_intercept", probability.intercept),
                Metric("score_slope", score.slope),
                Metric("score_intercept", score.intercept * oldest, unit=self.unit),
            ],
        )
