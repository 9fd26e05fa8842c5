"""What a comparison of rates, or of lives, comes to."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from reldb.analysis import Metric, Remark, assumptions, phrases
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
    """A pair that is picked from many needs limits that hold for all."""
    return Level(1 - (1 - level.confidence) / (groups * (groups - 1) / 2), level.side)


def standing(
    ranking: list[str], ratio: Callable[[str, str, Level], Metric], level: Level
) -> tuple[str, str, str]:
    """Of groups that differ, ranked from the best: the pair to quote, and who is shown better."""
    *rest, worst = ranking
    if len(rest) == 1:
        return rest[0], worst, f"'{rest[0]}' is better. "
    sure = for_any_pair(level.both_sides(), len(ranking))

    def least(one: str, other: str) -> float:
        return ratio(one, other, sure).lower or 0.0

    margin, _, one = max((least(name, worst), -rank, name) for rank, name in enumerate(rest))
    if margin <= 1:
        return one, worst, "No single group is shown to be better than another. "
    if not (level_with := [name for name in rest if name != one and least(one, name) <= 1]):
        return one, worst, f"'{one}' is best. "
    others = phrases.listed(level_with)
    return (
        one,
        worst,
        f"'{one}' is better than '{worst}', but is not shown to be better than {others}. ",
    )


def ratio_sentence(subject: str, one: str, other: str, ratio: Metric, level: Level) -> str:
    """'The MTBF of one is 1.4 times that of the other', with the limits."""
    if ratio.estimate is None and ratio.lower is None and ratio.upper is None:
        return "These data give no ratio between the groups."
    words = phrases.with_limits(replace(ratio, unit=f"times that of '{other}'"), level)
    return f"{subject} of '{one}' is {words}."


def worst_check(
    checks: Mapping[str, assumptions.Check | None],
) -> tuple[str, assumptions.Check] | None:
    """Of one check in each group, with Bonferroni's correction. None if none could be made."""
    made = [(c.p_value, name, c) for name, c in checks.items() if c and c.p_value is not None]
    if not made:
        return None
    p, name, check = min(made, key=lambda each: each[0])
    warning = Remark(f"In '{name}':", check.warning)
    return name, replace(check, p_value=min(p * len(made), 1.0), warning=warning)
