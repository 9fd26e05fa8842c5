"""Designs for the analyses that go on from a fit: modes, forecasts, burn-in and the like."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import exp, log

import numpy as np
from scipy import integrate, optimize

from benchmarks.coverage import truths
from benchmarks.coverage.design import Design
from benchmarks.coverage.worlds import SCALE, LifeTest, Random, lots_table
from reldb.analysis import Metric
from reldb.analysis.table import RunTable, tabulate, tabulate_sample
from reldb.domain.records import Run
from reldb.domain.rows import Measurement, Row
from reldb.stats import LOGNORMAL, WEIBULL, Distribution, Family, Floats, Sample


def _weibull(shape: float, scale: float) -> Distribution:
    return Distribution(WEIBULL, log(scale), 1 / shape)


def _observed(life: Floats, end: Floats, gap: float = 0.0) -> Sample:
    """With a `gap`, failures are found at inspections so far apart."""
    if not gap:
        return Sample.of(np.minimum(life, end), life <= end)
    found = np.ceil(np.minimum(life, end) / gap) * gap
    failed = life <= end
    return Sample.of(
        np.where(failed, found, end), failed, last_ok=np.where(failed, found - gap, np.nan)
    )


def _modes(
    units: int, end: float, modes: Sequence[tuple[float, float]], inspections: int = 0
) -> Design:
    models = {"ABC"[i]: _weibull(*mode) for i, mode in enumerate(modes)}

    def draw(random: Random) -> list[RunTable]:
        lives = np.array([model.quantile(random.random(units)) for model in models.values()])
        seen = _observed(lives.min(axis=0), np.full(units, end), inspections and end / inspections)
        rows = [
            Row("failed", 1, time, lower if lower < time else None, mode="ABC"[mode])
            if failed
            else Row("suspended", 1, time)
            for lower, time, failed, mode in zip(
                seen.lower, seen.time, seen.failed, lives.argmin(axis=0), strict=True
            )
        ]
        return [tabulate(Run(name="run", stop="time"), [rows])]

    def reliability(age: float) -> float:
        return exp(-sum(model.cumulative_hazard(age) for model in models.values()))

    system = {
        "mean_life": integrate.quad(reliability, 0, 50 * SCALE, points=[SCALE])[0],
        "b_life": optimize.brentq(lambda age: reliability(age) - 0.9, 1e-9, 10 * SCALE),
        "reliability": reliability(end / 2),
    }
    name = f"{units} units, shapes {', '.join(f'{mode[0]:g}' for mode in modes)}, to {end:g}"
    return Design(
        "failure-modes",
        name + f", {inspections} inspections" * bool(inspections),
        draw,
        lambda m: truths.of_lives(models[m.group])(m) if m.group else system[m.name],
        {"mission_time": end / 2},
        share=0.25 if inspections else 0.5,
    )


def failure_modes(random: Random) -> Iterator[Design]:
    yield _modes(30, 300, [(0.7, 450), (4.3, 340)])
    yield _modes(16, 250, [(1.5, 100), (3, 100)])
    yield _modes(150, 80, [(1, 600), (2, 200), (5, 120)])
    yield _modes(60, 100, [(1.2, 180), (3, 120)], inspections=8)
    shapes = np.exp(random.uniform(-0.5, 1.6, 2)).round(1)
    yield _modes(int(random.integers(30, 120)), 90, [(shapes[0], 150), (shapes[1], 130)])


def _forecast(
    cohorts: int, size: int, shape: float, failures: float, gap: float = 0.0, is_known: bool = False
) -> Design:
    """The truth is what then befalls the survivors of the sample last drawn."""
    ends = np.repeat(SCALE * np.arange(1, cohorts + 1) / cohorts, size)
    scale = optimize.brentq(
        lambda s: _weibull(shape, s).unreliability(ends).sum() - failures, 1, 1e9
    )
    model, horizon, came = _weibull(shape, scale), SCALE / 2, [0.0]

    def draw(random: Random) -> list[RunTable]:
        life = model.quantile(random.random(len(ends)))
        came[0] = float(((life > ends) & (life <= ends + horizon)).sum())
        return [tabulate_sample(Run(name="run", stop="field"), _observed(life, ends, gap))]

    def truth(metric: Metric) -> float | None:
        return came[0] if metric.name.startswith("future") else truths.of_lives(model)(metric)

    name = f"{cohorts} x {size} units, shape {shape:g}, {failures:g} failures"
    name += ", by period" * bool(gap) + ", shape given" * is_known
    return Design(
        "forecast",
        name,
        draw,
        truth,
        {"horizon": horizon, "cost": 1, "shape": shape if is_known else None},
        share=0.5,
    )


def forecasts(random: Random) -> Iterator[Design]:
    yield _forecast(10, 170, 2, 6)
    yield _forecast(1, 500, 0.8, 15)
    yield _forecast(1, 40, 3, 10)
    yield _forecast(6, 300, 1.4, 25, gap=SCALE / 6)
    yield _forecast(10, 100, 2, 3, is_known=True)
    yield _forecast(
        int(random.integers(2, 20)),
        200,
        round(random.uniform(0.7, 4), 1),
        int(random.integers(8, 100)),
    )


def _limited(
    units: int, fraction: float, shape: float, seen: float, inspections: int = 0
) -> Design:
    """The test lasts until the share `seen` of the defectives has failed."""
    model = _weibull(shape, SCALE)
    end = float(model.quantile(seen))

    def draw(random: Random) -> list[RunTable]:
        life = np.where(
            random.random(units) < fraction, model.quantile(random.random(units)), np.inf
        )
        sample = _observed(life, np.full(units, end), inspections and end / inspections)
        return [tabulate_sample(Run(name="run", stop="time"), sample)]

    values = {
        "fraction": fraction,
        "burn_in": float(model.quantile(0.8)),
        "b_life": float(model.quantile(0.3)),
        "reliability": 1 - fraction * float(model.unreliability(SCALE)),
        "shape": shape,
        "scale": SCALE,
    }
    name = f"{fraction:.1%} of {units}, shape {shape:g}, {seen:.1%} of them seen"
    return Design(
        "limited-failure",
        name + f", {inspections} inspections" * bool(inspections),
        draw,
        lambda metric: values[metric.name],
        {"remaining": fraction / 5, "b_life": 30 * fraction, "mission_time": SCALE},
        lambda test: test != "levelling_p",
        share=0.4,
    )


def limited_failures(random: Random) -> Iterator[Design]:
    yield _limited(4000, 0.007, 0.5, 0.999)
    yield _limited(100, 0.12, 2, 0.999)
    yield _limited(1000, 0.08, 1, 0.97)
    yield _limited(500, 0.08, 1.5, 0.995, inspections=8)
    plain = _limited(200, 1.0, 1.5, 0.3)
    yield replace(
        plain,
        truth=lambda m: plain.truth(m) if m.name == "fraction" else None,
        true_nulls=lambda test: True,
    )


def _stresses(units: int, failing: float, family: Family = WEIBULL) -> Design:
    slopes = {"heat": 0.5, "volts": 1.5, "kind=b": -0.4}

    def shift(heat: float, volts: float, kind: str) -> float:
        effects = 11605 / (heat + 273.15) - 11605 / 353.15, -log(volts / 10), kind == "b"
        return float(np.dot(list(slopes.values()), effects))

    test = LifeTest("Type I", units, round(failing * units), family=family)
    cells = list(product((80, 100), (10, 15), "ab"))
    at_use = replace(test.truth, mu=test.truth.mu + shift(60, 8, "a"))
    factors = {
        f"heat {h}, volts {v}, kind {k}": exp(shift(60, 8, "a") - shift(h, v, k))
        for h, v, k in cells
    }
    intercept = test.truth.mu - 0.5 * 11605 / 353.15 + 1.5 * log(10)

    def truth(metric: Metric) -> float | None:
        if metric.group or metric.name == "intercept":
            return (slopes | factors).get(metric.group or "", intercept)
        return truths.of_lives(at_use)(metric)

    return Design(
        "acceleration",
        f"8 cells of 3 terms: {test}",
        lambda r: [
            test.table(r, f"{h}{v}{k}", exp(shift(h, v, k)), heat=str(h), volts=str(v), kind=k)
            for h, v, k in cells
        ],
        truth,
        {
            "term": ["heat:arrhenius", "volts:power", "kind:factor"],
            "use": ["heat=60", "volts=8", "kind=a"],
            "distribution": test.family.name,
        },
        share=0.3,
    )


def several_stresses(random: Random) -> Iterator[Design]:
    yield _stresses(4, 0.5)
    yield _stresses(8, 0.25, LOGNORMAL)


def fit_rates(random: Random) -> Iterator[Design]:
    factors = {t: exp(0.7 / 8.617333e-5 * (1 / 328.15 - 1 / (t + 273.15))) for t in (125, 150)}
    for failures in (1, 8, 60):
        rate = failures / (231_000 * sum(factors.values()))

        def draw(random: Random, rate: float = rate) -> list[RunTable]:
            runs = (Run(name=str(t), conditions={"temperature": str(t)}) for t in factors)
            return [
                lots_table(random, rate * factor, 231_000, run)
                for run, factor in zip(runs, factors.values(), strict=True)
            ]

        yield Design(
            "fit-rate",
            f"3 lots at 2 temperatures, {failures} expected",
            draw,
            lambda metric, rate=rate: 1e9 * rate if metric.name == "fit" else 1 / rate,
            {"use_level": 55, "activation_energy": 0.7},
        )


def sequential_tests(random: Random) -> Iterator[Design]:
    for true, length in [(1.0, 30), (1.45, 30), (2.0, 30), (1.5, 6)]:

        def draw(
            random: Random, mtbf: float = true * SCALE, end: float = length * SCALE
        ) -> list[RunTable]:
            ages = random.uniform(0, end, random.poisson(end / mtbf))
            rows = [
                *(Row("failed", 1, age, system=0) for age in ages),
                Row("suspended", 1, end, system=0),
            ]
            return [tabulate(Run(name="run", stop="time", repairable=True), [rows])]

        yield Design(
            "sequential-test",
            f"true MTBF {true:g} times the lower, watched for {length}",
            draw,
            lambda metric, mtbf=true * SCALE: mtbf,
            {"mtbf": SCALE, "design_mtbf": 2 * SCALE},
        )


def replacements(random: Random) -> Iterator[Design]:
    for test, cost in [
        (LifeTest("complete", 10, shape=2.5), 5),
        (LifeTest("Type I", 40, 12, shape=3), 10),
        (LifeTest("random", 100, 50, shape=1.7), 4),
        (LifeTest("Type I", 60, 35, shape=4, inspections=8), 20),
    ]:
        model = test.truth

        def rate(age: float, model: Distribution = model, cost: float = cost) -> float:
            in_use = integrate.quad(model.reliability, 0, age)[0]
            return float(1 + (cost - 1) * model.unreliability(age)) / in_use

        best = optimize.minimize_scalar(rate, bounds=(1, 3 * SCALE))
        values = {
            "optimal_age": best.x,
            "cost_rate": best.fun,
            "saving": 1 - best.fun / rate(10 * SCALE),
        }
        yield Design(
            "replacement",
            f"{test}, costs 1 and {cost}",
            lambda r, test=test: [test.table(r)],
            lambda m, values=values, model=model: values.get(m.name) or truths.of_lives(model)(m),
            {"planned_cost": 1, "failure_cost": cost},
        )


def _drifting(units: int, path: str, noise: float, model: Distribution) -> Design:
    """Each unit reaches 10 at an age from the model, and is read ten times up to 0.7 SCALE."""
    ages = np.linspace(0.07, 0.7, 10) * SCALE
    curves = {
        "linear": lambda u: 2 + 8 * u,
        "proportional": lambda u: 10 * u,
        "exponential": lambda u: 20 * 0.5**u,
        "power": lambda u: 10 * u**0.5,
    }

    def draw(random: Random) -> list[RunTable]:
        found = []
        for unit, life in enumerate(model.quantile(random.random(units))):
            true, errors = curves[path](ages / life), noise * random.standard_normal(len(ages))
            values = (
                true * np.exp(errors / 10) if path in ("exponential", "power") else true + errors
            )
            found += [
                Measurement(f"{unit:03}", "", *pair, None, None)
                for pair in zip(ages, values, strict=True)
            ]
        return [replace(tabulate(Run(name="run"), []), measurements=found)]

    return Design(
        "degradation",
        f"{units} units, {path}, noise {noise:g}, {model.family.name}",
        draw,
        truths.of_lives(model),
        {
            "threshold": 10,
            "path": path,
            "distribution": model.family.name,
            "mission_time": float(model.quantile(0.05)),
        },
    )


def degradation(random: Random) -> Iterator[Design]:
    yield _drifting(15, "proportional", 0.2, _weibull(6, SCALE))
    yield _drifting(6, "linear", 0.15, _weibull(4, SCALE))
    yield _drifting(20, "exponential", 0.1, Distribution(LOGNORMAL, log(SCALE), 0.4))
    yield _drifting(10, "power", 0.2, _weibull(3, SCALE))


PARTS = [
    failure_modes,
    forecasts,
    limited_failures,
    several_stresses,
    fit_rates,
    sequential_tests,
    replacements,
    degradation,
]
