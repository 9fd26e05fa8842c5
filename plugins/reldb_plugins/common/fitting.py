"""One family fitted to the data, with the limits and the test of fit that suit them."""

from math import log

from reldb.analysis import LifeData, Metric
from reldb.stats import Level, choose_bounds, fit
from reldb.stats.choice import Method
from reldb.stats.families import Distribution, Family
from reldb.stats.fitting import distribution
from reldb.stats.goodness import goodness
from reldb.stats.grouped import chi_square
from reldb.stats.poisson import ChiSquareBounds, Freedom
from reldb_plugins.common.estimates import Estimates


def by_likelihood(
    data: LifeData, family: Family, level: Level, method: Method, seed: int
) -> tuple[Estimates, float | None]:
    """The estimates and their log-likelihood. A known shape gives limits with no failure."""
    sample, stopped = data.sample, data.stop == "failure"
    if family.sigma is None or sample.has_intervals or (method != "auto" and sample.failures):
        best = fit(sample, family)
        bounds = choose_bounds(best, method, stopped_at_failure=stopped, seed=seed)
        return Estimates(distribution(best), bounds, level), best.log_likelihood
    # Relative to the oldest unit, since t^shape itself can overflow.
    shape, oldest = 1 / family.sigma, float(sample.time.max())
    exposure = sample.count @ ((sample.time / oldest) ** shape - (sample.entry / oldest) ** shape)
    log_exposure = log(exposure) + shape * log(oldest)
    exact = ChiSquareBounds(family, log_exposure, Freedom.of(sample.failures, stopped))
    if not sample.failures:
        return Estimates(None, exact, level), None
    model = Distribution(family, (log_exposure - log(sample.failures)) / shape, family.sigma)
    return Estimates(model, exact, level), fit(sample, family).log_likelihood


def fit_test(
    data: LifeData, model: Distribution, seed: int, group: str | None = None
) -> tuple[float | None, list[Metric]]:
    """The p-value of the fit, if the data allow a test, and the metrics behind it."""
    figures: dict[str, float] = {}
    if data.sample.has_intervals:
        if found := chi_square(model, data.sample, 2 if model.family.sigma is None else 1):
            figures = {
                "chi_square": found.statistic,
                "chi_square_df": found.df,
                "p_value": found.p_value,
            }
    elif tests := goodness(model, data.sample, data.stop == "failure", seed):
        figures = tests._asdict()
    return figures.get("p_value"), [
        Metric(name, value, group=group) for name, value in figures.items()
    ]


def tie_warnings(data: LifeData) -> list[str]:
    exact = data.sample.take(data.sample.exact)
    if exact.units < 10 or 2 * len(set(exact.time[:10_000].tolist())) > exact.count[:10_000].sum():
        return []
    return [
        "Many failures share an age. Tests of fit take ages as exact, and reject rounded ones "
        "too often; if these are inspections, log them as intervals."
    ]
