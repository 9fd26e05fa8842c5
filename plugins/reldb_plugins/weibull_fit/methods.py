"""The three ways to a Weibull: likelihood, rank regression and a known shape."""

from dataclasses import dataclass, field, replace
from math import log

import numpy as np
from scipy import special

from reldb.analysis import LifeData, Metric, Table, UnsuitableDataError
from reldb.stats import WEIBULL, Bounds, Fit, choose_bounds, fisher_bounds, fit
from reldb.stats.choice import resolve
from reldb.stats.families import Distribution, Family
from reldb.stats.fitting import NoEstimateError, distribution, fit_at
from reldb.stats.pivotal import PivotalBounds
from reldb.stats.poisson import ChiSquareBounds, Freedom
from reldb.stats.ranks import Line, Regression, regress
from reldb_plugins.common.estimates import Estimates
from reldb_plugins.weibull_fit.parameters import WeibullParameters


@dataclass(frozen=True)
class Outcome:
    family: Family
    estimates: Estimates
    log_likelihood: float | None
    metrics: list[Metric] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def estimate(data: LifeData, parameters: WeibullParameters) -> Outcome:
    if parameters.shape is not None:
        return _known_shape(data, parameters, replace(WEIBULL, sigma=1 / parameters.shape))
    try:
        best = fit(data.sample, WEIBULL)
        if parameters.method == "mle":
            return _by_likelihood(best, _bounds(best, data, parameters), parameters)
        return _by_regression(
            best, data, parameters, Regression(parameters.method, parameters.ranks)
        )
    except NoEstimateError as error:
        raise UnsuitableDataError(
            f"{error} If the shape is known from experience, fix it with --shape."
        ) from None


def _bounds(best: Fit, data: LifeData, parameters: WeibullParameters) -> Bounds:
    stopped = data.stop == "failure"
    return choose_bounds(best, parameters.bounds, stopped_at_failure=stopped, seed=parameters.seed)


def _by_likelihood(best: Fit, bounds: Bounds, parameters: WeibullParameters) -> Outcome:
    estimates = Estimates(distribution(best), bounds, parameters.level)
    return Outcome(best.family, estimates, best.log_likelihood)


def _by_regression(
    best: Fit, data: LifeData, parameters: WeibullParameters, regression: Regression
) -> Outcome:
    model, line = regress(data.sample, WEIBULL, regression)
    on_line = fit_at(best, model.mu, model.sigma)
    usable = bool(np.isfinite(on_line.log_likelihood))
    method = resolve(best, parameters.bounds, data.stop == "failure")
    notes = []
    if method == "pivotal":
        bounds: Bounds = PivotalBounds(model, data.sample, parameters.seed, regression)
    elif method == "fisher" and usable:
        bounds = fisher_bounds(on_line)
    else:
        bounds = _bounds(best, data, parameters)
        notes.append("The limits belong to the likelihood, so they are not centred on the line.")
    return Outcome(
        WEIBULL,
        Estimates(model, bounds, parameters.level),
        on_line.log_likelihood if usable else None,
        [Metric("r_squared", line.r_squared)],
        [regression_table(line, regression.direction)],
        notes,
    )


def regression_table(line: Line, direction: str) -> Table:
    def row(term: str, value: float, error: float) -> list[str | float | None]:
        if not 0 < error < np.inf:
            return [term, value, None, None, None]
        p = 2 * float(special.stdtr(line.points - 2, -abs(value / error)))
        return [term, value, error, value / error, p]

    y, x = ("ln(-ln(1-p))", "ln t")[:: 1 if direction == "rry" else -1]
    return Table(
        f"Regression of {y} on {x} (its errors are descriptive only)",
        ["term", "value", "standard error", "t", "p"],
        [
            row("intercept", line.intercept, line.intercept_error),
            row("slope", line.slope, line.slope_error),
            ["S", line.residual_sd, None, None, None],
            ["R-squared", line.r_squared, None, None, None],
        ],
    )


def _known_shape(data: LifeData, parameters: WeibullParameters, family: Family) -> Outcome:
    sample, shape = data.sample, parameters.shape or 1.0
    if sample.has_intervals or (parameters.bounds != "auto" and sample.failures):
        best = fit(sample, family)
        return _by_likelihood(best, _bounds(best, data, parameters), parameters)
    # Relative to the oldest unit, since t^shape itself can overflow.
    oldest = float(sample.time.max())
    exposure = sample.count @ ((sample.time / oldest) ** shape - (sample.entry / oldest) ** shape)
    log_exposure = log(exposure) + shape * log(oldest)
    df = Freedom.of(sample.failures, data.stop == "failure")
    bounds = ChiSquareBounds(family, log_exposure, df)
    if not sample.failures:
        note = "With no failure there are lower limits on life, but no estimates."
        return Outcome(family, Estimates(None, bounds, parameters.level), None, notes=[note])
    model = Distribution(family, (log_exposure - log(sample.failures)) / shape, 1 / shape)
    return Outcome(
        family, Estimates(model, bounds, parameters.level), fit(sample, family).log_likelihood
    )
