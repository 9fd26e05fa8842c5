"""The three ways to a Weibull: likelihood, rank regression and a known shape."""

from dataclasses import dataclass, field, replace

import numpy as np

from reldb.analysis import LifeData, Metric, Table, UnsuitableDataError
from reldb.stats import WEIBULL, Bounds, choose_bounds, fisher_bounds, fit
from reldb.stats.choice import resolve
from reldb.stats.families import Family
from reldb.stats.fitting import NoEstimateError, fit_at
from reldb.stats.pivotal import PivotalBounds
from reldb.stats.ranks import Regression, regress
from reldb_plugins.common.estimates import Estimates
from reldb_plugins.common.fitting import by_likelihood
from reldb_plugins.common.tables import regression_table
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
    family = WEIBULL if parameters.shape is None else replace(WEIBULL, sigma=1 / parameters.shape)
    try:
        if parameters.method != "mle":
            return _by_regression(data, parameters, Regression(parameters.method, parameters.ranks))
        found = by_likelihood(data, family, parameters.level, parameters.bounds, parameters.seed)
    except NoEstimateError as error:
        advice = " If the shape is known from experience, fix it with --shape."
        helps = parameters.shape is None and (data.sample.lower > data.sample.entry).any()
        raise UnsuitableDataError(f"{error}{advice if helps else ''}") from None
    note = "With no failure there are lower limits on life, but no estimates."
    return Outcome(family, *found, notes=[] if data.sample.failures else [note])


def _by_regression(
    data: LifeData, parameters: WeibullParameters, regression: Regression
) -> Outcome:
    model, line = regress(data.sample, WEIBULL, regression)
    best = fit(data.sample, WEIBULL)
    on_line = fit_at(best, model.mu, model.sigma)
    usable = bool(np.isfinite(on_line.log_likelihood))
    method = resolve(best, parameters.bounds, data.stop == "failure")
    notes = []
    if method == "pivotal":
        bounds: Bounds = PivotalBounds(model, data.sample, parameters.seed, regression)
    elif method == "fisher" and usable:
        bounds = fisher_bounds(on_line)
    else:
        bounds = choose_bounds(best, method)
        notes.append("The limits belong to the likelihood, so they are not centred on the line.")
    return Outcome(
        WEIBULL,
        Estimates(model, bounds, parameters.level),
        on_line.log_likelihood if usable else None,
        [Metric("r_squared", line.r_squared)],
        [regression_table(line, regression.direction)],
        notes,
    )
