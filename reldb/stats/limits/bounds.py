"""What all interval methods share, and the simplest of them: Fisher's."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property, lru_cache
from math import isfinite, sqrt

import numpy as np
from scipy import special

from reldb.stats.fitting.fits import Fit, location, working_value
from reldb.stats.limits.level import Level, Limits
from reldb.stats.models.families import Family
from reldb.stats.models.quantities import Quantity
from reldb.stats.sample import Floats

_FEW_PER_PARAMETER = 6


class Bounds(ABC):
    """Confidence limits for one fit, by the method named in `method`.

    They are `is_rough` where the data are too coarse for any method to keep its level closely.
    """

    method: str
    is_rough = False
    _family: Family

    def limits(self, quantity: Quantity, level: Level) -> Limits:
        """Lower and upper limit. None where there is none, or none was asked for."""
        lower, upper = (self._natural(quantity, w) for w in self._working_limits(quantity, level))
        return lower, upper

    def _working_limits(self, quantity: Quantity, level: Level) -> Limits:
        return (
            None if level.side == "upper" else self._working_limit(quantity, level.tail, False),
            None if level.side == "lower" else self._working_limit(quantity, level.tail, True),
        )

    def _for_drawing(self) -> "Bounds":
        """A cheaper method, where no eye could tell its band from this one's."""
        return self

    def _natural(self, quantity: Quantity, working: float | None) -> float | None:
        if working is None or not isfinite(working):
            return None
        value = quantity.natural(self._family, working)
        return value if isfinite(value) else None

    @abstractmethod
    def _working_limit(self, quantity: Quantity, tail: float, upper: bool) -> float:
        """The working value beyond which the truth lies with a chance of `tail`."""


@lru_cache
def normal_point(tail: float, upper: bool) -> float:
    return float(special.ndtri(tail)) * (-1 if upper else 1)


class FisherBounds(Bounds):
    """The normal approximation on the working scale, as in Minitab and JMP."""

    method = "fisher"

    def __init__(self, fitted: Fit) -> None:
        self._fit, self._family = fitted, fitted.family
        sample = fitted.sample
        is_coarse = sample.has_intervals or sample.has_late_entry
        self.is_rough = is_coarse and sample.failures <= _FEW_PER_PARAMETER * len(fitted._theta)
        self._spreads: dict[tuple[float, ...], tuple[float, Floats, list[float]]] = {}

    @cached_property
    def _covariance(self) -> Floats:
        """Of theta. A fixed sigma has no variance."""
        free = len(self._fit._hessian)
        covariance = np.zeros((len(self._fit._theta),) * 2)
        covariance[:free, :free] = np.linalg.inv(-self._fit._hessian)
        return covariance

    def _spread_at(self, weights: tuple[float, ...]) -> tuple[float, Floats, list[float]]:
        """mu, the Jacobian of mu and sigma in theta, and their covariance, at these covariates."""
        if weights not in self._spreads:
            fitted, likelihood = self._fit, self._fit._likelihood
            mu, sigma = location(fitted, weights), fitted.sigma
            jacobian = np.zeros((2, likelihood.size))
            if len(weights) == likelihood.size - 1:
                jacobian[0, :-1] = sigma * likelihood.scaled_weights(weights)
            jacobian[:, -1] = weights[0] * likelihood.centre - mu, -sigma
            jacobian[:, -1] /= fitted._theta[-1]
            self._spreads[weights] = (
                mu,
                jacobian,
                (jacobian @ self._covariance @ jacobian.T).ravel().tolist(),
            )
        return self._spreads[weights]

    def _gradient(self, quantity: Quantity) -> Floats:
        """Of the working value, in theta."""
        mu, jacobian, _ = self._spread_at(quantity.weights)
        return np.asarray(quantity.gradient(self._family, mu, self._fit.sigma) @ jacobian)

    def _standard_error(self, quantity: Quantity) -> float:
        mu, _jacobian, (of_mu, of_both, _, of_sigma) = self._spread_at(quantity.weights)
        by_mu, by_sigma = quantity.gradient(self._family, mu, self._fit.sigma)
        return sqrt(
            max(by_mu**2 * of_mu + 2 * by_mu * by_sigma * of_both + by_sigma**2 * of_sigma, 0.0)
        )

    def _working_limit(self, quantity: Quantity, tail: float, upper: bool) -> float:
        margin = self._standard_error(quantity) * normal_point(tail, upper)
        return working_value(self._fit, quantity) + margin


def band_limits(bounds: Bounds, quantities: Iterable[Quantity], level: Level) -> list[Limits]:
    """Limits on the working scale, for drawing. One that the data do not give is infinite."""
    drawing = bounds._for_drawing()
    return [drawing._working_limits(quantity, level) for quantity in quantities]


def fisher_bounds(fitted: Fit) -> Bounds:
    """Limits by the normal approximation. They are too narrow with few failures."""
    return FisherBounds(fitted)
