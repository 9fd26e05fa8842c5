"""Failures that recur in repaired systems: trend tests, the power law and their mean."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from reldb.stats.families import WEIBULL
from reldb.stats.fitting import Fit, fit
from reldb.stats.groups import joined
from reldb.stats.nonparametric import at_risk, weight_up_to
from reldb.stats.poisson import chi2_cdf, chi2_tail
from reldb.stats.sample import Floats, Indices, Sample


@dataclass(frozen=True, eq=False)
class Histories:
    """`failures` are the repairs, and `ends` the ages at which units stopped being watched.

    Each row belongs to the system with the number given beside it. Units without serials share
    one number, and `members` counts them.
    """

    failures: Sample
    failure_system: Indices
    ends: Sample
    end_system: Indices

    @classmethod
    def of(cls, sample: Sample, system: Indices) -> "Histories":
        _, number = np.unique(system, return_inverse=True)
        failed = sample.failed
        return cls(sample.take(failed), number[failed], sample.take(~failed), number[~failed])

    @property
    def members(self) -> Floats:
        return np.bincount(self.end_system, self.ends.count).astype(float)

    def last_ages(self) -> Floats:
        last = np.zeros(len(self.members))
        np.maximum.at(last, self.end_system, self.ends.time)
        return last

    def free_counts(self) -> Floats:
        """Failures whose age was left to chance: not the one that ended a system's test."""
        system, count = self.failure_system, self.failures.count.copy()
        ending = np.flatnonzero(self.failures.time == self.last_ages()[system])
        count[ending[np.unique(system[ending], return_index=True)[1]]] -= 1
        return count


class Trend(NamedTuple):
    statistic: float
    p_value: float
    df: int | None = None


def _shares_of_exposure(histories: Histories) -> tuple[Floats, Floats]:
    """How much of its system's running time lay before each failure: uniform, with no trend."""
    ends, failures, system = histories.ends, histories.failures, histories.failure_system
    members = histories.members
    total = np.bincount(histories.end_system, ends.count * (ends.time - ends.entry))
    before = members[system] * (failures.time - failures.entry)
    # Members of a group that left early add no running time after that.
    for row in np.flatnonzero(ends.time < histories.last_ages()[histories.end_system]):
        overrun = np.maximum(failures.time - ends.time[row], 0)
        before -= np.where(system == histories.end_system[row], ends.count[row] * overrun, 0)
    return before, total[system].astype(float)


def laplace_test(histories: Histories) -> Trend | None:
    """Positive when failures crowd towards the end. None if there is nothing to test."""
    (before, total), count = _shares_of_exposure(histories), histories.free_counts()
    variance = float(count @ total**2) / 12
    if not variance:
        return None
    statistic = float(count @ (before - total / 2)) / variance**0.5
    return Trend(statistic, 2 * float(special.ndtr(-abs(statistic))))


def handbook_test(histories: Histories) -> Trend | None:
    """MIL-HDBK-189's test: above its degrees of freedom when failures thin out."""
    (before, total), count = _shares_of_exposure(histories), histories.free_counts()
    used = (count > 0) & (before > 0)
    if not used.any():
        return None
    statistic, df = (
        2 * float(count[used] @ np.log(total[used] / before[used])),
        2 * int(count[used].sum()),
    )
    return Trend(
        statistic, min(1.0, 2 * min(chi2_cdf(statistic, df), chi2_tail(statistic, df))), df
    )


def power_law_fit(histories: Histories) -> Fit:
    """Crow-AMSAA's expected failures (t / scale)^shape are a Weibull's cumulative hazard.

    So a repair is a Weibull failure that enters at its own age, and adds no running time.
    """
    repairs = histories.failures.take(histories.failures.time > 0)
    ends = histories.ends.take(histories.ends.time > histories.ends.entry)
    return fit(joined([replace(repairs, entry=repairs.time), ends])[0], WEIBULL)


def mean_cumulative(histories: Histories, ages: Floats) -> tuple[Floats, Floats]:
    """Failures per system up to each age, and the standard error.

    The error is Lawless and Nadeau's, which lets systems differ. It needs several systems that
    can be told apart; otherwise failures are taken as a Poisson process.
    """
    failures, ends = histories.failures, histories.ends
    # A repair at the very age of entry still happened to a watched system.
    risk = at_risk(np.nextafter(ends.entry, 0), ends.time, ends.count, failures.time)
    rise = failures.count / risk

    def summed(values: Floats, until: Floats) -> Floats:
        return weight_up_to(failures.time, values, until, "right")

    members = histories.members
    if len(members) < 2 or members.max() > 1:
        return summed(rise, ages), np.sqrt(summed(rise / risk, ages))
    by_end = summed(rise / risk, ends.time)
    by_entry = weight_up_to(failures.time, rise / risk, ends.entry, "left")
    errors = []
    for age, by_age in zip(ages, summed(rise / risk, ages), strict=True):
        own = np.bincount(histories.failure_system, rise * (failures.time <= age), len(members))
        expected = np.minimum(by_end, by_age) - np.minimum(by_entry, by_age)
        errors.append(np.linalg.norm(own[histories.end_system] - expected))
    return summed(rise, ages), np.array(errors)
