"""The true value of each metric. None where a world has none."""

from collections.abc import Callable
from math import exp

from benchmarks.coverage.worlds import SCALE, Fleet
from reldb.analysis import Metric
from reldb.stats import WEIBULL, Distribution, MeanLife

Truth = Callable[[Metric], float | None]


def of_lives(model: Distribution, since: float = 0.0) -> Truth:
    """`since` is the age that units are known to have reached."""

    def truth(metric: Metric) -> float | None:
        at, mean = metric.at or 0.0, MeanLife().of(model)
        values = {
            "median": model.quantile(0.5),
            "median_life": model.quantile(0.5),
            "mean": mean,
            "mean_life": mean,
            "mtbf": mean,
            "failure_rate": 1 / mean,
            "failures_per_million_hours": 1e6 / mean,
            "fit": 1e9 / mean,
            "mu": model.mu,
            "sigma": model.sigma,
            "shape": 1 / model.sigma,
            "scale": model.family.restore(model.mu),
        }
        if metric.name == "b_life":
            return float(model.quantile(at / 100))
        if metric.name in ("reliability", "unreliability"):
            surviving = float(model.reliability(at) / (model.reliability(since) if since else 1))
            return surviving if metric.name == "reliability" else 1 - surviving
        return values.get(metric.name)

    return truth


def of_chosen_model(model: Distribution) -> Truth:
    """The leading metrics, and those of the family that is the true one."""
    return lambda m: of_lives(model)(m) if m.group in (None, model.family.name) else None


def of_fleet(fleet: Fleet) -> Truth:
    mtbf, steady = SCALE / fleet.failures, fleet.shape == 1
    values = {
        "mtbf": mtbf if steady else None,
        "mttff": mtbf if steady and not fleet.unlike else None,
        "mttr": fleet.repair_time,
        "repair_rate": 1 / fleet.repair_time,
        "availability": mtbf / (mtbf + fleet.repair_time) if steady else None,
        "power_law_shape": fleet.shape,
        "power_law_scale": SCALE * fleet.failures ** (-1 / fleet.shape),
        "power_law_lambda": fleet.failures / SCALE**fleet.shape,
        "end_mtbf_mle": mtbf / fleet.shape,
    }
    return lambda m: fleet.expected(m.at or 0) if m.name == "mcf" else values.get(m.name)


def of_groups(model: Distribution, stretches: dict[str, float]) -> Truth:
    """Each group's lives are so many times the first's."""

    def truth(metric: Metric) -> float | None:
        stretch = stretches[metric.group or ""]
        if model.family is not WEIBULL or (metric.name.startswith("mtbf") and model.sigma != 1):
            return None
        if metric.name.endswith("_ratio"):
            return stretch
        own = of_lives(model)(metric)
        return own if metric.name == "shape" or own is None else own * stretch

    return truth


def of_fleets(fleet: Fleet, faster: dict[str, float]) -> Truth:
    def truth(metric: Metric) -> float | None:
        rate = faster[metric.group or ""]
        values = {"mtbf": SCALE / fleet.failures / rate, "mtbf_ratio": 1 / rate}
        return values.get(metric.name) if fleet.shape == 1 else None

    return truth


def of_acceleration(
    at_use: Distribution, slope: float, term: Callable[[float], float], use: float
) -> Truth:
    def truth(metric: Metric) -> float | None:
        if metric.name == "acceleration_factor":
            return exp(slope * (term(use) - term(metric.at or 0)))
        values = {
            "activation_energy": slope,
            "exponent": slope,
            "intercept": at_use.mu - slope * term(use),
        }
        return values.get(metric.name) or of_lives(at_use)(metric)

    return truth
