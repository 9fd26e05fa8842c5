"""Units of life. Times convert into each other; any other unit matches only itself."""

import re
from typing import TypeAlias, TypeVar

from reldb.domain.errors import InputError

T = TypeVar("T")
# A number in the run's unit, or text with a unit of its own, such as '2 years'.
Time: TypeAlias = float | str

DEFAULT_UNIT = "hours"
_WITH_UNIT = re.compile(r"((?>[+-]?[\d]*\.?\d+(?:[eE][+-]?\d+)?))\s*([^\W\d_][^\d]*)")

# A year of 8760 hours is the convention of failure-rate data sheets.
HOURS_IN = {
    "seconds": 1 / 3600,
    "minutes": 1 / 60,
    "hours": 1.0,
    "days": 24.0,
    "weeks": 168.0,
    "months": 730.0,
    "years": 8760.0,
}

_MULTIPLES = {"ten": 10.0, "hundred": 100.0, "thousand": 1e3, "million": 1e6}
_SPELLINGS = {
    "seconds": "s sec secs second sekunden",
    "minutes": "min mins minute minuten",
    "hours": "h hr hrs hour std stunden betriebsstunden heures horas",
    "days": "d day tage jours dias",
    "weeks": "wk wks week wochen",
    "months": "mo mos month monate mois",
    "years": "y yr yrs year jahre ans",
    "cycles": "cyc cycle zyklen lastwechsel",
    "km": "kms kilometer kilometers kilometre kilometres",
    "miles": "mi mile",
    "revolutions": "rev revs revolution",
    "operations": "ops",
    "actuations": "actuation",
}
KNOWN_UNITS = {
    spelling: unit for unit, others in _SPELLINGS.items() for spelling in [unit, *others.split()]
}


def canonical_unit(unit: str) -> str:
    """The one spelling under which a unit is stored. An unknown unit keeps the user's."""
    return KNOWN_UNITS.get(unit.casefold(), unit)


def without_multiple(unit: str) -> tuple[float, str]:
    """'hundred hours' is 100 of 'hours'."""
    first, _, rest = unit.partition(" ")
    multiple = float(first) if first.isdecimal() else _MULTIPLES.get(first)
    if not multiple or not rest:
        return 1.0, unit
    more, base = without_multiple(rest)
    return multiple * more, base


def conversion_factor(source: str, target: str) -> float:
    if source.casefold() == target.casefold():
        return 1.0
    if source in HOURS_IN and target in HOURS_IN:
        return HOURS_IN[source] / HOURS_IN[target]
    (more, base), (fewer, target_base) = without_multiple(source), without_multiple(target)
    if (base, target_base) != (source, target):
        return more / fewer * conversion_factor(base, target_base)
    raise InputError(f"Values in {source} cannot be converted to {target}.")


def number_and_unit(value: object) -> tuple[str, str] | None:
    """Of text such as '1000h' or '2 years'. None for anything else, a bare number too."""
    match = _WITH_UNIT.fullmatch(value.strip()) if isinstance(value, str) else None
    return (match[1], canonical_unit(match[2])) if match else None


def converted(number: float, source: str, target: str) -> float:
    """Without the noise that the factor leaves in the last digit."""
    factor = conversion_factor(source, target)
    return number if factor == 1 else float(f"{number * factor:.14g}")


def in_unit(value: T, unit: str) -> T | float:
    """A time that names its own unit, as a number of `unit`. Any other value stays as it is."""
    if (found := number_and_unit(value)) is None:
        return value
    return converted(float(found[0]), found[1], unit)
