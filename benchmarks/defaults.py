"""Each program's default 90% intervals, and its default tests of a Weibull at the 5% level."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from benchmarks.designs import MISSION_TIME, as_exponential
from reldb.analysis import LifeData, UnsuitableDataError
from reldb.analysis.pooling import pool
from reldb.analysis.table import tabulate_sample
from reldb.domain.records import Run, StopRule
from reldb.stats import Quantile, Reliability, Sample, Shape, goodness_of_fit
from reldb_plugins.constant_rate import exponential_ci
from reldb_plugins.weibull.methods import estimate
from reldb_plugins.weibull.parameters import WeibullParameters

CONFIDENCE, ALPHA = 0.9, 0.05

# An interval for each quantity, and for each test whether it rejects.
Answers = dict[str, Any]
Program = Callable[[Sample, StopRule], Answers]


def _data(sample: Sample, stop: StopRule) -> LifeData:
    return pool([tabulate_sample(Run(name="simulated", stop=stop), sample)])


def with_reldb(sample: Sample, stop: StopRule) -> Answers:
    """The Weibull plugins' own steps with their default parameters, less the costly charts."""
    exponential = exponential_ci.ExponentialParameters(confidence=CONFIDENCE)
    metrics = {
        "MTBF": exponential_ci.run(_data(as_exponential(sample), stop), exponential).metric("mtbf")
    }
    data, parameters, found = _data(sample, stop), WeibullParameters(confidence=CONFIDENCE), {}
    with suppress(UnsuitableDataError):
        estimates = estimate(data, parameters).estimates
        quantities = {
            "shape": Shape(),
            "B10": Quantile(0.1),
            "reliability": Reliability(MISSION_TIME),
        }
        metrics |= {name: estimates.metric(name, each) for name, each in quantities.items()}
        tests = {"anderson_darling_p": "A-D", "kolmogorov_smirnov_p": "K-S", "p_value": "verdict"}
        figures = goodness_of_fit(
            estimates.model, data.sample, stopped_at_failure=stop == "failure"
        )
        found = {tests[name]: p < ALPHA for name, p in figures.items() if name in tests}
    return found | {name: (m.lower or 0.0, m.upper or np.inf) for name, m in metrics.items()}


def with_surpyval(sample: Sample, stop: StopRule) -> Answers:
    import surpyval

    def fitted(family: Any, lives: Sample) -> Any:
        if not lives.has_intervals:
            return family.fit(lives.time, (~lives.failed).astype(int))
        return family.fit(xl=lives.lower, xr=lives.upper)

    alpha = 1 - CONFIDENCE
    weibull = fitted(surpyval.Weibull, sample)
    intervals = {
        "shape": weibull.param_cb("beta", alpha_ci=alpha),
        "B10": weibull.quantile_cb(0.1, alpha_ci=alpha),
        "reliability": weibull.cb(MISSION_TIME, alpha_ci=alpha),
        "MTBF": fitted(surpyval.Exponential, as_exponential(sample)).mean_cb(alpha_ci=alpha),
    }
    return {name: tuple(np.sort(np.ravel(pair))) for name, pair in intervals.items()}


def with_reliability(sample: Sample, stop: StopRule) -> Answers:
    from reliability import Fitters, Reliability_testing

    def fitted(fitter: Any, lives: Sample, **more: Any) -> Any:
        survivors = lives.time[~lives.failed]
        quiet = {"show_probability_plot": False, "print_results": False, "CI": CONFIDENCE}
        return fitter(
            lives.time[lives.failed], survivors if len(survivors) else None, **quiet, **more
        )

    if sample.has_intervals:
        return {}
    weibull = fitted(Fitters.Fit_Weibull_2P, sample)
    curve, exponential = (
        weibull.distribution,
        fitted(Fitters.Fit_Exponential_1P, as_exponential(sample)),
    )
    intervals = {
        "shape": (weibull.beta_lower, weibull.beta_upper),
        "B10": curve.SF(CI_type="time", CI_y=0.9, CI=CONFIDENCE, show_plot=False)[::2],
        "reliability": curve.SF(
            CI_type="reliability", CI_x=MISSION_TIME, CI=CONFIDENCE, show_plot=False
        )[::2],
        "MTBF": (1 / exponential.Lambda_upper, 1 / exponential.Lambda_lower),
    }
    found: Answers = {name: tuple(np.sort(np.ravel(pair))) for name, pair in intervals.items()}
    if sample.failed.all():
        test = Reliability_testing.KStest(
            curve, sample.time, ALPHA, print_results=False, show_plot=False
        )
        found["K-S"] = test.hypothesis == "REJECT"
    return found
