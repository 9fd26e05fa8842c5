"""The log-rank test, with a simulated p-value where a group is small."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reldb.stats import Floats, Sample, Significance, weight_up_to

_SMALL_GROUP = 20
_MOST_SIMULATED = 3_000
_REPEATS = 1_999


class LogRank(NamedTuple):
    """`smallest_p` is the least that any order of these failures could give."""

    test: Significance
    smallest_p: float


def log_rank(samples: Sequence[Sample], seed: int) -> LogRank | None:
    """None if inspections overlap, or no failure came while several groups were at risk."""
    pooled = Sample.join(samples)
    if not pooled.failures or (pooled.has_intervals and pooled.has_overlaps):
        return None
    ages = np.unique(pooled.upper[pooled.failed])
    risk = np.array([each.at_risk(ages) for each in samples]).T
    failed = np.array(
        [
            np.diff(weight_up_to(each.upper, each.count, ages, "right"), prepend=0.0)
            for each in samples
        ]
    ).T
    excess, covariance = _terms(risk, failed)
    statistic, df = (values[0] for values in _statistic(excess.sum(axis=0)[None], covariance[None]))
    if not df:
        return None
    test = Significance.of_chi_square(float(statistic), int(df))
    observed = failed.sum(axis=0)
    is_small = np.maximum(observed, observed - excess.sum(axis=0)).min() < _SMALL_GROUP
    if not is_small or pooled.failures > _MOST_SIMULATED:
        return LogRank(test, 0.0)
    null = _simulated(risk, failed, seed)

    def p_of(value: float) -> float:
        return float((1 + (null >= value * (1 - 1e-9)).sum()) / (_REPEATS + 1))

    simulated = Significance(test.statistic, p_of(statistic), test.df)
    return LogRank(simulated, p_of(null.max()))


def _shares(risk: Floats, failed: Floats) -> tuple[Floats, Floats, Floats]:
    """By row: each group's share at risk, its excess failures, and the variance's weight."""
    total, failures = np.maximum(risk.sum(axis=1), 1e-9), failed.sum(axis=1)
    share = risk / total[:, None]
    weight = failures * np.maximum(total - failures, 0) / np.maximum(total - 1, 1)
    return share, failed - share * failures[:, None], weight


def _terms(risk: Floats, failed: Floats) -> tuple[Floats, Floats]:
    share, excess, weight = _shares(risk, failed)
    return excess, np.diag(weight @ share) - (share.T * weight) @ share


def _statistic(excess: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """For a stack of tests, with their degrees of freedom."""
    strengths, axes = np.linalg.eigh(covariance)
    real = strengths > 1e-10 * np.maximum(strengths[:, -1:], 1e-6)
    along = np.einsum("ij,ijk->ik", excess, axes)
    return (along**2 * real / np.where(real, strengths, 1)).sum(axis=1), real.sum(axis=1)


def _simulated(risk: Floats, failed: Floats, seed: int) -> Floats:
    """Each failure is dealt to a unit at risk, while groups gain and lose units as they did.

    Without suspensions or late entry, this is the permutation test.
    """
    random, groups = np.random.default_rng(seed), risk.shape[1]
    now = np.tile(risk[0], (_REPEATS, 1))
    excess, covariance = np.zeros_like(now), np.zeros((_REPEATS, groups, groups))
    for left, failures, following in zip(
        risk - failed, failed.sum(axis=1), [*risk[1:], risk[-1]], strict=True
    ):
        before = now.copy()
        for _ in range(int(failures)):
            edges = now.cumsum(axis=1)
            hit = (edges < random.random((_REPEATS, 1)) * edges[:, -1:]).sum(axis=1)
            now[np.arange(_REPEATS), hit] -= 1
            now = np.maximum(now, 0)
        lost = before - now
        # A fraction of a unit fails as a whole one.
        lost *= (failures / np.maximum(lost.sum(axis=1), 1e-9))[:, None]
        share, more, weight = _shares(before, lost)
        excess += more
        covariance += (weight[:, None] * share)[:, :, None] * (np.eye(groups) - share[:, None, :])
        # A group that had all failed shows no suspensions of its own, so it takes the others'.
        staying = np.minimum(following, left)
        kept = np.where(left > 0, staying / np.maximum(left, 1), staying.sum() / max(left.sum(), 1))
        now = now * kept + following - staying
    return _statistic(excess, covariance)[0]
