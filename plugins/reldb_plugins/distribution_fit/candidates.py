"""Each distribution, fitted and described."""

from dataclasses import dataclass, replace
from math import exp, inf
from typing import Literal, TypeAlias

from reldb.analysis import Estimates, LifeData, Metric
from reldb.stats import (
    EXPONENTIAL,
    LOGNORMAL,
    NORMAL,
    RAYLEIGH,
    WEIBULL,
    Distribution,
    Level,
    Life,
    Location,
    MeanLife,
    Quantile,
    Shape,
    goodness_of_fit,
)
from reldb_plugins.distribution_fit.moments import moments
from reldb_plugins.distribution_fit.threshold import fit_with_threshold

Name: TypeAlias = Literal["exponential", "rayleigh", "weibull", "weibull3", "normal", "lognormal"]

_FAMILIES = {family.name: family for family in (EXPONENTIAL, RAYLEIGH, WEIBULL, NORMAL, LOGNORMAL)}


@dataclass(frozen=True)
class Candidate:
    name: Name
    estimates: Estimates
    model: Distribution
    parameters: list[Metric]
    log_likelihood: float
    units: int
    p_value: float | None
    test_metrics: list[Metric]
    rejected: bool = False

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.log_likelihood

    @property
    def aicc(self) -> float:
        """Infinite where the units are too few for the parameters."""
        size = len(self.parameters)
        spare = self.units - size - 1
        return self.aic + 2 * size * (size + 1) / spare if spare > 0 else inf


def candidate(name: Name, data: LifeData, level: Level, seed: int) -> Candidate:
    sample, unit = data.sample, data.unit
    if name == "weibull3":
        model, log_likelihood = fit_with_threshold(sample)
        parameters = [
            Metric("shape", 1 / model.sigma),
            Metric("scale", float(WEIBULL.restore(model.mu)), unit=unit),
            Metric("threshold", model.threshold, unit=unit),
        ]
        distance = goodness_of_fit(model, sample, seed=None).get("anderson_darling")
        estimates = Estimates(model, None, level)
        tests = [Metric("anderson_darling", distance)]
        return Candidate(
            name, estimates, model, parameters, log_likelihood, sample.units, None, tests
        )
    estimates = Estimates.of(data, _FAMILIES[name], level, seed=seed)
    peak = estimates.log_likelihood
    assert estimates.model is not None and peak is not None, "there are failures"
    parameters = _parameters(name, estimates, unit)
    figures = goodness_of_fit(
        estimates.model, sample, stopped_at_failure=data.stop == "failure", seed=seed
    )
    tests = [Metric(*pair) for pair in figures.items()]
    return Candidate(
        name,
        estimates,
        estimates.model,
        parameters,
        peak,
        sample.units,
        figures.get("p_value"),
        tests,
    )


def _parameters(name: Name, estimates: Estimates, unit: str) -> list[Metric]:
    if name in ("normal", "lognormal"):
        own_unit = unit if name == "normal" else None
        sigma = estimates.metric("shape", Shape()).reciprocal("sigma", own_unit)
        return [estimates.metric("mu", Location(), unit=own_unit), sigma]
    scale = estimates.metric("scale", Life(), unit=unit)
    if name == "rayleigh":
        # Its usual parameter is the mode, which is the Weibull's scale over root 2.
        return [estimates.metric("scale", Quantile(1 - exp(-0.5)), unit=unit)]
    return [estimates.metric("shape", Shape()), scale] if name == "weibull" else [scale]


def indicators(
    found: Candidate, mission_times: list[float], b_lives: list[float], unit: str
) -> list[Metric]:
    model, estimates, figures = found.model, found.estimates, moments(found.model)
    metrics = [
        *found.parameters,
        Metric("log_likelihood", found.log_likelihood),
        Metric("aic", found.aic),
        Metric("aicc", found.aicc),
        *found.test_metrics,
        estimates.metric("mean", MeanLife(), unit=unit),
        estimates.metric("median", Quantile(0.5), unit=unit),
        *(estimates.metric("b_life", Quantile(b / 100), at=b, unit=unit) for b in b_lives),
        Metric("mode", figures.mode, unit=unit),
        Metric("sd", figures.sd, unit=unit),
        Metric("cv", figures.sd / figures.mean if 0 < figures.mean < inf else None),
        Metric("skewness", figures.skewness),
        Metric("kurtosis", figures.kurtosis),
    ]
    for time, reliability in zip(
        mission_times, estimates.reliabilities(mission_times), strict=True
    ):
        upper, lower = (
            None if r is None else 1 - r for r in (reliability.lower, reliability.upper)
        )
        metrics += [
            reliability,
            Metric("unreliability", float(model.unreliability(time)), lower, upper, time),
            Metric("density", float(model.density(time)), at=time, unit=f"1/{unit}"),
            Metric("hazard", float(model.hazard(time)), at=time, unit=f"1/{unit}"),
        ]
    return [replace(metric, group=found.name) for metric in metrics]
