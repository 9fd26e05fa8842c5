"""Checks on single values. Each returns the value in the form in which it is stored."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from reldb.domain.errors import InputError

MAX_TIME = 1e100
MAX_COUNT = 2_000_000_000
MAX_ID = 2**31 - 1
MAX_NAME_LENGTH = 200
MAX_TEXT_LENGTH = 10_000
RESERVED_TAGS = ("model", "serial")

CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")


def time(value: Any, what: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{what} must be a number, such as 1234.5 or 2days, not {value!r}."
        ) from None
    if not 0 <= number <= MAX_TIME:
        raise InputError(f"{what} must be a finite number from 0 to {MAX_TIME:g}, not {value}.")
    return number + 0.0  # SQLite would turn -0.0 into 0.0, and PostgreSQL would not


def measured(value: Any) -> float:
    try:
        if abs(number := float(value)) <= MAX_TIME:
            return number + 0.0
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"The value must be a finite number, such as -1.25, not {value!r}.")


def optional_time(value: Any, what: str) -> float | None:
    return None if value is None else time(value, what)


def count(value: Any, what: str, minimum: int = 1) -> int:
    try:
        valid = value == int(value) and minimum <= value <= MAX_COUNT
    except (TypeError, ValueError, OverflowError):
        valid = False
    if not valid:
        raise InputError(
            f"{what} must be a whole number from {minimum} to {MAX_COUNT:,}, not {value}."
        )
    return int(value)


def name(value: str, what: str) -> str:
    """One line of text that identifies something."""
    if not isinstance(value, str):
        raise InputError(f"{what} must be text, not {value!r}.")
    stripped = value.strip()
    if not stripped:
        raise InputError(f"{what} must not be empty.")
    if len(stripped) > MAX_NAME_LENGTH:
        raise InputError(f"{what} must be at most {MAX_NAME_LENGTH} characters long.")
    if CONTROL_CHARACTERS.search(stripped):
        raise InputError(f"{what} must not hold control characters, as {stripped!r} does.")
    return stripped


def optional_name(value: str | None, what: str) -> str | None:
    return None if value is None or value == "" else name(value, what)


def text(value: str | None, what: str) -> str | None:
    """Free text, or None if there is none."""
    if value is None or not value.strip():
        return None
    if len(value) > MAX_TEXT_LENGTH:
        raise InputError(f"{what} must be at most {MAX_TEXT_LENGTH:,} characters long.")
    if UNSTORABLE.search(value):
        raise InputError(f"{what} must be valid text without NUL characters.")
    return value.strip()


def reason(value: str) -> str:
    stated = text(value, "The reason")
    if stated is None:
        raise InputError("Give a reason: it is kept in the run's history.")
    return stated


def pairs(values: Mapping[str, object] | None, what: str) -> dict[str, str]:
    """Tags or conditions as text. An empty value stays empty: in an edit it removes the key."""
    return {
        name(key, f"The name of a {what}"): text(as_text(value), f"The {what} '{key}'") or ""
        for key, value in (values or {}).items()
    }


def tags(values: Mapping[str, object] | None) -> dict[str, str]:
    checked = pairs(values, "tag")
    for reserved in RESERVED_TAGS:
        if reserved in checked:
            raise InputError(f"'{reserved}' cannot be a tag: a device has its own {reserved}.")
    return checked


def merged(current: Mapping[str, str], changes: Mapping[str, str]) -> dict[str, str]:
    return {key: value for key, value in {**current, **changes}.items() if value}


def as_text(value: object) -> str:
    """A value as text, without the '.0' that a whole number gains as a float."""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return "" if value is None else str(value)


def grouped_texts(given: Iterable[str] | None, what: str) -> dict[str, list[str]]:
    """From texts of the form KEY=VALUE, the values of each key."""
    found: dict[str, list[str]] = {}
    for each in given or ():
        key, equals, value = each.partition("=")
        if not equals:
            raise InputError(f"{what} takes KEY=VALUE, not '{each}'.")
        found.setdefault(key.strip(), []).append(value.strip())
    return found


def paired_texts(given: Iterable[str] | None, what: str) -> dict[str, str]:
    found = grouped_texts(given, what)
    for key in (key for key, values in found.items() if len(set(values)) > 1):
        raise InputError(f"'{key}' is given two values. Give it one.")
    return {key: values[0] for key, values in found.items()}
