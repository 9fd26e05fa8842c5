"""Anderson-Darling and Kolmogorov-Smirnov tests that allow for estimation and censoring.

Both measure the distance between the fit and the Kaplan-Meier estimate, weighted by the share
of units still watched; for complete data they are the textbook statistics. Their p-values come
from repeating the test in simulation and fitting each repeat anew.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reldb.stats.choice import follows_type_two
from reldb.stats.families import Distribution, Family
from reldb.stats.replicates import Replicates, fit_replicates
from reldb.stats.sample import Floats, Sample
from reldb.stats.simulation import censoring_plan, planned_tests, type_two_tests

FEWEST_FAILURES = 3

_PLANNED_TESTS, _TYPE_TWO_TESTS = 999, 9_999
# The statistics' distributions have settled by this size, so larger tests are simulated smaller.
_MOST_FAILURES = 200


class Goodness(NamedTuple):
    """`p_value` is that of the two tests taken together."""

    anderson_darling: float
    anderson_darling_p: float
    kolmogorov_smirnov: float
    kolmogorov_smirnov_p: float
    p_value: float


def goodness(
    model: Distribution, sample: Sample, stopped_at_failure: bool, seed: int
) -> Goodness | None:
    """For a maximum-likelihood `model`. None without enough exact failures."""
    if sample.has_intervals or sample.failures < FEWEST_FAILURES:
        return None
    share = min(1.0, _MOST_FAILURES / sample.failures)
    if follows_type_two(sample, stopped_at_failure):
        size = round(sample.units * share), round(sample.failures * share)
        null = _type_two_null(model.family, *size, seed)
    else:
        plan = censoring_plan(sample, seed)
        null = _null(planned_tests(model, plan, _PLANNED_TESTS, seed, share))
    observed = observed_distances(model, sample)
    both = np.column_stack([observed, null])
    tails = [1 - np.searchsorted(np.sort(row), row, "left") / len(row) for row in both]
    smaller = np.minimum(*tails)
    return Goodness(
        anderson_darling=float(observed[0]),
        anderson_darling_p=float(tails[0][0]),
        kolmogorov_smirnov=float(observed[1] / np.sqrt(sample.units)),
        kolmogorov_smirnov_p=float(tails[1][0]),
        p_value=float(np.mean(smaller <= smaller[0])),
    )


def observed_distances(model: Distribution, sample: Sample) -> Floats:
    """A-squared, and D times the root of the number of units."""
    rows = sample.take(np.argsort(~sample.failed, kind="stable"))
    late = rows.entry > 0
    z = model.standardised(np.concatenate([rows.time, rows.entry[late]]))
    failed = np.concatenate([rows.count * rows.failed, np.zeros(late.sum())])
    present = np.concatenate([rows.count, -rows.count[late]])
    return _distances(Replicates(model.family, z[None], failed[None], present[None]))[:, 0]


@lru_cache(maxsize=64)
def _type_two_null(family: Family, units: int, failures: int, seed: int) -> Floats:
    return _null(type_two_tests(family, units, failures, _TYPE_TWO_TESTS, seed))


def _null(batches: Iterable[Replicates]) -> Floats:
    found = []
    for tests in (batch.take(batch.failures >= FEWEST_FAILURES) for batch in batches):
        mu, sigma = fit_replicates(tests)
        z = (tests.z - mu[:, None]) / sigma[:, None]
        refitted = Replicates(tests.family, z, tests.failed, tests.present)
        found.append(_distances(refitted.take(np.isfinite(sigma))))
    return np.hstack(found)


def _distances(tests: Replicates) -> Floats:
    # Stable, so that at one age failures stay ahead of suspensions and entries.
    order = np.argsort(tests.z, axis=1, kind="stable")
    z, failed, present = (
        np.take_along_axis(values, order, 1) for values in (tests.z, tests.failed, tests.present)
    )
    at_risk = _sum_onward(present)
    # With late entry the first few units may all fail; that must not end the curve.
    to_come = _sum_onward(np.maximum(present, 0)) > failed
    survival = np.cumprod(1 - failed / np.maximum(at_risk, np.maximum(failed + to_come, 1)), axis=1)
    before = np.hstack([np.ones((len(z), 1)), survival[:, :-1]])
    units = np.maximum(present, 0).sum(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        weight = np.minimum(np.nan_to_num(at_risk / before), units)
        log_r = np.maximum(tests.family.standard.log_survival(z), -1e6)
        u = np.maximum(-np.expm1(log_r), 1e-300)
    log_u = np.log(u)
    # The integral of (F - u)^2 / (u (1 - u)) over each stretch on which F is constant.
    stretches = (
        (1 - before) ** 2 * np.diff(log_u, prepend=0.0)
        - before**2 * np.diff(log_r, prepend=0.0)
        - np.diff(u, prepend=0.0)
    )
    tail = np.where(survival[:, -1] == 0, u[:, -1] - 1 - log_u[:, -1], 0.0)
    anderson = (weight * stretches).sum(axis=1) + weight[:, -1] * tail
    gaps = np.maximum(np.abs(1 - before - u), np.abs(1 - survival - u))
    return np.array([anderson, (np.sqrt(weight) * gaps).max(axis=1, initial=0.0)])


def _sum_onward(values: Floats) -> Floats:
    return values[:, ::-1].cumsum(axis=1)[:, ::-1]
