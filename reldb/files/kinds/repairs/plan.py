"""How a log is to be read, and the columns that every form of log has."""

import re
from dataclasses import dataclass
from typing import Literal

from reldb.files.meaning.layout import Column, Layout
from reldb.files.words.headers import DATE_ROLES, in_english

_CLOCK = re.compile(r"([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?")


@dataclass(frozen=True)
class Plan:
    """`form` is how a row gives its time. A log by dates may have a `duration` or a `meter`."""

    form: Literal["ages", "gaps", "dates"]
    why: str
    asset: Column | None
    sure: bool = True
    could_be_lives: bool = False
    sequence: Column | None = None
    duration: Column | None = None
    meter: Column | None = None
    age: Column | None = None
    status: Column | None = None


def date_columns(layout: Layout) -> list[Column]:
    return [c for c in layout.having(*DATE_ROLES) if c.values]


def clock_of(column: Column, layout: Layout) -> Column | None:
    """The time of day that stands beside a date."""
    for beside in layout.columns[column.index + 1 :][:1]:
        is_free = (
            beside.role in ("time", "start", "end", None, "failure_time", "clock")
            and not beside.stated
        )
        if is_free and "duration" not in in_english(beside.header) and holds_clock_times(beside):
            return beside if not (column.moments % 86_400 > 0).any() else None
    return None


def holds_clock_times(column: Column) -> bool:
    return bool(column.values) and all(map(_CLOCK.fullmatch, column.values))


def asset_column(layout: Layout, is_dated_log: bool) -> Column | None:
    """A column that names the systems. One that gives each row its own serial rules others out."""
    serials = [c for c in layout.having("serial") if c.values]
    if stated := [column for column in serials if column.stated]:
        return stated[0]
    if not is_dated_log and serials:
        return min(serials, key=lambda column: column.repeats)
    roles = (None, "label") if is_dated_log else (None,)
    named = [
        c
        for c in layout.having(*roles)
        if c.repeats
        and (
            c.hints("asset")
            or (c.hints("identifier") and not c.hints("maintenance") and not c.hints("status"))
        )
    ]
    ranked = sorted([*serials, *named], key=lambda c: (not c.hints("asset"), not c.repeats))
    return next(iter(ranked), None)
