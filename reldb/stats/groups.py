"""Tests of whether groups of units differ."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from reldb.domain.errors import UnsuitableDataError
from reldb.stats.families import Family
from reldb.stats.fitting import fit
from reldb.stats.grouped import ChiSquare
from reldb.stats.level import Level, Limits
from reldb.stats.nonparametric import at_risk
from reldb.stats.poisson import Freedom, chi2_tail
from reldb.stats.sample import Floats, Sample


def joined(samples: Sequence[Sample]) -> tuple[Sample, Floats]:
    """All rows, and the number of each row's group."""
    columns = ([getattr(s, name) for s in samples] for name in ("lower", "upper", "count", "entry"))
    numbers = np.repeat(np.arange(float(len(samples))), [len(s.count) for s in samples])
    return Sample(*map(np.concatenate, columns)), numbers


def ratio_test(larger: float, smaller: float, df: int) -> ChiSquare:
    """From the log-likelihoods of a model and of one nested in it."""
    statistic = max(2 * (larger - smaller), 0.0)
    return ChiSquare(statistic, df, chi2_tail(statistic, df))


def with_common_shape(samples: Sequence[Sample], family: Family) -> float:
    """The log-likelihood when each group has its own scale. One with no failure then adds 0."""
    failing = [sample for sample in samples if sample.failures] or samples[:1]
    sample, group = joined(failing)
    indicators = (group == np.arange(1, len(failing))[:, None]).astype(float)
    return fit(sample, family, indicators).log_likelihood


def common_shape_test(samples: Sequence[Sample], family: Family) -> ChiSquare | None:
    """Over the groups that have a shape of their own. None if fewer than two do."""
    fits = []
    for sample in samples:
        try:
            fits.append(fit(sample, family))
        except UnsuitableDataError:
            continue
    if len(fits) < 2:
        return None
    common = with_common_shape([each.sample for each in fits], family)
    return ratio_test(sum(each.log_likelihood for each in fits), common, len(fits) - 1)


def log_rank_test(samples: Sequence[Sample]) -> ChiSquare | None:
    """None unless exact failures came while several groups were at risk."""
    pooled, _ = joined(samples)
    if pooled.has_intervals or not pooled.failures:
        return None
    ages, position = np.unique(pooled.upper[pooled.failed], return_inverse=True)
    failures = np.bincount(position, pooled.count[pooled.failed])
    risk = np.array([at_risk(s.entry, s.time, s.count, ages) for s in samples])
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
    return ChiSquare(statistic, int(real.sum()), chi2_tail(statistic, int(real.sum())))


class Exposure(NamedTuple):
    time: float
    failures: int
    stopped_at_failure: bool

    @property
    def freedom(self) -> Freedom:
        return Freedom.of(self.failures, self.stopped_at_failure)


def _odds(tail: float, top_df: int, bottom_df: int) -> float | None:
    """The `tail` quantile of a ratio of two chi-square variables. None where it is 0."""
    if not top_df:
        return None
    share = float(special.betaincinv(top_df / 2, bottom_df / 2, tail))
    return share / (1 - share)


def mtbf_ratio_limits(one: Exposure, other: Exposure, level: Level) -> Limits:
    """For one's MTBF over the other's: by F, or for timed tests by the conditional binomial."""
    lower = _odds(level.tail, other.freedom.upper, one.freedom.lower)
    inverse = _odds(level.tail, one.freedom.upper, other.freedom.lower)
    times = one.time / other.time
    return level.keep(lower and times * lower, inverse and times / inverse)


def equal_mtbf_p_value(one: Exposure, other: Exposure) -> float:
    """Below a level exactly when the two-sided limits at that level exclude 1."""

    def tail(a: Exposure, b: Exposure) -> float:
        df = a.freedom
        share = a.time / (a.time + b.time)
        return float(special.betainc(df.upper / 2, b.freedom.lower / 2, share)) if df.upper else 1.0

    return min(1.0, 2 * tail(one, other), 2 * tail(other, one))


def common_rate_test(groups: Sequence[Exposure]) -> ChiSquare:
    def peak(failures: float, time: float) -> float:
        return float(special.xlogy(failures, failures / time))

    together = peak(sum(g.failures for g in groups), sum(g.time for g in groups))
    return ratio_test(sum(peak(g.failures, g.time) for g in groups), together, len(groups) - 1)
