"""The things to put limits on, as functions of a fit's mu and sigma.

Each has a working scale, which is unbounded and rises with the quantity itself. All interval
methods work on that scale.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reldb.stats.models.families import Distribution, Family


@dataclass(frozen=True)
class Quantity(ABC):
    """With covariates, mu is taken at `weights`: 1 for the intercept, then their values."""

    weights: tuple[float, ...] = field(default=(1.0,), kw_only=True)

    @abstractmethod
    def value(self, family: Family, mu: Any, sigma: Any) -> Any:
        """On the working scale."""

    @abstractmethod
    def gradient(self, family: Family, mu: float, sigma: float) -> tuple[float, float]:
        """Of the working value, in mu and sigma."""

    def natural(self, family: Family, working: float) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(working))

    def of(self, model: Distribution) -> float:
        return self.natural(model.family, self.value(model.family, model.mu, model.sigma))


@dataclass(frozen=True)
class Shape(Quantity):
    """1 / sigma, which for a Weibull is its shape."""

    def value(self, family: Family, mu: Any, sigma: Any) -> Any:
        return -np.log(sigma)

    def gradient(self, family: Family, mu: float, sigma: float) -> tuple[float, float]:
        return 0.0, -1 / sigma


@dataclass(frozen=True)
class Located(Quantity):
    """A quantity that settles mu once sigma is given."""

    @abstractmethod
    def mu(self, family: Family, working: float, sigma: Any) -> tuple[Any, Any, Any]:
        """The mu that gives the working value, and its first two derivatives in sigma."""


@dataclass(frozen=True)
class Life(Located):
    """An age at mu + offset(sigma). With no offset it is the Weibull's scale."""

    def offset(self, family: Family, sigma: Any) -> tuple[Any, Any, Any]:
        return 0.0, 0.0, 0.0

    def value(self, family: Family, mu: Any, sigma: Any) -> Any:
        return mu + self.offset(family, sigma)[0]

    def gradient(self, family: Family, mu: float, sigma: float) -> tuple[float, float]:
        return 1.0, self.offset(family, sigma)[1]

    def mu(self, family: Family, working: float, sigma: Any) -> tuple[Any, Any, Any]:
        offset, slope, bend = self.offset(family, sigma)
        return working - offset, -slope, -bend

    def natural(self, family: Family, working: float) -> float:
        return float(family.restore(working))


@dataclass(frozen=True)
class Location(Life):
    """mu itself, or by `weights` any sum of its coefficients."""

    def natural(self, family: Family, working: float) -> float:
        return working


@dataclass(frozen=True)
class Quantile(Life):
    """The age by which `fraction` have failed."""

    fraction: float

    def offset(self, family: Family, sigma: Any) -> tuple[Any, Any, Any]:
        z = family.standard.quantile(self.fraction)
        return sigma * z, z, 0.0

    def of(self, model: Distribution) -> float:
        return super().of(model) + model.threshold


@dataclass(frozen=True)
class MeanLife(Life):
    def offset(self, family: Family, sigma: Any) -> tuple[Any, Any, Any]:
        if not family.logarithmic:
            return 0.0, 0.0, 0.0
        return family.standard.log_mean(sigma), *family.standard.log_mean_slopes(sigma)

    def value(self, family: Family, mu: Any, sigma: Any) -> Any:
        # Without the derivatives, which are slow for a simulation's many sigmas.
        return mu + family.standard.log_mean(sigma) if family.logarithmic else mu

    def of(self, model: Distribution) -> float:
        return super().of(model) + model.threshold


@dataclass(frozen=True)
class Reliability(Located):
    """The fraction that survives to `time`. Its working value is -z."""

    time: float

    def value(self, family: Family, mu: Any, sigma: Any) -> Any:
        return (mu - family.transform(self.time)) / sigma

    def gradient(self, family: Family, mu: float, sigma: float) -> tuple[float, float]:
        return 1 / sigma, -self.value(family, mu, sigma) / sigma

    def mu(self, family: Family, working: float, sigma: Any) -> tuple[Any, Any, Any]:
        return family.transform(self.time) + working * sigma, working, 0.0

    def natural(self, family: Family, working: float) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(family.standard.log_survival(-working)))

    def of(self, model: Distribution) -> float:
        return float(model.reliability(self.time))


@dataclass(frozen=True)
class WeibullHazard(Located):
    """The failure rate at `time`. Its working value is ln(time * rate) = z - ln sigma."""

    time: float

    def value(self, family: Family, mu: Any, sigma: Any) -> Any:
        return (np.log(self.time) - mu) / sigma - np.log(sigma)

    def gradient(self, family: Family, mu: float, sigma: float) -> tuple[float, float]:
        return -1 / sigma, -((np.log(self.time) - mu) / sigma + 1) / sigma

    def mu(self, family: Family, working: float, sigma: Any) -> tuple[Any, Any, Any]:
        z = working + np.log(sigma)
        return np.log(self.time) - sigma * z, -z - 1, -1 / sigma

    def natural(self, family: Family, working: float) -> float:
        return super().natural(family, working) / self.time
