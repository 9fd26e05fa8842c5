"""Neyman's smooth test of a fit, which needs no simulation and takes any censoring.

Ages are cut into cells that each expect equally many failures. The test asks whether the
fitted failure rate is off by a straight or bent trend across them, beyond what its own
parameters could take up.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from reldb.stats.fitting.likelihood import Evaluation
from reldb.stats.fitting.newton import maximise
from reldb.stats.models.families import Distribution
from reldb.stats.sample import Floats, Sample, distinct
from reldb.stats.significance.outcome import Significance

FEWEST_FAILURES = 5
_CELLS = 20
_POSITION = np.linspace(-1, 1, _CELLS)
_PLAINLY_FITS = 0.1


@dataclass(frozen=True, eq=False)
class Residuals:
    """Each row's fitted cumulative hazard at its entry and at its bounds."""

    sample: Sample
    model: Distribution
    entry: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, model: Distribution, sample: Sample) -> "Residuals":
        def hazard(ages: Floats) -> Floats:
            with np.errstate(all="ignore"):
                return np.where(ages > 0, np.minimum(model.cumulative_hazard(ages), 1e6), 0.0)

        upper = hazard(sample.time)
        lower = hazard(sample.lower) if sample.has_intervals else upper
        entry = hazard(sample.entry) if sample.has_late_entry else sample.entry
        return cls(sample, model, entry, lower, upper)

    @cached_property
    def _reached(self) -> Floats:
        """The hazard that a row lived through: for an interval, as much as is to be expected."""
        if not self.sample.has_intervals:
            return self.lower
        width = np.clip(self.upper - self.lower, 1e-300, 700)
        return self.lower + np.where(width < 1e-6, width / 2, 1 - width / np.expm1(width))

    @cached_property
    def expected(self) -> Floats:
        """The failures that the fit expects of each row."""
        return self.sample.count * (self._reached - self.entry)

    def _spent(self, ends: Floats, hazards: Floats) -> Floats:
        """The hazard that all units lived through, up to each of `hazards` and their own `ends`."""
        count = self.sample.count
        if self.sample.has_late_entry:
            ends, count = np.append(ends, self.entry), np.append(count, -count)
        order = np.argsort(ends)
        ends, count = ends[order], count[order]
        below = np.searchsorted(ends, hazards)
        ended, spent = (np.append(0.0, each.cumsum())[below] for each in (count, count * ends))
        return np.asarray(spent + (count.sum() - ended) * hazards)

    @cached_property
    def _edges(self) -> Floats:
        corners = distinct(np.append(self.entry, self._reached))
        spent = np.maximum.accumulate(self._spent(self._reached, corners))
        edges = np.interp(np.linspace(0, spent[-1], _CELLS + 1), spent, corners)
        return np.append(edges[:-1], self.upper.max())

    @cached_property
    def _cells(self) -> "_CellLikelihood":
        sample, edges = self.sample, self._edges
        narrow = sample.failed & (self.upper - self.lower <= 1e-9 * self.upper)
        cell = np.minimum(np.searchsorted(edges[1:], self.upper[narrow]), _CELLS - 1)
        wide = sample.failed & ~narrow
        return _CellLikelihood(
            exposure=np.diff(self._spent(self.lower, edges)),
            failures=np.bincount(cell, sample.count[narrow], _CELLS).astype(float),
            shares=np.diff(np.clip(edges, self.lower[wide, None], self.upper[wide, None])),
            count=sample.count[wide],
        )

    @property
    def late_share(self) -> float:
        """Of the failures expected in the last fifth of the test, the share that came."""
        excess = self._cells(np.eye(_CELLS), np.zeros(_CELLS)).gradient
        return float(1 + excess[-_CELLS // 5 :].sum() / (self.expected.sum() / 5))

    def test(self) -> Significance | None:
        """None with too few failures, or too few inspections."""
        failures = self.sample.failures
        if failures < FEWEST_FAILURES:
            return None
        own = self._own_directions()
        directions = np.vstack([own, _POSITION, _POSITION**2])
        kept, score = self._independent(directions, len(own))
        base = sum(index < len(own) for index in kept)
        if not (df := len(kept) - base):
            return None
        quick = Significance.of_chi_square(score, df)
        # The score test rejects too often, so only its acquittals stand.
        if quick.p_value > _PLAINLY_FITS:
            return quick
        narrow, wide = (
            maximise(partial(self._cells, directions[kept[:size]]), np.zeros(size), 1e-9).value
            for size in (base, len(kept))
        )
        return Significance.of_chi_square(min(2 * (wide - narrow) / (1 + 3 / failures), score), df)

    def _independent(self, directions: Floats, own: int) -> tuple[list[int], float]:
        """Those that the data can tell from the earlier ones, and the new ones' score statistic."""
        scores, information = self._cells.at_fit(directions)
        kept, statistic, whole = [], 0.0, information.diagonal().copy()
        for i in range(len(scores)):
            if (left := information[i, i]) > 1e-6 * whole[i]:
                kept.append(i)
                statistic += float(scores[i] ** 2 / left) * (i >= own)
                scores = scores - information[i] * scores[i] / left
                information = information - np.outer(information[i], information[i]) / left
        return kept, statistic

    def _own_directions(self) -> Floats:
        """How mu and sigma change the log of each cell's hazard."""
        family, edges = self.model.family, self._edges
        with np.errstate(all="ignore"):
            z = np.where(edges > 0, family.standard.at_hazard(edges), 0.0)
            rate = -family.standard.terms(z, np.zeros(1), np.ones(1))[1] * (edges > 0)
            directions = np.nan_to_num(np.diff([rate, z * rate]) / np.diff(edges))
        return np.asarray(directions[: 2 if family.sigma is None else 1])


@dataclass(frozen=True)
class _CellLikelihood:
    """With a factor on each cell's fitted hazard. `shares` has each interval's hazard by cell."""

    exposure: Floats
    failures: Floats
    shares: Floats
    count: Floats

    def __call__(self, directions: Floats, theta: Floats) -> Evaluation:
        """Where the factors are exp(theta @ directions)."""
        logs = theta @ directions
        factor = np.exp(logs)
        within = np.minimum(self.shares @ factor, 700)
        odds = 1 / np.expm1(within)
        net = factor * ((self.count * odds) @ self.shares - self.exposure)
        moved = self.shares @ (directions * factor).T
        value = (
            self.failures @ logs - self.exposure @ factor + self.count @ np.log(-np.expm1(-within))
        )
        bend = (directions * net) @ directions.T - (
            moved.T * self.count * odds * (1 + odds)
        ) @ moved
        return Evaluation(float(value), directions @ (self.failures + net), bend)

    def at_fit(self, directions: Floats) -> tuple[Floats, Floats]:
        """The scores, and an information that is never negative."""
        _, scores, bend = self(directions, np.zeros(len(directions)))
        if not len(self.count):
            return scores, -bend
        odds, moved = (
            1 / np.expm1(np.minimum(self.shares.sum(axis=1), 700)),
            self.shares @ directions.T,
        )
        exact = (directions * self.failures) @ directions.T
        return scores, exact + (moved.T * self.count * odds * (1 + odds)) @ moved
