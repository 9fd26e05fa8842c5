"""Choosing the interval method that holds its level for the data at hand."""

from typing import Literal, TypeAlias

from reldb.domain.errors import UnsuitableDataError
from reldb.stats import pivotal
from reldb.stats.bounds import Bounds, FisherBounds
from reldb.stats.corrected import CorrectedBounds
from reldb.stats.fitting import Fit, distribution
from reldb.stats.profile import LikelihoodBounds
from reldb.stats.sample import Sample, is_type_two

Method: TypeAlias = Literal["auto", "pivotal", "corrected", "likelihood", "fisher"]

# Beyond this many failures the plain likelihood ratio holds its level.
FEW_FAILURES = 100


def choose_bounds(
    fitted: Fit, method: Method = "auto", *, stopped_at_failure: bool = False, seed: int = 1
) -> Bounds:
    """Limits by `method`. `auto` takes the first of pivotal, corrected and likelihood to apply."""
    method = resolve(fitted, method, stopped_at_failure)
    if method == "pivotal":
        return pivotal.PivotalBounds(distribution(fitted), fitted.sample, seed, None)
    if method == "corrected" and (corrected := CorrectedBounds(fitted)).is_defined():
        return corrected
    return FisherBounds(fitted) if method == "fisher" else LikelihoodBounds(fitted)


def resolve(fitted: Fit, method: Method, stopped_at_failure: bool) -> Method:
    if method not in ("auto", "pivotal"):
        return method
    sample = fitted.sample
    if method == "auto" and (sample.has_intervals or sample.failures > FEW_FAILURES):
        return "likelihood"
    plain = fitted.family.sigma is None and len(fitted._theta) == 2
    has_pivots = plain and follows_type_two(sample, stopped_at_failure)
    if method == "auto":
        return "pivotal" if has_pivots else "corrected"
    if not has_pivots:
        raise UnsuitableDataError(
            "Pivotal bounds need a complete test, or one stopped at a failure, with exact ages "
            "from new and a free shape. Use --bounds auto."
        )
    if sample.failures > pivotal.MAX_FAILURES:
        raise UnsuitableDataError(
            f"Pivotal bounds are limited to {pivotal.MAX_FAILURES:,} failures. "
            "Use --bounds likelihood, which is as accurate at this size."
        )
    return method


def follows_type_two(sample: Sample, stopped_at_failure: bool) -> bool:
    return is_type_two(sample) and (stopped_at_failure or sample.failures == sample.units)
