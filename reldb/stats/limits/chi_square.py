"""Limits for a Weibull of known shape, the exponential among them."""

from math import inf, log

from reldb.stats.counts.poisson import chi2_quantile
from reldb.stats.limits.bounds import Bounds
from reldb.stats.models.families import Family
from reldb.stats.models.quantities import Quantity


def freedom(failures: float, stopped_at_failure: bool) -> tuple[float, float]:
    """Degrees of freedom for the lower and the upper limit of a mean life. 0 means no limit."""
    # A test stopped by the clock might have been about to see one more failure.
    return 2 * failures + (0 if stopped_at_failure and failures else 2), 2 * failures


class ChiSquareBounds(Bounds):
    """For a Weibull of known shape, whose t^shape is exponential with mean scale^shape."""

    method = "chi-square"

    def __init__(self, family: Family, log_exposure: float, df: tuple[float, float]) -> None:
        self._family, self._log_exposure = family, log_exposure
        self._lower_df, self._upper_df = df

    def _working_limit(self, quantity: Quantity, tail: float, upper: bool) -> float:
        sigma = self._family.sigma or 1.0
        # A hazard falls as the scale rises.
        longer = upper == (quantity.gradient(self._family, 0.0, sigma)[0] > 0)
        if longer:
            quantile = chi2_quantile(tail, self._upper_df)
        else:
            quantile = chi2_quantile(1 - tail, self._lower_df)
        mu = sigma * (self._log_exposure + log(2 / quantile)) if quantile else inf
        return float(quantity.value(self._family, mu, sigma))
