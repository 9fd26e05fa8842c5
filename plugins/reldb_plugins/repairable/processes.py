"""The handbook's trend test and the power law."""

from dataclasses import replace

import numpy as np
from scipy import special

from reldb.stats import WEIBULL, Fit, Histories, Sample, Significance, fit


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
