"""Chi-square limits and tests for a count of failures in a known exposure."""

from dataclasses import dataclass
from math import inf, log

import numpy as np
from scipy import special

from reldb.domain.units import HOURS_IN
from reldb.stats.bounds import Bounds
from reldb.stats.families import Family
from reldb.stats.quantities import Quantity
from reldb.stats.sample import Floats


def chi2_quantile(probability: float, df: float) -> float:
    return 2 * float(special.gammaincinv(df / 2, probability)) if df else 0.0


def chi2_cdf(value: float, df: float) -> float:
    return float(special.chdtr(df, value)) if df else 1.0


def chi2_tail(value: float, df: float) -> float:
    return float(special.chdtrc(df, max(value, 0.0))) if df else 0.0


def chi2_density(values: Floats, df: float) -> Floats:
    half = df / 2
    log_density = special.xlogy(half - 1, values / 2) - values / 2 - special.gammaln(half)
    return np.asarray(np.exp(log_density) / 2)


def hours_in(unit: str) -> float | None:
    """For rates per million hours and in FIT. None if the unit is not a time."""
    return HOURS_IN.get(unit)


@dataclass(frozen=True)
class Freedom:
    """Degrees of freedom for the lower and the upper limit of a mean life. 0 means no limit."""

    lower: int
    upper: int

    @classmethod
    def of(cls, failures: int, stopped_at_failure: bool) -> "Freedom":
        # A test stopped by the clock might have been about to see one more failure.
        return cls(2 * failures + (0 if stopped_at_failure and failures else 2), 2 * failures)


class ChiSquareBounds(Bounds):
    """For a Weibull of known shape, whose t^shape is exponential with mean scale^shape."""

    method = "chi-square"

    def __init__(self, family: Family, log_exposure: float, freedom: Freedom) -> None:
        self._family, self._log_exposure, self._freedom = family, log_exposure, freedom

    def _working_limit(self, quantity: Quantity, tail: float, upper: bool) -> float:
        sigma = self._family.sigma or 1.0
        # A hazard falls as the scale rises.
        longer = upper == (quantity.gradient(self._family, 0.0, sigma)[0] > 0)
        if longer:
            quantile = chi2_quantile(tail, self._freedom.upper)
        else:
            quantile = chi2_quantile(1 - tail, self._freedom.lower)
        mu = sigma * (self._log_exposure + log(2 / quantile)) if quantile else inf
        return float(quantity.value(self._family, mu, sigma))
