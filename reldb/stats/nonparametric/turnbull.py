"""Turnbull's estimate of reliability from failures known only to within intervals."""

from dataclasses import dataclass

import numpy as np

from reldb.domain.errors import UnsuitableDataError
from reldb.stats.nonparametric.kaplan_meier import SurvivalCurve, kaplan_meier
from reldb.stats.sample import Floats, Indices, Sample

_MAX_CYCLES = 5_000
_TOLERANCE = 1e-10
_NO_MASS = 1e-7
# Standard errors need a dense matrix of this size squared.
_MAX_STEPS_WITH_ERRORS = 1_000


@dataclass(frozen=True, eq=False)
class _Rows:
    """Each row's failure lies in the cells `first` to `last` - 1, and could from `watched` on."""

    first: Indices
    last: Indices
    watched: Indices
    count: Floats
    cells: int

    def chances(self, mass: Floats) -> tuple[Floats, Floats]:
        beyond = np.append(mass[::-1].cumsum()[::-1], 0.0)
        return beyond[self.first] - beyond[self.last], beyond[self.watched]

    def log_likelihood(self, mass: Floats) -> float:
        observed, watched = self.chances(mass)
        return float(self.count @ np.log(observed / watched))

    def redistribute(self, mass: Floats) -> Floats:
        """One self-consistency step. Late entry adds the units that failed before being seen."""
        observed, watched = self.chances(mass)
        share, unseen, size = self.count / observed, self.count / watched, self.cells + 1
        changes = np.bincount(self.first, share, size) - np.bincount(self.last, share, size)
        pull = (changes - np.bincount(self.watched, unseen, size)).cumsum()[:-1] + unseen.sum()
        expected = mass * np.maximum(pull, 0)
        return np.asarray(expected / expected.sum())


def survival_curve(sample: Sample) -> SurvivalCurve:
    """Kaplan-Meier's estimate, or Turnbull's if some failures lie between inspections."""
    return turnbull(sample) if sample.has_intervals else kaplan_meier(sample)


def turnbull(sample: Sample) -> SurvivalCurve:
    lower = np.where(sample.exact, np.nextafter(sample.lower, -np.inf), sample.lower)
    entry = np.where(sample.entry > 0, sample.entry, -np.inf)
    since, until = _innermost(lower, np.concatenate([sample.upper, entry]))
    spans = [np.searchsorted(until, ages, "right") for ages in (lower, sample.upper, entry)]
    distinct, position = np.unique(spans, axis=1, return_inverse=True)
    count = np.bincount(position.ravel(), sample.count).astype(float)
    rows = _Rows(distinct[0], distinct[1], distinct[2], count, len(until))
    mass = _self_consistent(rows)

    held = mass > _NO_MASS / sample.units**0.5
    mass = mass[held] / mass[held].sum()
    reliability = np.append(mass[::-1].cumsum()[::-1][1:], 0.0)
    error = _standard_errors(rows, np.append(0, held.cumsum()), reliability)
    since, until = since[held], until[held]
    since = np.where(since == np.nextafter(until, -np.inf), until, since)
    seen = np.isfinite(until)
    risk = sample.at_risk(until[seen])
    hazard = (mass / (mass + reliability))[seen]
    return SurvivalCurve(
        since[seen], until[seen], risk, risk * hazard, reliability[seen], error[seen]
    )


def _innermost(lefts: Floats, rights: Floats) -> tuple[Floats, Floats]:
    """The only cells that can hold probability: a left end followed at once by a right end."""
    lefts, rights = np.unique(lefts), np.unique(rights)
    next_right = rights[np.searchsorted(rights, lefts, "right")]
    is_last = np.append(next_right[1:] != next_right[:-1], True)
    return lefts[is_last], next_right[is_last]


def _self_consistent(rows: _Rows) -> Floats:
    """The fixed point, found with Varadhan and Roland's squared extrapolation."""
    mass = np.full(rows.cells, 1 / rows.cells)
    with np.errstate(all="ignore"):
        for _ in range(_MAX_CYCLES):
            once = rows.redistribute(mass)
            twice = rows.redistribute(once)
            change, bend = once - mass, twice - 2 * once + mass
            if np.abs(change).max() < _TOLERANCE:
                return twice
            if not np.isfinite(twice).all():
                break
            stride, floor = np.sqrt((change @ change) / (bend @ bend)), rows.log_likelihood(twice)
            start, mass = mass, twice
            while 1.5 < stride < np.inf:
                leap = np.maximum(start + 2 * stride * change + stride**2 * bend, twice / 100)
                leap = rows.redistribute(leap / leap.sum())
                if rows.log_likelihood(leap) >= floor:
                    mass = leap
                    break
                stride /= 3
    raise UnsuitableDataError(
        "Turnbull's estimate did not settle for these intervals. Use distribution-fit."
    )


def _standard_errors(rows: _Rows, step_of_cell: Indices, reliability: Floats) -> Floats:
    """From the observed information in the curve's own values. NaN where there are none."""
    steps = len(reliability)
    if steps > _MAX_STEPS_WITH_ERRORS:
        return np.full(steps, np.nan)
    level = np.append(1.0, reliability)
    first, last, watched = (step_of_cell[i] for i in (rows.first, rows.last, rows.watched))
    information = np.zeros((steps + 1, steps + 1))
    with np.errstate(all="ignore"):
        weight = rows.count / (level[first] - level[last]) ** 2
        for i, j, sign in (first, first, 1), (last, last, 1), (first, last, -1), (last, first, -1):
            np.add.at(information, (i, j), sign * weight)
        np.add.at(information, (watched, watched), -rows.count / level[watched] ** 2)
        try:
            variance = np.linalg.inv(information[1:-1, 1:-1]).diagonal()
        except np.linalg.LinAlgError:
            return np.full(steps, np.nan)
        return np.append(np.sqrt(variance), 0.0)
