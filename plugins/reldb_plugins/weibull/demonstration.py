"""How much more testing demonstrates a life, if the shape is known."""

from math import ceil, gamma, log, log1p

from reldb.analysis import LifeData, Metric, phrases
from reldb.stats import time_to_demonstrate
from reldb_plugins.weibull.parameters import WeibullParameters


def more_testing(data: LifeData, parameters: WeibullParameters, goal: Metric) -> str | None:
    sample, shape, value, at = data.sample, parameters.shape, goal.estimate or 0.0, goal.at or 0.0
    if goal.name == "conditional_reliability":
        return None
    if shape is None or sample.has_intervals or (parameters.bounds != "auto" and sample.failures):
        return None
    # The goal as an age, and the cumulative hazard that is allowed by then.
    if goal.name == "reliability":
        age, hazard = at, -log(value)
    elif goal.name == "b_life":
        age, hazard = value, -log1p(-at / 100)
    else:
        age, hazard = value / (gamma(1 + 1 / shape) if goal.name == "mean_life" else 1), 1.0
    # t^shape is exponential. In units of the oldest age, each further unit adds 1.
    oldest = float(sample.time.max())
    shown = sample.count @ ((sample.time / oldest) ** shape - (sample.entry / oldest) ** shape)
    mean = (age / oldest) ** shape / hazard
    units = ceil(time_to_demonstrate(mean, parameters.confidence, sample.failures) - shown)
    return (
        f"{phrases.counted(units, 'further unit')}, run to {phrases.age(oldest, data.unit)} with "
        "no failure, would demonstrate it."
    )
