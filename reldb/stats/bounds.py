"""What all interval methods share, and the simplest of them: Fisher's."""

from abc import ABC, abstractmethod
from functools import cached_property
from math import isfinite, sqrt

import numpy as np
from scipy import special

from reldb.stats.families import Family
from reldb.stats.fitting import Fit, location, working_value
from reldb.stats.level import Level, Limits
from reldb.stats.quantities import Quantity
from reldb.stats.sample import Floats


class Bounds(ABC):
    """Confidence limits for one fit, by the method named in `method`."""

    method: str
    _family: Family

    def limits(self, quantity: Quantity, level: Level) -> Limits:
        """Lower and upper limit. None where there is none, or none was asked for."""
        lower, upper = (self._natural(quantity, w) for w in self.working_limits(quantity, level))
        return lower, upper

    def working_limits(self, quantity: Quantity, level: Level) -> Limits:
        """The same on the quantity's working scale, where a limit that is lacking is infinite."""
        return (
            None if level.side == "upper" else self._working_limit(quantity, level.tail, False),
            None if level.side == "lower" else self._working_limit(quantity, level.tail, True),
        )

    def _natural(self, quantity: Quantity, working: float | None) -> float | None:
        if working is None or not isfinite(working):
            return None
        value = quantity.natural(self._family, working)
        return value if isfinite(value) else None

    @abstractmethod
    def _working_limit(self, quantity: Quantity, tail: float, upper: bool) -> float:
        """The working value beyond which the truth lies with a chance of `tail`."""


def normal_point(tail: float, upper: bool) -> float:
    return float(special.ndtri(tail)) * (-1 if upper else 1)


class FisherBounds(Bounds):
    """The normal approximation on the working scale, as in Minitab and JMP."""

    method = "fisher"

    def __init__(self, fitted: Fit) -> None:
        self._fit, self._family = fitted, fitted.family

    @cached_property
    def _covariance(self) -> Floats:
        """Of theta. A fixed sigma has no variance."""
        free = len(self._fit._hessian)
        covariance = np.zeros((len(self._fit._theta),) * 2)
        covariance[:free, :free] = np.linalg.inv(-self._fit._hessian)
        return covariance

    def _gradient(self, quantity: Quantity) -> Floats:
        """Of the working value, in theta."""
        fitted, weights = self._fit, quantity.weights
        mu, sigma, likelihood = location(fitted, weights), fitted.sigma, fitted._likelihood
        by_mu, by_sigma = quantity.gradient(fitted.family, mu, sigma)
        gradient = np.zeros(likelihood.size)
        if by_mu:
            gradient[:-1] = by_mu * sigma * likelihood.scaled_weights(weights)
        centred = mu - weights[0] * likelihood.centre
        gradient[-1] = -(by_mu * centred + by_sigma * sigma) / fitted._theta[-1]
        return gradient

    def _standard_error(self, quantity: Quantity) -> float:
        gradient = self._gradient(quantity)
        return sqrt(max(float(gradient @ self._covariance @ gradient), 0.0))

    def _working_limit(self, quantity: Quantity, tail: float, upper: bool) -> float:
        margin = self._standard_error(quantity) * normal_point(tail, upper)
        return working_value(self._fit, quantity) + margin


def fisher_bounds(fitted: Fit) -> Bounds:
    """Limits by the normal approximation. They are too narrow with few failures."""
    return FisherBounds(fitted)
