"""Life distributions as location-scale families: z = (y - mu) / sigma, y being t or ln t."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from reldb.stats.sample import Floats

# Any: these functions take a number or an array alike, as NumPy's own do.


class Standard(ABC):
    """The distribution of z."""

    @abstractmethod
    def log_density(self, z: Any) -> Any: ...

    @abstractmethod
    def log_survival(self, z: Any) -> Any: ...

    @abstractmethod
    def density_slope(self, z: Any) -> Any:
        """The derivative of the log density."""

    @abstractmethod
    def at_hazard(self, cumulative_hazard: Any) -> Any:
        """The z at which -ln R has this value."""

    @abstractmethod
    def terms(self, z: Floats, failed: Floats, present: Floats) -> tuple[Floats, Floats, Floats]:
        """failed * ln(hazard) + present * ln(survival), and its first two derivatives in z."""

    @abstractmethod
    def log_mean(self, sigma: Any) -> Any:
        """ln E[exp(sigma z)]."""

    @abstractmethod
    def log_mean_slopes(self, sigma: Any) -> tuple[Any, Any]:
        """Its first two derivatives in sigma."""

    def quantile(self, fraction: Any) -> Any:
        return self.at_hazard(-np.log1p(-fraction))


class SmallestExtreme(Standard):
    def log_density(self, z: Any) -> Any:
        return z - np.exp(z)

    def log_survival(self, z: Any) -> Any:
        return -np.exp(z)

    def density_slope(self, z: Any) -> Any:
        return -np.expm1(z)

    def at_hazard(self, cumulative_hazard: Any) -> Any:
        return np.log(cumulative_hazard)

    def terms(self, z: Floats, failed: Floats, present: Floats) -> tuple[Floats, Floats, Floats]:
        # In place, for a fleet's fit spends its time here.
        curvature = np.exp(z)
        curvature *= present
        np.negative(curvature, out=curvature)
        value = failed * z
        value += curvature
        return value, failed + curvature, curvature

    def log_mean(self, sigma: Any) -> Any:
        return special.gammaln(1 + sigma)

    def log_mean_slopes(self, sigma: Any) -> tuple[Any, Any]:
        return special.digamma(1 + sigma), special.zeta(2, 1 + sigma)


class Gaussian(Standard):
    def log_density(self, z: Any) -> Any:
        return -0.5 * (z * z + np.log(2 * np.pi))

    def log_survival(self, z: Any) -> Any:
        return special.log_ndtr(-z)

    def density_slope(self, z: Any) -> Any:
        return -z

    def at_hazard(self, cumulative_hazard: Any) -> Any:
        return -special.ndtri_exp(-cumulative_hazard)

    def terms(self, z: Floats, failed: Floats, present: Floats) -> tuple[Floats, Floats, Floats]:
        survived = present - failed
        hazard = np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))
        return (
            failed * self.log_density(z) + survived * self.log_survival(z),
            -failed * z - survived * hazard,
            -failed - survived * hazard * np.clip(hazard - z, 0, None),
        )

    def log_mean(self, sigma: Any) -> Any:
        return sigma * sigma / 2

    def log_mean_slopes(self, sigma: Any) -> tuple[Any, Any]:
        return sigma, 1.0


@dataclass(frozen=True)
class Family:
    """`sigma` is set where the family fixes it. A Weibull has shape 1/sigma and scale exp(mu)."""

    name: str
    standard: Standard
    logarithmic: bool = True
    sigma: float | None = None

    def transform(self, time: Any) -> Any:
        if not self.logarithmic:
            return time
        if isinstance(time, float) and time > 0:
            return math.log(time)
        with np.errstate(divide="ignore"):
            return np.log(time)

    def restore(self, y: Any) -> Any:
        with np.errstate(over="ignore"):
            return np.exp(y) if self.logarithmic else y


WEIBULL = Family("weibull", SmallestExtreme())
EXPONENTIAL = Family("exponential", WEIBULL.standard, sigma=1.0)
RAYLEIGH = Family("rayleigh", WEIBULL.standard, sigma=0.5)
LOGNORMAL = Family("lognormal", Gaussian())
NORMAL = Family("normal", LOGNORMAL.standard, logarithmic=False)


@dataclass(frozen=True)
class Distribution:
    """One member of a family, in which nothing fails before the age `threshold`."""

    family: Family
    mu: float
    sigma: float
    threshold: float = 0.0

    def standardised(self, time: Any) -> Any:
        age = np.maximum(time - self.threshold, 0.0)
        return (self.family.transform(age) - self.mu) / self.sigma

    def cumulative_hazard(self, time: Any) -> Any:
        with np.errstate(over="ignore"):
            return -self.family.standard.log_survival(self.standardised(time))

    def reliability(self, time: Any) -> Any:
        return np.exp(-self.cumulative_hazard(time))

    def unreliability(self, time: Any) -> Any:
        return -np.expm1(-self.cumulative_hazard(time))

    def hazard(self, time: Any) -> Any:
        age = np.asarray(time - self.threshold, dtype=float)
        with np.errstate(all="ignore"):
            z = np.atleast_1d(self.standardised(time))
            # The derivative of -ln(survival), which stays exact far into the tail.
            rate = -self.family.standard.terms(z, np.zeros(1), np.ones(1))[1].reshape(age.shape)
            if not self.family.logarithmic:
                return rate / self.sigma
            return np.where(age > 0, rate / (self.sigma * age), 0.0)

    def density(self, time: Any) -> Any:
        reliability = self.reliability(time)
        return np.where(reliability > 0, self.hazard(time), 0.0) * reliability

    def quantile(self, fraction: Any) -> Any:
        z = self.family.standard.quantile(fraction)
        return self.threshold + self.family.restore(self.mu + self.sigma * z)
