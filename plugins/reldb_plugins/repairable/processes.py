"""The handbook's trend test, the power law and the mean cumulative function."""

from dataclasses import replace

import numpy as np
from scipy import special

from reldb.stats import WEIBULL, Fit, Floats, Histories, Sample, Significance, fit, weight_up_to


def handbook_test(histories: Histories) -> Significance | None:
    """MIL-HDBK-189's test: above its degrees of freedom when failures thin out."""
    (before, total), count = histories.shares_of_exposure(), histories.free_counts()
    used = (count > 0) & (before > 0)
    if not used.any():
        return None
    statistic, df = (
        2 * float(count[used] @ np.log(total[used] / before[used])),
        2 * int(count[used].sum()),
    )
    return Significance(
        statistic,
        min(1.0, 2 * float(min(special.chdtr(df, statistic), special.chdtrc(df, statistic)))),
        df,
    )


def power_law_fit(histories: Histories) -> Fit:
    """Crow-AMSAA's expected failures (t / scale)^shape are a Weibull's cumulative hazard.

    So a repair is a Weibull failure that enters at its own age, and adds no running time.
    """
    repairs = histories.failures.take(histories.failures.time > 0)
    ends = histories.ends.take(histories.ends.time > histories.ends.entry)
    return fit(Sample.join([replace(repairs, entry=repairs.time), ends]), WEIBULL)


def mean_cumulative(histories: Histories, ages: Floats) -> tuple[Floats, Floats]:
    """Failures per system up to each age, and the standard error.

    The error is Lawless and Nadeau's, which lets systems differ. It needs several systems that
    can be told apart; otherwise failures are taken as a Poisson process.
    """
    failures, ends = histories.failures, histories.ends
    # A repair at the very age of entry still happened to a watched system.
    risk = replace(ends, entry=np.nextafter(ends.entry, 0)).at_risk(failures.time)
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
