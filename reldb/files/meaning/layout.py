"""The columns of a table, with the role that each plays."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from reldb.domain.errors import InputError, suggestion
from reldb.domain.wording import listed
from reldb.files.table.dates import date_of_number, is_date
from reldb.files.table.numbers import is_number
from reldb.files.words.headers import TAG_PREFIX, plain, role_of
from reldb.files.words.placeholders import is_missing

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
    def counts_rows(self) -> bool:
        first = int(self.sample[0]) if self.sample[0] in ("0", "1") else 1
        return len(self.sample) > 1 + bool(self.header) and all(
            c == str(i) for i, c in enumerate(self.sample, first)
        )


@dataclass
class Layout:
    columns: list[Column]
    split: Column | None = None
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
