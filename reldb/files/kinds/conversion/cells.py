"""The cells of one chunk, read by role. Faults are noted, not raised."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from reldb.domain import checks
from reldb.domain.advice import Advice, Setting
from reldb.domain.units import conversion_factor
from reldb.files.kinds.conversion.problems import Problems
from reldb.files.meaning.layout import Column, Layout
from reldb.files.meaning.survey import Survey
from reldb.files.options import DateOrder, ReadOptions
from reldb.files.table.body import Chunk
from reldb.files.table.dates import parse_dates
from reldb.files.table.numbers import parse_numbers, unmarked
from reldb.files.words.statuses import FAILED, LEFT, SUSPENDED
from reldb.stats.sample import Floats, Mask


@dataclass(frozen=True)
class Conversion:
    """All that was settled about a table. `units` has the unit of each column of ages."""

    layout: Layout
    survey: Survey
    unit: str
    units: dict[Column, str]
    as_of: float | None
    options: ReadOptions
    problems: Problems = field(default_factory=Problems)


def objects(values: Sequence[str | None]) -> NDArray[Any]:
    return np.array(values, dtype=object)


class Cells:
    """A role that no column has reads as empty."""

    def __init__(self, conversion: Conversion, chunk: Chunk) -> None:
        self.how, self.chunk, self.size = conversion, chunk, len(chunk.rows)
        self.layout, self.survey = conversion.layout, conversion.survey

    def of(self, column: Column) -> Sequence[str]:
        return self.chunk.columns[column.index]

    def with_column(self, column: Column, cells: Sequence[str]) -> "Cells":
        columns = list(self.chunk.columns)
        columns[column.index] = cells
        return Cells(self.how, replace(self.chunk, columns=columns))

    def _column(self, role: str | Column) -> Column | None:
        return self.layout.get(role) if isinstance(role, str) else role

    def fault(self, rows: Mask | Sequence[bool], role: str | Column, fault: str) -> None:
        column = self._column(role)
        if column is not None and len(positions := np.flatnonzero(rows)):
            self.how.problems.add(self.chunk, positions, column, fault)

    def numbers(self, role: str | Column) -> Floats:
        """In the run's unit, with NaN for an empty cell."""
        if (column := self._column(role)) is None:
            return np.full(self.size, np.nan)
        unit, cells = self.how.units.get(column), self.of(column)
        if role == "time" and self._marked:
            cells = list(map(unmarked, cells))
        values, bad = parse_numbers(cells, self.survey.decimal, unit)
        self.how.problems.add(self.chunk, bad, column, "is not a number")
        self.fault(values < 0, role, "is negative")
        if role == "time" and self.layout.get("last_ok"):
            values[values == np.inf] = np.nan
        with np.errstate(over="ignore"):
            values = values * (conversion_factor(unit, self.how.unit) if unit else 1.0) + 0.0
        self.fault(values > checks.MAX_TIME, role, "is too large")
        return values

    def readings(self, column: Column) -> Floats:
        """Of any sign, and in no unit of time."""
        values, bad = parse_numbers(self.of(column), self.survey.decimal, None)
        self.how.problems.add(self.chunk, bad, column, "is not a number")
        self.fault(np.abs(values) > checks.MAX_TIME, column, "is too large")
        return values + 0.0

    def counts(self, role: str | Column, empty: float) -> Floats:
        values = self.numbers(role)
        whole = (values == np.floor(values)) & (values <= checks.MAX_COUNT)
        self.fault(~whole & ~np.isnan(values), role, "is not a whole number of units")
        return np.where(whole, values, empty)

    def dates(self, role: str | Column) -> Floats:
        if (column := self._column(role)) is None:
            return np.full(self.size, np.nan)
        values, bad = parse_dates(self.of(column), self.survey.date_order)
        self.how.problems.add(self.chunk, bad, column, "is not a date")
        return values

    def names(self, role: str) -> NDArray[Any] | None:
        if (column := self.layout.get(role)) is None or not any(cells := self.of(column)):
            return None
        if max(map(len, cells)) > checks.MAX_NAME_LENGTH or not "".join(cells).isprintable():
            cells = [" ".join(cell.split()) for cell in cells]
            self.fault([len(cell) > checks.MAX_NAME_LENGTH for cell in cells], role, "is too long")
            control = [bool(checks.CONTROL_CHARACTERS.search(cell)) for cell in cells]
            self.fault(control, role, "holds a control character")
        return objects(cells if all(cells) else [cell or None for cell in cells])

    def texts(self, column: Column) -> Sequence[str]:
        if checks.UNSTORABLE.search("".join(cells := self.of(column))):
            self.fault(
                [bool(checks.UNSTORABLE.search(c)) for c in cells], column, "is not valid text"
            )
        return cells

    @property
    def _marked(self) -> bool:
        """Whether the times themselves say what is censored: 300+, >300 or <100."""
        time = self.layout.get("time")
        if (
            time is None
            or self.survey.status_column
            or self.layout.having("failure_count", "failure_flag")
        ):
            return False
        text = "".join(self.of(time))
        return any(mark in text for mark in "<>+")

    def status(self) -> NDArray[Any]:
        if column := self.survey.status_column:
            status = np.fromiter(
                map(self.survey.coding.__getitem__, self.of(column)), int, self.size
            )
            if second := self.layout.get("second_status"):
                other = np.array([self.survey.second_coding[cell] for cell in self.of(second)])
                self.fault(
                    (status == SUSPENDED) != (other == SUSPENDED),
                    second,
                    f"contradicts '{column.name}'",
                )
            return status
        if flag := self.layout.get("failure_flag"):
            return self._status_by_date(flag)
        if self._marked:
            times = self.of(self.layout.having("time")[0])
            return np.array(
                [LEFT if t[:1] == "<" else FAILED if unmarked(t) == t else SUSPENDED for t in times]
            )
        return np.full(self.size, FAILED)

    def _status_by_date(self, column: Column) -> NDArray[Any]:
        options, cells = self.how.options, self.of(column)
        # Which day it was does not matter, so any order of day and month will do.
        read = [parse_dates(cells, order) for order in get_args(DateOrder)]
        is_dated = ~np.isnan([seconds for seconds, _ in read]).all(axis=0)
        bad = set.intersection(*(set(positions) for _, positions in read))
        stated = dict.fromkeys(options.failed_values, FAILED)
        stated |= dict.fromkeys(options.suspended_values, SUSPENDED)
        unclear = [row in bad and cell not in stated for row, cell in enumerate(cells)]
        if any(unclear):
            self.fault(unclear, column, "is not the date of a failure")
            self.how.problems.way_out = Advice(
                "If such a cell says that the unit has not failed, give {}. Else mend these:",
                Setting(
                    "suspended_values", [*options.suspended_values, cells[unclear.index(True)]]
                ),
            )
        return np.array(list(map(stated.get, cells, np.where(is_dated, FAILED, SUSPENDED))))


def separate_counts(
    cells: Cells, columns: Sequence[Column], totals: Floats, filled: Mask
) -> Floats:
    """From running totals along each row."""
    counts = np.diff(np.maximum.accumulate(totals, axis=1), prepend=0.0)
    for k, column in enumerate(columns):
        fell = filled[:, k] & (totals[:, k] < totals[:, : k + 1].max(axis=1))
        cells.fault(fell, column, "is less than the count before it, so they are not cumulative")
    return counts
