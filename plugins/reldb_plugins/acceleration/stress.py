"""Stress levels, and the laws that turn them into a term of the log life."""

import re
from typing import Literal

import numpy as np
from pydantic import Field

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
    temperature_scale: Literal["celsius", "kelvin", "fahrenheit"] = Field(
        "celsius", description="Of the stresses, for Arrhenius."
    )
    b_life: BLives = Field([10.0])

    def term(self, stress: float) -> float:
        """x in mu = intercept + slope * x. The slope is an activation energy or an exponent."""
        kelvin = {
            "celsius": stress + 273.15,
            "kelvin": stress,
            "fahrenheit": (stress + 459.67) / 1.8,
        }
        absolute = kelvin[self.temperature_scale] if self.law == "arrhenius" else stress
        if absolute <= 0:
            floor = "absolute zero" if self.law == "arrhenius" else "0"
            raise UnsuitableDataError(
                f"The {self.law} law needs stresses above {floor}, not {stress:g}."
            )
        return _KELVIN_PER_EV / absolute if self.law == "arrhenius" else -float(np.log(absolute))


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
                f"{' and '.join(varying)} each vary.", Advice("Name one with {stress}.")
            )
    raise UnsuitableDataError(
        "acceleration needs runs at several stress levels, such as the condition temperature=85, "
        "and no condition varies.",
        Advice("For one level use {}.", Action.analyze("weibull-fit")),
    )


def by_level(data: LifeData, key: str, parameters: AccelerationParameters) -> dict[float, Sample]:
    levels: dict[float, list[Sample]] = {}
    suffixes = set()
    for value, group in data.split(key).items():
        if not (match := _LEVEL.fullmatch(value)):
            raise UnsuitableDataError(
                f"The stress {key}={value} is not a plain number. Correct it."
            )
        levels.setdefault(number_in(value) or 0.0, []).append(group.sample)
        suffixes.add(match[2].lower().lstrip("\u00b0").removeprefix("deg"))
    if len(suffixes := suffixes - {""}) > 1:
        raise UnsuitableDataError(f"The values of {key} are in several units. Write them in one.")
    scale = parameters.temperature_scale
    written = (
        _TEMPERATURE_LETTERS.get("".join(suffixes)) if suffixes else _scale_in_name(key, scale)
    )
    if parameters.law == "arrhenius" and written != scale:
        fix = Setting("temperature_scale", written) if written else Setting("law", "power")
        raise UnsuitableDataError(
            f"{key} does not look like a temperature in {scale}.", Advice("Give {}.", fix)
        )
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
