"""A count of failures in a known time, at a constant rate."""

from dataclasses import dataclass
from math import log

from scipy import special

from reldb.domain.findings import Metric
from reldb.stats.limits.bounds import Bounds
from reldb.stats.limits.chi_square import ChiSquareBounds, freedom
from reldb.stats.limits.level import Level, Limits
from reldb.stats.models.families import EXPONENTIAL
from reldb.stats.models.quantities import MeanLife


@dataclass(frozen=True)
class Exposure:
    time: float
    failures: float
    stopped_at_failure: bool

    @property
    def freedom(self) -> tuple[float, float]:
        """The chi-square degrees of freedom at the lower and the upper limit of the mean."""
        return freedom(self.failures, self.stopped_at_failure)

    @property
    def bounds(self) -> Bounds:
        return ChiSquareBounds(EXPONENTIAL, log(self.time), self.freedom)

    def deflated(self, factor: float) -> "Exposure":
        """As much as it is worth, if counts vary `factor` times as much as Poisson's."""
        return Exposure(self.time / factor, self.failures / factor, self.stopped_at_failure)

    def mean(self, name: str, level: Level, unit: str) -> Metric:
        """The mean time to a failure, with its chi-square limits."""
        estimate = self.time / self.failures if self.failures else None
        return Metric(name, estimate, *self.bounds.limits(MeanLife(), level), unit=unit).enclosed()

    def ratio_limits(self, other: "Exposure", level: Level) -> Limits:
        """For this mean over the other's: by F, or for timed tests by the conditional binomial."""
        (own_lower, own_upper), (other_lower, other_upper) = self.freedom, other.freedom
        lower = _odds(level.tail, other_upper, own_lower)
        inverse = _odds(level.tail, own_upper, other_lower)
        times = self.time / other.time
        return level.keep(lower and times * lower, inverse and times / inverse)


def _odds(tail: float, top_df: float, bottom_df: float) -> float | None:
    """The `tail` quantile of a ratio of two chi-square variables. None where it is 0."""
    if not top_df:
        return None
    share = float(special.betaincinv(top_df / 2, bottom_df / 2, tail))
    return share / (1 - share) if share < 1 else None
