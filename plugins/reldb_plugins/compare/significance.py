"""Tests of whether groups of units differ."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from reldb.stats import Exposure, Sample, Significance


def log_rank_test(samples: Sequence[Sample]) -> Significance | None:
    """None unless exact failures came while several groups were at risk."""
    pooled = Sample.join(samples)
    if pooled.has_intervals or not pooled.failures:
        return None
    ages, position = np.unique(pooled.upper[pooled.failed], return_inverse=True)
    failures = np.bincount(position, pooled.count[pooled.failed])
    risk = np.array([s.at_risk(ages) for s in samples])
    total = risk.sum(axis=0)
    share = risk / total
    excess = np.array([s.failures for s in samples]) - share @ failures
    weight = failures * (total - failures) / np.maximum(total - 1, 1)
    covariance = np.diag(share @ weight) - (share * weight) @ share.T
    strengths, axes = np.linalg.eigh(covariance)
    real = strengths > 1e-10 * max(strengths[-1], 1e-6)
    if not real.any():
        return None
    statistic = float(((excess @ axes)[real] ** 2 / strengths[real]).sum())
    return Significance.of_chi_square(statistic, int(real.sum()))


def equal_mtbf_p_value(one: Exposure, other: Exposure) -> float:
    """Below a level exactly when the two-sided limits at that level exclude 1."""

    def tail(a: Exposure, b: Exposure) -> float:
        (_, upper), (lower, _) = a.freedom, b.freedom
        share = a.time / (a.time + b.time)
        return float(special.betainc(upper / 2, lower / 2, share)) if upper else 1.0

    return min(1.0, 2 * tail(one, other), 2 * tail(other, one))


def common_rate_test(groups: Sequence[Exposure]) -> Significance:
    def peak(failures: float, time: float) -> float:
        return float(special.xlogy(failures, failures / time))

    together = peak(sum(g.failures for g in groups), sum(g.time for g in groups))
    return Significance.of_chi_square(
        2 * (sum(peak(g.failures, g.time) for g in groups) - together), len(groups) - 1
    )
