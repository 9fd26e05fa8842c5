"""The likelihood of inspection data with no distribution assumed, and its maximum.

Age is cut into cells, each with a hazard h >= 0. The log-likelihood is the sum of
ln(1 - exp(-hazard in its interval)) over the failures, less each cell's h times the units seen to
survive it. That is concave, with late entry too, so any climb ends at the maximum.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from reldb.stats.sample import Floats, Indices, Sample

_MAX_CYCLES = 3_000
_MAX_HALVINGS = 20


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells are (`since`, `until`]. `count` units failed in the cells `first` to `last` - 1."""

    since: Floats
    until: Floats
    survivors: Floats
    first: Indices
    last: Indices
    count: Floats

    @classmethod
    def of(cls, sample: Sample, cuts: Floats | None = None) -> Self:
        """Only cells from a left end to the next right end can hold hazard. `cuts` are both."""
        lower = np.where(sample.exact, np.nextafter(sample.lower, -np.inf), sample.lower)
        lefts, rights = lower, np.concatenate([sample.upper, sample.entry, [np.inf]])
        if cuts is not None:
            lefts, rights = np.concatenate([lefts, sample.entry, cuts]), np.append(rights, cuts)
        lefts, rights = np.unique(lefts), np.unique(rights)
        next_right = rights[np.searchsorted(rights, lefts, "right")]
        innermost = np.append(next_right[1:] != next_right[:-1], True) & np.isfinite(next_right)
        since, until = lefts[innermost], next_right[innermost]
        watched, first, last = (
            np.searchsorted(until, ages, "right") for ages in (sample.entry, lower, sample.upper)
        )
        size, failed = len(until) + 1, sample.failed
        changes = np.bincount(watched, sample.count, size) - np.bincount(first, sample.count, size)
        spans, position = np.unique((first * size + last)[failed], return_inverse=True)
        count = np.bincount(position, sample.count[failed]).astype(float)
        survivors = changes.cumsum()[:-1].astype(float)
        return cls(since, until, survivors, spans // size, spans % size, count)

    def _over_cells(self, values: Floats) -> Floats:
        """For each cell, the sum over the failures that could lie in it."""
        size = len(self.until) + 1
        changes = np.bincount(self.first, values, size) - np.bincount(self.last, values, size)
        return np.asarray(np.maximum(changes.cumsum()[:-1], 0.0))

    @cached_property
    def _candidates(self) -> Floats:
        return self._over_cells(self.count)

    def _within(self, hazard: Floats) -> Floats:
        cumulative = np.concatenate([[0.0], hazard.cumsum()])
        return np.asarray(np.maximum(cumulative[self.last] - cumulative[self.first], 0.0))

    def _value(self, hazard: Floats) -> float:
        failing = np.log(-np.expm1(-self._within(hazard)))
        return float(self.count @ failing - self.survivors @ hazard)

    def maximum(self, start: Floats | None = None, tolerance: float = 0.0) -> tuple[Floats, float]:
        """The hazards, and the log-likelihood. A cycle that gains less than `tolerance` ends it."""
        fatal = (self.survivors <= 0) & (self._candidates > 0)
        if fatal.any():
            # Where nobody survived the hazard is infinite, which explains every failure there.
            left = self._within(fatal.astype(float)) == 0
            rest = replace(
                self, first=self.first[left], last=self.last[left], count=self.count[left]
            )
            hazard, value = rest.maximum(start, tolerance)
            return np.where(fatal, np.inf, hazard), value
        with np.errstate(all="ignore"):
            hazard = self._first_guess(start)
            value = self._value(hazard)
            for _ in range(_MAX_CYCLES if len(self.count) else 0):
                if not tolerance and self._is_settled(hazard):
                    break
                hazard, before = self._isotonic_step(self._em_step(self._em_step(hazard))), value
                value = self._value(hazard)
                if tolerance and value - before < tolerance:
                    break
        return hazard, value

    def _first_guess(self, start: Floats | None) -> Floats:
        """With each failure spread evenly, which is the answer if no intervals overlap."""
        shares = self._over_cells(self.count / (self.last - self.first)) * (self._candidates > 0)
        even = np.log1p(shares / np.maximum(self.survivors, 1e-9))
        if start is None:
            return even
        known = np.where(np.isfinite(start) & (self._candidates > 0), start, even)
        return known if np.isfinite(self._value(known)) else (known + even) / 2

    def _pull(self, hazard: Floats) -> Floats:
        """The slope of the failures' part of the log-likelihood. The survivors pull against it."""
        return self._over_cells(self.count / np.expm1(self._within(hazard)))

    def _is_settled(self, hazard: Floats) -> bool:
        pull = self._pull(hazard)
        excess = pull - self.survivors
        # The pull is a running sum, so the last cells carry the rounding of the largest.
        allowed = 1e-9 * np.maximum(self.survivors, max(1e-3 * pull.max(), 1))
        return bool((np.maximum(excess, -excess * np.minimum(1e4 * hazard, 1)) < allowed).all())

    def _em_step(self, hazard: Floats) -> Floats:
        """Sure, and fast for exact failures, but slow to empty a cell and unable to fill one."""
        exposed = np.maximum(self.survivors + self._candidates, 1e-9)
        return hazard * (self._pull(hazard) + self._candidates) / exposed

    def _isotonic_step(self, hazard: Floats) -> Floats:
        """The iterative convex minorant: Newton's diagonal step in the cumulative hazard."""
        from scipy.optimize import isotonic_regression

        size, odds = len(hazard) + 1, 1 / np.expm1(self._within(hazard))
        slope = np.append(self._over_cells(self.count * odds) - self.survivors, 0.0)
        bend = self.count * odds * (1 + odds)
        bends = np.bincount(self.first, bend, size) + np.bincount(self.last, bend, size)
        weights = bends[1:] + 1e-6
        target = hazard.cumsum() + (slope[:-1] - slope[1:]) / weights
        rising = np.maximum(isotonic_regression(target, weights=weights).x, 0.0)
        step = np.diff(rising, prepend=0.0) * (self._candidates > 0) - hazard
        value = self._value(hazard)
        for _ in range(_MAX_HALVINGS):
            if self._value(hazard + step) >= value - 1e-14 * abs(value):
                return np.asarray(hazard + step)
            step /= 2
        return hazard
