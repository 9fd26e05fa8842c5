"""Whether the data bear out what an analysis assumes."""

from collections.abc import Sequence

from reldb.analysis.data import LifeData
from reldb.analysis.toolkit import phrases

__all__ = ["SIGNIFICANCE", "extrapolation_warnings", "tie_warnings"]

# For the warnings and readings that take no level from the user.
SIGNIFICANCE = 0.05


def extrapolation_warnings(times: Sequence[float], oldest: float, unit: str) -> list[str]:
    if not times or max(times) <= 2 * oldest:
        return []
    return [
        f"{phrases.age(max(times), unit)} is far beyond the oldest unit "
        f"({phrases.age(oldest, unit)}). The limits there hold only if the model still does."
    ]


def tie_warnings(data: LifeData) -> list[str]:
    exact = data.sample.take(data.sample.exact)
    if exact.units < 10 or 2 * len(set(exact.time[:10_000].tolist())) > exact.count[:10_000].sum():
        return []
    return [
        "Many failures share an age. Tests of fit take ages as exact, and reject rounded ones "
        "too often; if these are inspections, log them as intervals."
    ]
