"""The three ways to a Weibull: likelihood, rank regression and a known shape."""

from dataclasses import dataclass, field, replace

import numpy as np

from reldb.analysis import Advice, Estimates, LifeData, Metric, Table, UnsuitableDataError
from reldb.stats import WEIBULL, Family, NoEstimateError, choose_bounds, fisher_bounds, fit
from reldb_plugins.weibull.parameters import WeibullParameters
from reldb_plugins.weibull.regression import Regression, regression_table


@dataclass(frozen=True)
class Outcome:
    family: Family
    estimates: Estimates
    metrics: list[Metric] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def estimate(data: LifeData, parameters: WeibullParameters) -> Outcome:
    family = WEIBULL if parameters.shape is None else replace(WEIBULL, sigma=1 / parameters.shape)
    try:
        if parameters.method != "mle":
            return _by_regression(data, parameters, Regression(parameters.method, parameters.ranks))
        found = Estimates.of(data, family, parameters.level, parameters.bounds, parameters.seed)
    except NoEstimateError as error:
        advice = Advice("If the shape is known from experience, fix it with {shape}.")
        helps = parameters.shape is None and (data.sample.lower > data.sample.entry).any()
        raise UnsuitableDataError(error.remark, advice if helps else None) from None
    note = "With no failure there are lower limits on life, but no estimates."
    return Outcome(family, found, notes=[] if data.sample.failures else [note])


def _by_regression(
    data: LifeData, parameters: WeibullParameters, regression: Regression
) -> Outcome:
    model, line = regression.fit(data.sample)
    best = fit(data.sample, WEIBULL)
    on_line = best.at(model)
    usable = bool(np.isfinite(on_line.log_likelihood))
    bounds = choose_bounds(
        best,
        parameters.bounds,
        stopped_at_failure=data.stop == "failure",
        seed=parameters.seed,
        estimator=regression,
    )
    notes = []
    if bounds.method == "fisher" and usable:
        bounds = fisher_bounds(on_line)
    elif bounds.method != "pivotal":
        notes.append("The limits belong to the likelihood, so they are not centred on the line.")
    return Outcome(
        WEIBULL,
        Estimates(model, bounds, parameters.level, on_line.log_likelihood if usable else None),
        [Metric("r_squared", line.r_squared)],
        [regression_table(line, regression.direction)],
        notes,
    )
