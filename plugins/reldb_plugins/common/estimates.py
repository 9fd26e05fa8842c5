"""A fitted model with its limits, as the source of metrics."""

from collections.abc import Sequence
from dataclasses import dataclass

from reldb.analysis import Metric
from reldb.stats import Bounds, Level, Reliability
from reldb.stats.families import Distribution
from reldb.stats.level import Limits
from reldb.stats.quantities import Quantity, value_of
from reldb_plugins.common import phrases

BOUNDS_NOTES: dict[str | None, str] = {
    "pivotal": "Limits are pivotal: exact for this kind of test, but for simulation error.",
    "corrected": "Limits are from the profile likelihood, corrected for few failures (r*).",
    "likelihood": "Limits are from the profile likelihood, and approximate.",
    "fisher": "Limits are Fisher's normal approximation.",
    "chi-square": "Limits are from the chi-square distribution, given the shape.",
}


@dataclass(frozen=True)
class Estimates:
    """`model` is None where there are limits but no estimate, and `bounds` the other way round."""

    model: Distribution | None
    bounds: Bounds | None
    level: Level

    @property
    def method(self) -> str | None:
        return self.bounds.method if self.bounds else None

    def limits(self, quantity: Quantity, level: Level | None = None) -> Limits:
        return self.bounds.limits(quantity, level or self.level) if self.bounds else (None, None)

    def metric(
        self,
        name: str,
        quantity: Quantity,
        *,
        at: float | None = None,
        unit: str | None = None,
        group: str | None = None,
    ) -> Metric:
        estimate = None if self.model is None else value_of(quantity, self.model)
        return Metric(name, estimate, *self.limits(quantity), at, unit, group)

    def reliabilities(self, times: Sequence[float], group: str | None = None) -> list[Metric]:
        return [self.metric("reliability", Reliability(t), at=t, group=group) for t in times]


def reciprocal(metric: Metric, name: str, unit: str | None, factor: float = 1.0) -> Metric:
    """factor / metric. The limits change places, so the pessimistic one stays so."""
    estimate, upper, lower = (
        None if not value else factor / value
        for value in (metric.estimate, metric.lower, metric.upper)
    )
    return Metric(name, estimate, lower, upper, metric.at, unit, metric.group)


def extrapolation_warnings(times: Sequence[float], oldest: float, unit: str) -> list[str]:
    if not times or max(times) <= 2 * oldest:
        return []
    return [
        f"{phrases.age(max(times), unit)} is far beyond the oldest unit "
        f"({phrases.age(oldest, unit)}). The limits there hold only if the model still does."
    ]
