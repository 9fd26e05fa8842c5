"""Limits that are exact, but for simulation error, for complete and Type II data.

For such data (mu^ - mu) / sigma^ and sigma^ / sigma have distributions that depend on the
numbers of units and failures alone, whether the estimates are by likelihood or by regression.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from reldb.domain.advice import Advice, Setting
from reldb.domain.errors import UnsuitableDataError
from reldb.stats.fitting.fits import Fit
from reldb.stats.limits.bounds import Bounds
from reldb.stats.models.families import Distribution, Family
from reldb.stats.models.quantities import Quantity
from reldb.stats.sample import Floats
from reldb.stats.simulation.life_tests import type_two_tests
from reldb.stats.simulation.replicates import fit_replicates

# Small tests are cheap to simulate, and have the longest tails.
_VALUES, _FEWEST_TESTS, _MOST_TESTS = 400_000, 20_000, 80_000
MAX_FAILURES = 2_000

# mu and sigma for each row of ordered, transformed failure ages out of so many units. Hashable.
Estimator: TypeAlias = Callable[[Floats, int], tuple[Floats, Floats]]


class PivotalBounds(Bounds):
    method = "pivotal"

    def __init__(self, fitted: Fit, seed: int, estimator: Estimator | None) -> None:
        estimate, sample = fitted.distribution(), fitted.sample
        if estimator is not None:
            ages = np.sort(np.repeat(sample.time, (sample.count * sample.failed).astype(int)))
            own = estimator(estimate.family.transform(ages)[None], sample.units)
            estimate = Distribution(estimate.family, *(float(each[0]) for each in own))
        self._family = estimate.family
        mu, sigma = _standard_estimates(
            estimate.family, sample.units, sample.failures, seed, estimator
        )
        # The truths under which each simulated test would have given the real estimates.
        self._sigma = estimate.sigma / sigma
        self._mu = estimate.mu - mu * self._sigma

    def _working_limit(self, quantity: Quantity, tail: float, upper: bool) -> float:
        values = quantity.value(self._family, self._mu, self._sigma)
        beyond = int(tail * (len(values) + 1) + 1e-6)
        if not beyond:
            raise UnsuitableDataError(
                "This confidence is beyond what the simulation resolves.",
                Advice("Use {}.", Setting("bounds", "likelihood")),
            )
        rank = len(values) - beyond if upper else beyond - 1
        return float(np.partition(values, rank)[rank])


@lru_cache(maxsize=64)
def _standard_estimates(
    family: Family, units: int, failures: int, seed: int, estimator: Estimator | None
) -> tuple[Floats, Floats]:
    estimates = []
    repeats = min(max(_VALUES // failures, _FEWEST_TESTS), _MOST_TESTS)
    for tests in type_two_tests(family, units, failures, repeats, seed):
        if estimator is None:
            estimates.append(fit_replicates(tests))
        else:
            estimates.append(estimator(tests.z, units))
    mu, sigma = np.concatenate(estimates, axis=1)
    found = np.isfinite(sigma)
    return mu[found], sigma[found]
