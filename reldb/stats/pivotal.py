"""Limits that are exact, but for simulation error, for complete and Type II data.

For such data (mu^ - mu) / sigma^ and sigma^ / sigma have distributions that depend on the
numbers of units and failures alone, whether the estimates are by likelihood or by regression.
"""

from functools import lru_cache

import numpy as np

from reldb.domain.errors import UnsuitableDataError
from reldb.stats.bounds import Bounds
from reldb.stats.families import Distribution, Family
from reldb.stats.quantities import Quantity
from reldb.stats.ranks import Regression, regress_ordered
from reldb.stats.replicates import fit_replicates
from reldb.stats.sample import Floats, Sample
from reldb.stats.simulation import type_two_tests

# Small tests are cheap to simulate, and have the longest tails.
_VALUES, _FEWEST_TESTS, _MOST_TESTS = 400_000, 20_000, 80_000
MAX_FAILURES = 2_000


class PivotalBounds(Bounds):
    method = "pivotal"

    def __init__(
        self, estimate: Distribution, sample: Sample, seed: int, regression: Regression | None
    ) -> None:
        self._family = estimate.family
        mu, sigma = _standard_estimates(
            estimate.family, sample.units, sample.failures, seed, regression
        )
        # The truths under which each simulated test would have given the real estimates.
        self._sigma = estimate.sigma / sigma
        self._mu = estimate.mu - mu * self._sigma

    def _working_limit(self, quantity: Quantity, tail: float, upper: bool) -> float:
        values = quantity.value(self._family, self._mu, self._sigma)
        beyond = int(tail * (len(values) + 1) + 1e-6)
        if not beyond:
            raise UnsuitableDataError(
                "This confidence is beyond what the simulation resolves. Use --bounds likelihood."
            )
        rank = len(values) - beyond if upper else beyond - 1
        return float(np.partition(values, rank)[rank])


@lru_cache(maxsize=64)
def _standard_estimates(
    family: Family, units: int, failures: int, seed: int, regression: Regression | None
) -> tuple[Floats, Floats]:
    estimates = []
    repeats = min(max(_VALUES // failures, _FEWEST_TESTS), _MOST_TESTS)
    for tests in type_two_tests(family, units, failures, repeats, seed):
        if regression is None:
            estimates.append(fit_replicates(tests))
        else:
            estimates.append(regress_ordered(tests.z, units, family, regression))
    mu, sigma = np.concatenate(estimates, axis=1)
    found = np.isfinite(sigma)
    return mu[found], sigma[found]
