"""How much testing a claim needs."""

from bisect import bisect_left

from scipy import special

from reldb.domain.checks import MAX_COUNT
from reldb.domain.errors import InputError
from reldb.stats.counts.poisson import chi2_cdf, chi2_quantile


def time_to_demonstrate(mtbf: float, confidence: float, failures: int) -> float:
    """The time on test at which the lower limit reaches `mtbf`, with so many failures."""
    return mtbf * chi2_quantile(confidence, 2 * failures + 2) / 2


def chance_of_failing(time: float, failures: int, true_mtbf: float) -> float:
    """The chance of more than `failures` in that time on test."""
    return chi2_cdf(2 * time / true_mtbf, 2 * failures + 2)


def failures_to_allow(
    mtbf: float, design_mtbf: float, consumer_risk: float, producer_risk: float
) -> int:
    """For the shortest fixed-time test that keeps both risks."""

    def is_fair(failures: int) -> bool:
        time = time_to_demonstrate(mtbf, 1 - consumer_risk, failures)
        return chance_of_failing(time, failures, design_mtbf) <= producer_risk

    return _feasible(bisect_left(range(MAX_COUNT), True, key=is_fair))


def units_to_demonstrate(survival: float, confidence: float, failures: int) -> int:
    """`survival` is the chance that a barely adequate unit passes the test."""

    def is_enough(units: int) -> bool:
        return chance_of_at_most(failures, units, survival) <= (1 - confidence) * (1 + 1e-12)

    return _feasible(bisect_left(range(MAX_COUNT), True, key=is_enough))


def chance_of_at_most(failures: int, trials: int, reliability: float) -> float:
    if trials <= failures:
        return 1.0
    return float(special.betainc(trials - failures, failures + 1, reliability))


def _feasible(count: int) -> int:
    if count == MAX_COUNT:
        raise InputError("No test of a feasible size can show that. Ask for less.")
    return count
