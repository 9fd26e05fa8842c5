"""A confidence level and the sides on which limits are wanted."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from scipy import special

Side: TypeAlias = Literal["two-sided", "lower", "upper"]
Limits: TypeAlias = tuple[float | None, float | None]

_OPPOSITE: dict[Side, Side] = {"two-sided": "two-sided", "lower": "upper", "upper": "lower"}


@dataclass(frozen=True)
class Level:
    confidence: float = 0.95
    side: Side = "two-sided"

    @property
    def tail(self) -> float:
        """The chance that the truth lies beyond one given limit."""
        return (1 - self.confidence) / (2 if self.side == "two-sided" else 1)

    def opposite(self) -> "Level":
        """The level for a quantity that rises as life falls, such as a failure rate."""
        return Level(self.confidence, _OPPOSITE[self.side])

    def both_sides(self) -> "Level":
        """The two-sided level that has the same limits."""
        return self if self.side == "two-sided" else Level(1 - 2 * self.tail)

    def widened(self, factor: float, offset: float = 0.0) -> "Level":
        """The level whose normal point is `factor` times this one's, plus `offset`."""
        tail = max(float(special.ndtr(special.ndtri(self.tail) * factor - offset)), 1e-15)
        return Level(1 - tail * (2 if self.side == "two-sided" else 1), self.side)

    def keep(self, lower: float | None, upper: float | None) -> Limits:
        """The limits that were asked for."""
        return None if self.side == "upper" else lower, None if self.side == "lower" else upper
