"""The failure rate in use from hot tests and a known activation energy, as data sheets give it."""

import re
from collections.abc import Iterator, Mapping
from math import exp
from typing import NamedTuple

import numpy as np
from pydantic import Field
from scipy import special

from reldb.analysis import (
    Action,
    Advice,
    Analysis,
    Axis,
    Chart,
    Findings,
    IntervalParameters,
    LifeData,
    Metric,
    Remark,
    Series,
    Setting,
    Table,
    UnsuitableDataError,
    assumptions,
    figure,
    phrases,
)
from reldb.stats import Exposure, time_to_demonstrate
from reldb_plugins.acceleration.stress import Scale, kelvin, number_in, numbers_of

_BOLTZMANN = 8.617333e-5
_BILLION = 1e9
_SYMBOLS = {"celsius": "\u00b0C", "kelvin": "K", "fahrenheit": "\u00b0F"}
_TEMPERATURE = re.compile(
    r"temp|deg|\u00b0|kelvin|celsius|fahrenheit|^t[ _]?(j|a|c|amb)?\b", re.IGNORECASE
)


class FitRateParameters(IntervalParameters):
    use_level: float = Field(description="The temperature in use.")
    activation_energy: float = Field(gt=0, le=5, description="In eV, known from the mechanism.")
    stress: str | None = Field(
        None, description="The condition or tag with the test's temperature."
    )
    test_level: float | None = Field(
        None, description="The test's temperature, if the data have none."
    )
    temperature_scale: Scale = Field("celsius", description="Of all these temperatures.")

    def factor(self, tested: float, used: float | None = None) -> float:
        cold, hot = (
            kelvin(t, self.temperature_scale)
            for t in (self.use_level if used is None else used, tested)
        )
        return exp(min(self.activation_energy / _BOLTZMANN * (1 / cold - 1 / hot), 600))

    def degrees(self, temperature: float) -> str:
        return f"{temperature:g} {_SYMBOLS[self.temperature_scale]}"


class Group(NamedTuple):
    temperature: float
    hours: float
    failures: int
    data: LifeData


def run(data: LifeData, parameters: FitRateParameters) -> Findings:
    (key, groups), level = _groups(data, parameters), parameters.level
    hours, failures = _equivalent_hours(groups, parameters), data.failures
    # Data sheets take 2r + 2 degrees of freedom, however the test ended.
    mtbf = Exposure(hours, failures, False).mean("mtbf", level, "hours")
    fit = mtbf.reciprocal("fit", "FIT", _BILLION)
    rows = [[g.temperature, g.hours, g.failures, parameters.factor(g.temperature)] for g in groups]
    notes: list[str] = [
        "A FIT is one failure in a billion hours. The limits are chi-square, with 2r + 2 "
        "degrees of freedom for the upper one, and err on the wide side.",
        "They take the activation energy as exact, and the failure rate as constant: wear-out and "
        "other mechanisms are not in them.",
    ]
    if data.sample.has_intervals:
        notes.append("A unit found failed at a read-out counts up to the read-out before.")
    if level.side == "two-sided":
        notes.append(
            Remark(
                "Data sheets state the one-sided 60% or 90% limit.",
                Advice("Give {} and {}.", Setting("confidence", 60), Setting("side", "lower")),
            )
        )
    findings = Findings(
        conclusion=f"At {parameters.degrees(parameters.use_level)} and "
        f"{parameters.activation_energy:g} eV, the "
        f"failure rate is {phrases.with_limits(fit, level)}, from "
        f"{phrases.counted(failures, 'failure')} in "
        f"{figure(sum(g.hours for g in groups))} device-hours, which stand for "
        f"{figure(hours)} in use.",
        metrics=[
            fit,
            mtbf,
            Metric("failures", failures),
            Metric("equivalent_time", hours, unit="hours"),
            *(
                Metric(
                    "acceleration_factor",
                    parameters.factor(g.temperature),
                    group=parameters.degrees(g.temperature),
                )
                for g in groups
            ),
        ],
        tables=[
            Table("Tests", ["temperature", "device-hours", "failures", "acceleration factor"], rows)
        ],
        charts=_charts(fit, groups, parameters),
        notes=notes,
    )
    is_hotter = all(group.temperature >= parameters.use_level for group in groups)
    return assumptions.reviewed(
        findings,
        assumptions.Check(
            "the tests are at least as hot as the use",
            holds=is_hotter,
            warning="A test was colder than the use. Check the temperatures and their scale.",
            caution="a test was colder than the use",
        ),
        _energy_check(groups, parameters),
        assumptions.constant_rate(max(groups, key=lambda group: group.failures).data),
        assumptions.one_population(data, within=key),
    )


def _equivalent_hours(groups: list[Group], parameters: FitRateParameters) -> float:
    return sum(group.hours * parameters.factor(group.temperature) for group in groups)


def _groups(data: LifeData, parameters: FitRateParameters) -> tuple[str | None, list[Group]]:
    """With the key that gives their temperatures."""
    if (in_hours := data.hours_per_unit) is None:
        raise UnsuitableDataError(f"A FIT rate needs times, and these data are in {data.unit}.")

    def group(temperature: float, part: LifeData) -> Group:
        sample = part.sample
        spans = sample.count * (sample.lower - sample.entry) * ~(sample.failed & (part.system >= 0))
        time = float(spans.sum()) + sum(run.totals_time for run in part.runs)
        return Group(temperature, time * in_hours, part.failures, part)

    if (key := _temperature_key(data, parameters)) is None:
        found = [group(parameters.test_level or 0.0, data)]
    else:
        parts = data.split(key)
        levels = numbers_of(key, parts, parameters.temperature_scale)
        found = sorted(
            (group(levels[value], part) for value, part in parts.items()),
            key=lambda g: g.temperature,
        )
    if not any(each.hours for each in found):
        raise UnsuitableDataError("No unit is known to have run for any time.")
    return key, found


def _temperature_key(data: LifeData, parameters: FitRateParameters) -> str | None:
    """None if the parameters give the temperature."""
    labels = [*_of_runs(data), *{id(tags): tags for tags in data.tags}.values()]
    found = {
        (key, level)
        for each in labels
        for key, value in each.items()
        if _TEMPERATURE.search(key) and (level := number_in(value)) is not None
    }
    keys = sorted({key for key, _ in found})
    if parameters.test_level is not None:
        if parameters.stress or any(level != parameters.test_level for _, level in found):
            raise UnsuitableDataError(
                Advice("The data have temperatures of their own. Leave out {test_level}.")
            )
        return None
    if parameters.stress or len(keys) == 1:
        return parameters.stress or keys[0]
    if keys:
        raise UnsuitableDataError(
            f"{phrases.listed(keys)} each look like a temperature.",
            Advice("Name one with {stress}."),
        )
    raise UnsuitableDataError(
        "No condition or tag gives the test's temperature.",
        Advice("Give it with {test_level}, or name it with {stress}."),
    )


def _of_runs(data: LifeData) -> Iterator[Mapping[str, str]]:
    for run in data.runs:
        yield run.conditions
        yield from (each.tags for each in run.totals)


def _energy_check(groups: list[Group], parameters: FitRateParameters) -> assumptions.Check:
    """Each temperature's failures against its share of the hours in use."""
    assumption, total = "the activation energy suits the data", sum(g.failures for g in groups)
    if len(groups) < 2 or not total:
        return assumptions.Check(assumption, obstacle="That takes failures, and two temperatures.")
    hours = np.array([_equivalent_hours([group], parameters) for group in groups])
    seen = np.array([group.failures for group in groups])
    as_many = np.where(
        seen > 0, special.betainc(np.maximum(seen, 1), total - seen + 1, hours / hours.sum()), 1.0
    )
    p = min(float(as_many.min()) * len(groups), 1.0)
    warning = Remark(
        "The failures do not fall on the temperatures as this activation energy says "
        f"({phrases.p_value(p)}).",
        Advice("With the ages at failure, {} estimates it.", Action.analyze("acceleration")),
    )
    return assumptions.Check(
        assumption, p, warning=warning, caution="the data reject this activation energy"
    )


def _charts(fit: Metric, groups: list[Group], parameters: FitRateParameters) -> list[Chart]:
    use = parameters.use_level
    span = np.linspace(min(use, groups[0].temperature), max(use + 1, groups[-1].temperature), 40)
    factors = np.array([parameters.factor(each) for each in span])
    label = phrases.percent(1 - parameters.level.tail)
    named = [
        (f"Upper {label} limit", fit.upper),
        ("Estimate", fit.estimate),
        (f"Lower {label} limit", fit.lower),
    ]
    series = [
        Series("line", name, span, value * factors, colour=n)
        for n, (name, value) in enumerate(named)
        if value
    ]
    x = Axis(f"Temperature in use ({_SYMBOLS[parameters.temperature_scale]})")
    return [Chart("derating", "Failure rate against temperature", x, Axis("FIT", "log"), series)]


def more_testing(data: LifeData, parameters: FitRateParameters, goal: Metric) -> str:
    _, groups = _groups(data, parameters)
    mtbf = _BILLION / (goal.estimate or 0.0) if goal.name == "fit" else goal.estimate or 0.0
    more = time_to_demonstrate(mtbf, parameters.confidence, data.failures) - _equivalent_hours(
        groups, parameters
    )
    hottest = groups[-1].temperature
    return (
        f"A further {figure(more / parameters.factor(hottest))} device-hours at "
        f"{parameters.degrees(hottest)} with no failure would demonstrate it."
    )


def _suits(data: LifeData) -> bool:
    labels = (*_of_runs(data), *data.tags[:1])
    return data.failures < 5 and any(_TEMPERATURE.search(key) for each in labels for key in each)


analysis = Analysis(
    summary="The FIT rate in use, from device-hours at temperature and a known activation energy.",
    question="What FIT figure goes on the data sheet?",
    suits=_suits,
    version="1",
    parameters=FitRateParameters,
    run=run,
    needs="exposure",
    pools=False,
    more_testing=more_testing,
)
