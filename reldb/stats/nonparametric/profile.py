"""Limits on reliability from the likelihood ratio of Turnbull's estimate.

The likelihood is tilted by adding or removing survivors before an age. As it is concave, every
tilt bounds the limit from outside, so an imperfect search only errs on the safe side.
"""

from dataclasses import replace
from math import inf, sqrt

import numpy as np
from scipy import special

from reldb.stats.limits.level import Level
from reldb.stats.nonparametric.hazards import Cells
from reldb.stats.sample import Floats, Mask, Sample

_TOLERANCE = 3e-3
_MOST_TRIES = 10
_CLOSE = 0.3


def curve_limits(sample: Sample, ages: Floats, level: Level) -> tuple[Floats, Floats]:
    """Lower and upper limits at the rising `ages`. A side that is not asked for is 0 or 1."""
    cells = Cells.of(sample, ages)
    peak = cells.maximum(tolerance=1e-6)
    watched = cells.until > sample.entry.min()

    def side(upper: bool) -> Floats:
        if level.side == ("lower" if upper else "upper"):
            return np.full(len(ages), float(upper))
        search = _Search(cells, *peak, -float(special.ndtri(level.tail)), upper)
        return np.array([search.limit(watched & (cells.until <= age)) for age in ages])

    return np.minimum.accumulate(side(False)), np.maximum.accumulate(side(True)[::-1])[::-1]


class _Search:
    def __init__(self, cells: Cells, hazard: Floats, peak: float, z: float, upper: bool) -> None:
        self._cells, self._hazard, self._peak, self._z, self._upper = cells, hazard, peak, z, upper
        self._failures = np.where(np.isfinite(hazard), hazard, 0.0) * cells.survivors
        # How far the last age's tilt was from the first guess, which is that of a plain count.
        self._factor = 1.0

    def limit(self, before: Mask) -> float:
        cells, upper = self._cells, self._upper
        if not before.any():
            return 1.0
        fewest, failures = float(cells.survivors[before].min()), float(self._failures[before].sum())
        if not upper and fewest <= 0:
            return 0.0
        # Counts are whole numbers. This brings the limits of a count to about Clopper-Pearson's.
        allowed = (self._z + 0.55 / sqrt(min(failures, max(fewest - 1, 0)) + 0.47)) ** 2 / 2
        guess = sqrt(2 * allowed / (failures + 1))
        strength, best, hazard = guess * self._factor, 0.0 if upper else inf, self._hazard
        for _ in range(_MOST_TRIES):
            tilt = strength * max(fewest, 1) if upper else -fewest * strength / (1 + strength)
            tilted = replace(cells, survivors=cells.survivors + tilt * before)
            hazard, value = tilted.maximum(hazard, _TOLERANCE)
            bound = (self._peak - allowed - value) / tilt
            best = max(best, bound) if upper else min(best, bound)
            total = float(hazard[before].sum())
            share = (self._peak - value - tilt * total) / allowed
            if abs(share - 1) < _CLOSE:
                self._factor = strength / guess / sqrt(share)
                break
            if share < 1 and (total == 0 if upper else strength > 200):
                break
            strength *= min(max(share, 1e-2) ** -0.5, 8)
        return float(np.exp(-best))
