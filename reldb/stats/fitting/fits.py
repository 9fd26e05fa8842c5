"""Maximum-likelihood fits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reldb.domain.errors import UnsuitableDataError
from reldb.stats.fitting.likelihood import Evaluation, Likelihood
from reldb.stats.fitting.newton import maximise
from reldb.stats.models.families import Distribution, Family
from reldb.stats.models.quantities import Quantity
from reldb.stats.sample import Floats, Sample


class NoEstimateError(UnsuitableDataError):
    """The likelihood has no finite maximum."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model: y = mu + sigma * z, where y is the time or its logarithm."""

    _likelihood: Likelihood
    _theta: Floats
    log_likelihood: float
    _hessian: Floats

    @property
    def family(self) -> Family:
        return self._likelihood.family

    @property
    def sample(self) -> Sample:
        return self._likelihood.sample

    @cached_property
    def sigma(self) -> float:
        return self.family.sigma or self._likelihood.spread / float(self._theta[-1])

    @cached_property
    def mu(self) -> float:
        return self._likelihood.centre + self.sigma * float(self._theta[0])

    def estimate(self, quantity: Quantity) -> float:
        return quantity.natural(self.family, working_value(self, quantity))

    def distribution(self, weights: tuple[float, ...] = (1.0,)) -> Distribution:
        """With covariates, at `weights`: 1 for the intercept, then their values."""
        return Distribution(self.family, location(self, weights), self.sigma)

    def at(self, model: Distribution) -> "Fit":
        """The same likelihood, taken at another method's estimates."""
        likelihood = self._likelihood
        theta = np.array([model.mu - likelihood.centre, likelihood.spread]) / model.sigma
        with np.errstate(all="ignore"):
            there = likelihood(theta)
        return Fit(likelihood, theta, float(there.value), there.hessian)


def fit(sample: Sample, family: Family, covariates: Floats | None = None) -> Fit:
    """Fit by maximum likelihood. `covariates` has a row for each further term of mu."""
    _require_estimate(sample, family)
    likelihood = Likelihood(sample, family, covariates)
    start = likelihood.start()
    if family.sigma is None:
        best = maximise(likelihood, start)
        theta = best.point
    else:
        best = maximise(lambda a: _at_fixed_b(likelihood, a, start[-1]), start[:-1])
        theta = np.append(best.point, start[-1])
    if not best.attained or theta[-1] <= 0:
        raise NoEstimateError(
            f"No finite {family.name} estimate exists: the likelihood keeps rising as the "
            "parameters run off, so these data do not settle them."
        )
    return Fit(likelihood, theta, float(best.value), best.hessian)


def _at_fixed_b(likelihood: Likelihood, a: Floats, b: float) -> Evaluation:
    value, gradient, hessian = likelihood(np.append(a, b))
    return Evaluation(value, gradient[:-1], hessian[:-1, :-1])


def location(fitted: Fit, weights: tuple[float, ...]) -> float:
    """The sum of `weights` times (intercept, coefficients of the covariates)."""
    if len(weights) == 1:
        return fitted.mu
    likelihood = fitted._likelihood
    scaled = float(likelihood.scaled_weights(weights) @ fitted._theta[:-1])
    return weights[0] * likelihood.centre + fitted.sigma * scaled


def working_value(fitted: Fit, quantity: Quantity) -> float:
    return float(quantity.value(fitted.family, location(fitted, quantity.weights), fitted.sigma))


def _require_estimate(sample: Sample, family: Family) -> None:
    if not sample.failures:
        raise NoEstimateError(f"No {family.name} estimate exists, because nothing has failed.")
    if family.logarithmic and sample.time.min() <= 0:
        raise UnsuitableDataError(f"The {family.name} model cannot use lives of length 0.")
    if sample.has_intervals and (sample.lower == sample.entry).all():
        raise NoEstimateError(
            f"No {family.name} estimate exists: every unit had failed by its first inspection, so "
            "the lives may be of any shortness. Inspect earlier, or treat them as pass/fail trials."
        )
    if family.sigma is None and sample.lower.max() <= sample.upper.min():
        raise NoEstimateError(
            f"No finite {family.name} estimate exists: all failures could have come at one and "
            "the same age, and no unit outlived it, so the data show no scatter."
        )
