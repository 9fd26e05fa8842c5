"""The test of fit that suits the data."""

from reldb.stats.models.families import Distribution
from reldb.stats.sample import Sample
from reldb.stats.significance.distances import distance_tests, observed_distances
from reldb.stats.significance.grouped import chi_square
from reldb.stats.significance.smooth import Residuals


def goodness_of_fit(
    model: Distribution, sample: Sample, *, stopped_at_failure: bool = False, seed: int | None = 1
) -> dict[str, float]:
    """Figures by name, for a maximum-likelihood `model`: `p_value`, if the data allow a test.

    With no seed there is no test, and only the Anderson-Darling distance of exact failures.
    """
    if seed is None:
        exact = not sample.has_intervals
        return {"anderson_darling": float(observed_distances(model, sample)[0])} if exact else {}
    if not sample.has_intervals:
        tests = distance_tests(model, sample, stopped_at_failure, seed)
        return tests._asdict() if tests else {}
    found = chi_square(model, sample, 2 if model.family.sigma is None else 1)
    if found is None and sample.has_overlaps:
        found = Residuals.of(model, sample).test()
    if found is None:
        return {}
    return {"chi_square": found.statistic, "chi_square_df": found.df or 0, "p_value": found.p_value}
