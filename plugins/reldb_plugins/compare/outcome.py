"""What a comparison of rates, or of lives, comes to."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from reldb.analysis import Metric, assumptions, phrases
from reldb.stats import Level


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """`p_value` is None if the data allow no test. `describe` is told whether the groups differ."""

    metrics: list[Metric]
    test: str = ""
    p_value: float | None = None
    describe: Callable[[bool], str] = lambda differ: ""
    checks: list[assumptions.Check] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def for_any_pair(level: Level, groups: int) -> Level:
    """The best and the worst were picked from many pairs, so their limits must hold for all."""
    return Level(1 - (1 - level.confidence) / (groups * (groups - 1) / 2), level.side)


def times(ratio: Metric, other: str, level: Level) -> str:
    """1.4 times that of the other, with its limits."""
    return phrases.with_limits(replace(ratio, unit=f"times that of '{other}'"), level)
