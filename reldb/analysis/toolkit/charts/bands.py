"""A fit's limits as curves over age. Limits are costly, so they are found at few ages."""

from collections.abc import Callable

import numpy as np

from reldb.analysis.toolkit.estimates import Estimates
from reldb.stats import Family, Floats, Level, Quantity
from reldb.stats.limits.bounds import band_limits
from reldb.stats.sample import Mask

_MOST_KNOTS = 60
# Working values beyond this are off every chart.
_UNBOUNDED = 700.0
# As a share of a chart's height. A line is about twice as wide.
TOLERANCE = 0.002


class Band:
    """Lower and upper working values. A side that is not asked for is the estimate.

    `shown` maps working values to heights on the chart. Knots are added
    where the curve bends enough, on that scale, to leave its course in doubt.
    """

    def __init__(
        self,
        estimates: Estimates,
        family: Family,
        quantity: Callable[[float], Quantity],
        level: Level,
        ages: Floats,
        shown: Callable[[Floats], Floats],
    ) -> None:
        self._estimates, self._family, self._quantity, self._level = (
            estimates,
            family,
            quantity,
            level,
        )
        knots = family.transform(ages)
        self._join(knots, self._limits(knots))
        while len(self._knots) < _MOST_KNOTS:
            middles = (self._knots[1:] + self._knots[:-1]) / 2
            straight = (self._sides[:, 1:] + self._sides[:, :-1]) / 2
            bend = np.abs(shown(self._interpolated(middles)) - shown(straight)).max(axis=0)
            if not len(added := middles[bend > 2 * TOLERANCE]):
                break
            order = np.argsort(knots := np.append(self._knots, added))
            self._join(knots[order], np.hstack([self._sides, self._limits(added)])[:, order])

    def __call__(self, ages: Floats) -> Floats:
        return self._interpolated(self._family.transform(ages))

    def _limits(self, knots: Floats) -> Floats:
        family, model, bounds = self._family, self._estimates.model, self._estimates.bounds
        quantities = list(map(self._quantity, family.restore(knots).tolist()))
        limits = (
            band_limits(bounds, quantities, self._level) if bounds else [(None, None)] * len(knots)
        )
        lower, upper = np.array(limits, dtype=float).T
        if model is None:
            sides = [np.where(np.isnan(side), np.inf, side) for side in (lower, upper)]
        else:
            own = np.array([each.value(family, model.mu, model.sigma) for each in quantities])
            sides = [np.fmin(lower, own), np.fmax(upper, own)]
        return np.asarray(np.clip(sides, -_UNBOUNDED, _UNBOUNDED))

    def _join(self, knots: Floats, sides: Floats) -> None:
        """By cubics that never overshoot. SciPy's splines are slow to import."""
        widths = knots[1:] - knots[:-1]
        slopes = (sides[:, 1:] - sides[:, :-1]) / widths
        left, right = slopes[:, :-1], slopes[:, 1:]
        inner = (left * widths[1:] + right * widths[:-1]) / (widths[1:] + widths[:-1])
        most = 3 * np.minimum(np.abs(left), np.abs(right)) * (left * right > 0)
        inner = np.minimum(np.maximum(inner, -most), most)
        tangents = np.concatenate([slopes[:, :1], inner, slopes[:, -1:]], axis=1)
        self._knots, self._sides, self._widths = knots, sides, widths
        self._cubics = np.array(
            [sides[:, :-1], slopes, tangents[:, :-1] - slopes, tangents[:, 1:] - slopes]
        )

    def _interpolated(self, x: Floats) -> Floats:
        i = self._knots[1:-1].searchsorted(x)
        (start, slope, first, last), run = self._cubics[..., i], x - self._knots[i]
        t = run / self._widths[i]
        return np.asarray(start + run * (slope + (1 - t) * ((1 - t) * first - t * last)))


def corners(x: Floats, heights: Floats) -> Mask:
    """Which points straight lines need to follow the curves in the rows of `heights`."""
    widths = x[1:] - x[:-1]
    slopes = (heights[:, 1:] - heights[:, :-1]) / widths
    turn = np.abs(slopes[:, 1:] - slopes[:, :-1]).max(axis=0) * (widths[1:] + widths[:-1]) / 2
    needed = np.floor(np.append(0.0, np.sqrt(turn / (4 * TOLERANCE)).cumsum()))
    return np.concatenate([[True], needed[1:] != needed[:-1], [True]])
