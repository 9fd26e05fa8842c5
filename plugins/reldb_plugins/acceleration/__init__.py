"""Life at the use level, from tests at higher stress."""

from dataclasses import dataclass, replace
from math import exp, inf

import numpy as np

from reldb.analysis import (
    Action,
    Advice,
    Analysis,
    Axis,
    Chart,
    Correction,
    Estimates,
    Findings,
    LifeData,
    Metric,
    Series,
    UnsuitableDataError,
    assumptions,
    charts,
    phrases,
)
from reldb.stats import (
    LOGNORMAL,
    WEIBULL,
    Bounds,
    Distribution,
    Fit,
    Life,
    Location,
    MeanLife,
    Quantile,
    Quantity,
    Reliability,
    Sample,
    Shape,
    choose_bounds,
    fit,
)
from reldb_plugins.acceleration import checks
from reldb_plugins.acceleration.stress import AccelerationParameters, by_level, stress_key


@dataclass(frozen=True)
class _Model:
    """mu = intercept + slope * x(stress), with one shape at all levels."""

    fitted: Fit
    bounds: Bounds
    parameters: AccelerationParameters

    def at(self, stress: float) -> tuple[float, float]:
        return 1.0, self.parameters.term(stress)

    def lives_at(self, stress: float) -> Distribution:
        return self.fitted.distribution(self.at(stress))

    def metric(
        self, name: str, quantity: Quantity, at: float | None = None, unit: str | None = None
    ) -> Metric:
        limits = self.bounds.limits(quantity, self.parameters.level)
        return Metric(name, self.fitted.estimate(quantity), *limits, at, unit).enclosed()


def run(data: LifeData, parameters: AccelerationParameters) -> Findings:
    key = stress_key(data, parameters)
    levels = by_level(data, key, parameters)
    model, unit, level = _fit(levels, parameters), data.unit, parameters.level
    use = min(levels) if parameters.use_level is None else parameters.use_level
    in_use = model.at(use)
    slope_name, slope_unit = (
        ("activation_energy", "eV") if parameters.law == "arrhenius" else ("exponent", None)
    )
    slope = model.metric(slope_name, Location(weights=(0.0, 1.0)), unit=slope_unit)
    shape = model.metric("shape", Shape())
    median = model.metric("median_life", Quantile(0.5, weights=in_use), unit=unit)
    lives = [
        *(
            model.metric("b_life", Quantile(b / 100, weights=in_use), b, unit)
            for b in parameters.b_life
        ),
        median,
        model.metric("mean_life", MeanLife(weights=in_use), unit=unit),
    ]
    missions = [
        model.metric("reliability", Reliability(t, weights=in_use), t)
        for t in parameters.mission_time
    ]
    if not 0 < (median.estimate or 0) < inf:
        raise UnsuitableDataError(
            f"At {key} {use:g} the model's life is beyond any number.", Advice("Check {use_level}.")
        )
    tests = checks.law_tests(levels, model.fitted)
    life = "median life" if lives[0].at is None else f"B{lives[0].at:g} life"
    findings = Findings(
        conclusion=f"At {key} {use:g}, the {life} is {phrases.with_limits(lives[0], level)}. The "
        f"{slope_name.replace('_', ' ')} is {phrases.with_limits(slope, level)}."
        + phrases.mission_sentence(missions, unit, level),
        metrics=[
            *lives,
            *missions,
            Metric("use_level", use),
            model.metric("intercept", Location(weights=(1.0, 0.0))),
            slope,
            shape if parameters.distribution == "weibull" else shape.reciprocal("sigma", None),
            Metric("log_likelihood", model.fitted.log_likelihood),
            *(
                model.metric(
                    "acceleration_factor",
                    Life(weights=(0.0, in_use[1] - parameters.term(stress))),
                    stress,
                )
                for stress in levels
                if stress != use
            ),
            *(metric for name, test in tests.items() if test for metric in test.metrics(name)),
        ],
        charts=_charts(model, levels, key, use, unit),
        notes=[
            Estimates(None, model.bounds, level).note,
            "The limits hold only if the law, and the failure mechanism, reach to the use level.",
        ],
    )
    models = [model.lives_at(stress) for stress in levels]
    # The age in use that the furthest test stands for, over the oldest unit's own.
    reach = max(
        sample.time.max() * exp(model.lives_at(use).mu - at.mu)
        for sample, at in zip(levels.values(), models, strict=True)
    )
    other = "lognormal" if parameters.distribution == "weibull" else "weibull"
    return assumptions.reviewed(
        findings,
        checks.one_stress(data, key),
        checks.stress_matters(slope),
        *checks.law_checks(tests, len(levels), key),
        checks.distribution_check(levels, models, other),
        assumptions.one_population(data, within=key),
        checks.use_level_in_reach(levels, use, parameters),
        assumptions.within_reach(data, findings.metrics, factor=reach / data.sample.time.max()),
    )


def _fit(levels: dict[float, Sample], parameters: AccelerationParameters) -> _Model:
    if sum(bool(sample.failures) for sample in levels.values()) < 2:
        raise UnsuitableDataError(
            "acceleration needs failures at two stress levels or more.",
            Advice("For one use {}.", Action.analyze("weibull-fit")),
        )
    sample = Sample.join(list(levels.values()))
    terms = np.repeat(list(map(parameters.term, levels)), [len(s.count) for s in levels.values()])
    fitted = fit(
        sample, WEIBULL if parameters.distribution == "weibull" else LOGNORMAL, terms[None]
    )
    return _Model(fitted, choose_bounds(fitted), parameters)


def _charts(
    model: _Model, levels: dict[float, Sample], key: str, use: float, unit: str
) -> list[Chart]:
    parameters = model.parameters
    percent = next(iter(parameters.b_life), 10.0)
    spaced = np.geomspace if parameters.law == "power" else np.linspace
    stresses = spaced(min(use, *levels), max(use, *levels), 21)
    stresses = np.union1d(stresses, use)
    lives = [model.metric("", Quantile(percent / 100, weights=model.at(s))) for s in stresses]
    lower, upper = (
        [getattr(m, side) or m.estimate or np.nan for m in lives] for side in ("lower", "upper")
    )
    failures = [
        (stress, age)
        for stress, s in levels.items()
        for age in charts.plotted_failures(s, most=40)[0]
    ]
    label = phrases.part_label("Failures", len(failures), model.fitted.sample.failures)
    series = [
        Series("band", phrases.limits_label(parameters.level), stresses, lower, upper),
        Series("line", f"B{percent:g} life", stresses, [life.estimate or np.nan for life in lives]),
        Series(
            "line",
            "Median life",
            stresses,
            [model.lives_at(s).quantile(0.5) for s in stresses],
            colour=2,
        ),
        Series(
            "points",
            "Failures" if model.fitted.sample.has_intervals else label,
            [f[0] for f in failures],
            [f[1] for f in failures],
            colour=1,
        ),
    ]
    x = Axis(key, "log" if parameters.law == "power" else "linear")
    samples = {f"{key} {stress:g}": sample for stress, sample in levels.items()}
    models = {f"{key} {stress:g}": model.lives_at(stress) for stress in levels}
    paper = charts.groups_on_paper(model.fitted.family, samples, models, unit)
    fractions = np.geomspace(min(0.01, percent / 200), 0.9, 9)
    ages = model.lives_at(use).quantile(fractions)
    line = Series("line", f"In use, {key} {use:g}", ages, fractions, colour=None)
    return [
        Chart("life-stress", "Life against stress", x, Axis(f"Life ({unit})", "log"), series),
        replace(paper, series=[*paper.series, line]),
    ]


analysis = Analysis(
    summary="Life at the use level from accelerated tests: Arrhenius or inverse power law.",
    version="2",
    parameters=AccelerationParameters,
    run=run,
    pools=False,
    corrections=[
        Correction(
            versions=["1"],
            fault="The tests of the law and of the common shape rejected too often with few "
            "failures, and the law's left out levels with no failure.",
            metrics=[
                "common_shape_p",
                "common_shape_statistic",
                "lack_of_fit_p",
                "lack_of_fit_statistic",
            ],
        ),
        Correction(
            versions=["1"],
            fault="With up to 100 failures between inspections, the limits were not corrected "
            "for few failures, and covered less than they stated.",
        ),
    ],
)
