"""The columns of a table, with the role that each plays."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import get_args

import numpy as np

from reldb.domain.errors import InputError, suggestion
from reldb.domain.units import DEFAULT_UNIT
from reldb.domain.wording import listed
from reldb.files.options import DateOrder
from reldb.files.table.dates import date_of_number, is_date, parse_dates
from reldb.files.table.numbers import is_number, parse_numbers, unit_in, unmarked
from reldb.files.words.headers import TAG_PREFIX, hints_at, role_of, unit_of
from reldb.files.words.languages import plain
from reldb.files.words.placeholders import is_missing
from reldb.stats.sample import Floats, Indices

NATIVE_COLUMNS = ("serial", "entry", "last_ok", "time", "status", "count", "mode", "downtime")


@dataclass(eq=False)
class Column:
    """`sample` holds its first cells. A `stated` role came from the user."""

    index: int
    header: str
    sample: Sequence[str]
    role: str | None = None
    stated: bool = False

    @cached_property
    def name(self) -> str:
        return " ".join(self.header.removeprefix(TAG_PREFIX).split()) or f"column {self.index + 1}"

    @cached_property
    def values(self) -> list[str]:
        return [cell for cell in self.sample if not is_missing(cell)]

    @cached_property
    def holds_numbers(self) -> bool:
        return 2 * sum(map(is_number, self.values)) > len(self.values)

    @cached_property
    def holds_dates(self) -> bool:
        if 2 * sum(map(is_date, self.values)) > len(self.values):
            return True
        if role_of(self.header, holds_dates=True) and not role_of(self.header) and self.values:
            return all(map(date_of_number, self.values))
        says_date = re.search(r"date|datum", self.header, re.IGNORECASE)
        return bool(says_date) and (self.holds_numbers or not self.values)

    @cached_property
    def numbers(self) -> Floats:
        """As evidence only: by the decimal mark that reads the most, and NaN for the rest."""
        cells, unit = list(map(unmarked, self.sample)), self.unit or DEFAULT_UNIT
        read = (parse_numbers(cells, mark, unit)[0] for mark in ".,")
        is_count = any(map(self.hints, ("count", "shipped", "population")))
        return min(read, key=lambda v: (np.isnan(v).sum(), is_count and bool((v % 1 > 0).any())))

    @cached_property
    def moments(self) -> Floats:
        """The same for dates, in seconds."""
        read = (parse_dates(self.sample, order)[0] for order in get_args(DateOrder))
        return min(
            read, key=lambda values: (int(np.isnan(values).sum()), (np.diff(values) < 0).sum())
        )

    @cached_property
    def unit(self) -> str | None:
        return unit_of(self.header) or next(filter(None, map(unit_in, self.values[:50])), None)

    @cached_property
    def holds_counts(self) -> bool:
        known = self.numbers[~np.isnan(self.numbers)]
        whole = bool(((known >= 0) & (known == np.floor(known))).all())
        return whole and 0 < len(known) == len(self.values) and not self.holds_dates

    @cached_property
    def repeats(self) -> bool:
        return len(set(self.values)) < len(self.values)

    def hints(self, topic: str) -> bool:
        return hints_at(self.header, topic)

    @cached_property
    def counts_rows(self) -> bool:
        first = int(self.sample[0]) if self.sample[0] in ("0", "1") else 1
        return len(self.sample) > 1 + bool(self.header) and all(
            c == str(i) for i, c in enumerate(self.sample, first)
        )


@dataclass
class Layout:
    """`groups` each hold the ages of other units. With `gaps`, ages count from the row before of
    the same system, in the order of the dates in `sequence`.
    """

    columns: list[Column]
    split: Column | None = None
    groups: Sequence[Column] = ()
    gaps: bool = False
    sequence: Column | None = None
    warnings: list[str] = field(default_factory=list)

    def get(self, role: str) -> Column | None:
        return next(iter(self.having(role)), None)

    def having(self, *roles: str | None) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def find(self, wanted: str) -> Column:
        """By header, or by position."""
        for same in (lambda c: c.name == wanted, lambda c: plain(c.name) == plain(wanted)):
            if len(found := list(filter(same, self.columns))) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"Several columns are headed '{wanted}'. Give its position instead."
                )
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.columns):
            return self.columns[int(wanted) - 1]
        names = [column.name for column in self.columns]
        hint = suggestion(wanted, names) or f" There are {listed(names, 12)}."
        raise InputError(f"There is no column '{wanted}'.{hint}")

    @property
    def is_native(self) -> bool:
        return tuple(column.header for column in self.columns[:8]) == NATIVE_COLUMNS


def rows_by_value(column: Column | None, size: int = 0) -> list[Indices]:
    """Positions in the sample. Without a column, all `size` rows belong together."""
    rows: dict[str, list[int]] = {}
    for position, cell in enumerate(column.sample if column else ["all"] * size):
        if not is_missing(cell):
            rows.setdefault(cell, []).append(position)
    return [np.array(each) for each in rows.values()]
