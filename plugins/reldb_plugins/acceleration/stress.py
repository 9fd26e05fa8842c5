"""Stress levels, and the laws that turn them into a term of the log life."""

import re
from collections.abc import Iterable
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from reldb.analysis import (
    Action,
    Advice,
    BLives,
    LifeData,
    MissionParameters,
    Setting,
    UnsuitableDataError,
)
from reldb.stats import Sample

# The reciprocal of Boltzmann's constant, in K/eV, as Meeker and Escobar round it.
_KELVIN_PER_EV = 11605.0
_MOST_LEVELS = 20
_LEVEL = re.compile(
    r"([+-]?\d+(?:(?:\.\d+|,\d\d?))?(?:e[+-]?\d+)?)\s*([^\d\s.,]{0,8})", re.IGNORECASE
)
_TEMPERATURE_LETTERS = {"c": "celsius", "k": "kelvin", "f": "fahrenheit"}


Scale = Literal["celsius", "kelvin", "fahrenheit"]
# By law, the name and unit of the slope.
SLOPES = {
    "arrhenius": ("activation_energy", "eV"),
    "power": ("exponent", None),
    "exponential": ("coefficient", None),
    "factor": ("coefficient", None),
}


def kelvin(temperature: float, scale: Scale) -> float:
    absolute = {
        "celsius": temperature + 273.15,
        "kelvin": temperature,
        "fahrenheit": (temperature + 459.67) / 1.8,
    }[scale]
    if absolute <= 0:
        raise UnsuitableDataError(
            f"The arrhenius law needs stresses above absolute zero, not {temperature:g}."
        )
    return absolute


def by_law(stress: float, law: str, scale: Scale) -> float:
    """x in mu = intercept + slope * x. The slope is an activation energy or an exponent."""
    if law == "arrhenius":
        return _KELVIN_PER_EV / kelvin(stress, scale)
    if law == "power" and stress <= 0:
        raise UnsuitableDataError(f"The power law needs stresses above 0, not {stress:g}.")
    return -float(np.log(stress)) if law == "power" else stress


class AccelerationParameters(MissionParameters):
    stress: str | None = Field(
        None, description="The condition or tag with the stress. Default: the one that varies."
    )
    law: Literal["arrhenius", "power"] = Field(
        "arrhenius", description="Arrhenius for temperature, or the inverse power law."
    )
    distribution: Literal["weibull", "lognormal"] = Field("weibull", description="Of the lives.")
    use_level: float | None = Field(
        None, description="The stress in use. Default: the lowest that was tested."
    )
    temperature_scale: Scale = Field("celsius", description="Of the stresses, for Arrhenius.")
    b_life: BLives = Field([10.0])

    term: list[str] = Field(
        [],
        max_length=8,
        description="For several stresses: KEY:LAW, with arrhenius, power, exponential or factor.",
    )
    use: list[str] = Field([], max_length=8, description="KEY=VALUE in use, for each term.")

    @model_validator(mode="after")
    def _one_way_to_name_stresses(self) -> Self:
        if self.term and (self.stress or self.use_level is not None or self.law != "arrhenius"):
            raise ValueError(
                Advice("Give either {term} with {use}, or {stress}, {law} and {use_level}.")
            )
        if self.use and not self.term:
            raise ValueError(Advice("{use} belongs to {term}. For one stress give {use_level}."))
        for each in (
            each
            for each in self.term
            if each.rpartition(":")[2].strip() not in SLOPES or ":" not in each
        ):
            raise ValueError(
                Advice("{term} takes KEY:LAW, with one of {}, not '{}'.", ", ".join(SLOPES), each)
            )
        return self

    def x(self, stress: float) -> float:
        return by_law(stress, self.law, self.temperature_scale)


def number_in(text: str) -> float | None:
    """Of a level such as 85 or '5.5 V'."""
    match = _LEVEL.fullmatch(text)
    return float(match[1].replace(",", ".")) if match else None


def stress_key(data: LifeData, parameters: AccelerationParameters) -> str:
    if parameters.stress is not None:
        return parameters.stress
    for labels in ([run.conditions for run in data.runs], {id(t): t for t in data.tags}.values()):
        values: dict[str, set[str]] = {}
        for each in labels:
            for key, value in each.items():
                values.setdefault(key, set()).add(value)
        varying = [
            key
            for key, seen in values.items()
            if len(seen) > 1 and all(map(_LEVEL.fullmatch, seen))
        ]
        if len(varying) == 1:
            return varying[0]
        if varying:
            raise UnsuitableDataError(
                f"{' and '.join(varying)} each vary.",
                Advice("Name one with {stress}, or each with {term}."),
            )
    raise UnsuitableDataError(
        "acceleration needs runs at several stress levels, such as the condition temperature=85, "
        "and no condition varies.",
        Advice("For one level use {}.", Action.analyze("weibull-fit")),
    )


def has_levels(data: LifeData) -> bool:
    """Whether some number takes a few values among the runs or the units."""
    values: dict[str, set[str]] = {}
    for labels in (*(run.conditions for run in data.runs), *{id(t): t for t in data.tags}.values()):
        for key, value in labels.items():
            values.setdefault(key, set()).add(value)
    return any(
        1 < len(seen) <= _MOST_LEVELS
        and all(map(_LEVEL.fullmatch, seen))
        and not re.search("lot|batch|rig", key.lower())
        for key, seen in values.items()
    )


def numbers_of(
    key: str, values: Iterable[str], scale: Scale | None, instead: Setting | None = None
) -> dict[str, float]:
    """With a `scale`, they must be temperatures in it. `instead` is the way out if not."""
    numbers, suffixes = {}, set()
    for value in values:
        if not (match := _LEVEL.fullmatch(value)):
            raise UnsuitableDataError(
                f"The stress {key}={value} is not a plain number. Correct it."
            )
        numbers[value] = number_in(value) or 0.0
        suffixes.add(match[2].lower().lstrip("\u00b0").removeprefix("deg"))
    if len(suffixes := suffixes - {""}) > 1:
        raise UnsuitableDataError(f"The values of {key} are in several units. Write them in one.")
    if scale is not None:
        written = (
            _TEMPERATURE_LETTERS.get("".join(suffixes)) if suffixes else _scale_in_name(key, scale)
        )
        if written != scale:
            fix = Setting("temperature_scale", written) if written else instead
            raise UnsuitableDataError(
                f"{key} does not look like a temperature in {scale}.",
                Advice("Give {}.", fix) if fix else None,
            )
    return numbers


def by_level(data: LifeData, key: str, parameters: AccelerationParameters) -> dict[float, Sample]:
    groups, levels = data.split(key), dict[float, list[Sample]]()
    scale = parameters.temperature_scale if parameters.law == "arrhenius" else None
    for value, level in numbers_of(key, groups, scale, Setting("law", "power")).items():
        levels.setdefault(level, []).append(groups[value].sample)
    if len(levels) > _MOST_LEVELS:
        raise UnsuitableDataError(f"{key} has more than {_MOST_LEVELS} levels. Round them.")
    return {level: Sample.join(levels[level]) for level in sorted(levels)}


def _scale_in_name(key: str, default: str) -> str | None:
    if re.search(r"volt|^k?v$|load|pressure|current|speed|rpm|humid", key, re.IGNORECASE):
        return None
    named = re.search(
        r"(?:deg(?:rees)?|[\s_(\[\u00b0])([ckf])[)\]]?$|(kelvin|fahrenheit)", key, re.IGNORECASE
    )
    return _TEMPERATURE_LETTERS[(named[1] or named[2])[0].lower()] if named else default
