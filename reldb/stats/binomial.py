"""Pass/fail trials."""

from scipy import special

from reldb.stats.level import Level, Limits


def success_limits(trials: int, failures: int, level: Level) -> Limits:
    """Clopper and Pearson's exact limits on the chance of a pass."""
    passes = trials - failures
    return level.keep(
        float(special.betaincinv(passes, failures + 1, level.tail)) if passes else 0.0,
        float(special.betaincinv(passes + 1, failures, 1 - level.tail)) if failures else 1.0,
    )


def chance_of_at_most(failures: int, trials: int, reliability: float) -> float:
    if trials <= failures:
        return 1.0
    return float(special.betainc(trials - failures, failures + 1, reliability))
