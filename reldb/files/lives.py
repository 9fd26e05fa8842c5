"""The second pass over a table: its cells turned into events, a chunk at a time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reldb.domain import checks
from reldb.domain.canonical import encode_tags
from reldb.domain.units import HOURS_IN, conversion_factor
from reldb.files import statuses
from reldb.files.body import Chunk
from reldb.files.dates import parse_dates
from reldb.files.layout import Column, Layout
from reldb.files.numbers import is_missing, parse_numbers
from reldb.files.problems import Problems
from reldb.files.statuses import COUNTED, FAILED, INTERVAL, LEFT, SUSPENDED, TRIALS
from reldb.files.survey import Survey
from reldb.files.vocabulary import plain
from reldb.stats.sample import Floats, Mask

# Columns named as an Event's fields, with `row`, `group` and, for dates, `horizon`: the age up
# to which a repaired unit was watched. NaN and None stand for no value.
Lives: TypeAlias = dict[str, NDArray[Any]]

_KINDS = np.array(["failure", "suspension", "failure", "failure", "totals", "trials"], dtype=object)


@dataclass(frozen=True)
class Conversion:
    """`units` has the unit that each column of ages is written in."""

    layout: Layout
    survey: Survey
    unit: str
    units: dict[Column, str]
    as_of: float | None
    problems: Problems = field(default_factory=Problems)

    def lives(self, chunk: Chunk) -> Iterator[Lives]:
        """One set, or two where failures and suspensions stand side by side."""
        cells = _Cells(self, chunk)
        shared = cells.labels() | {"row": np.array(chunk.rows)}
        for part in cells.parts():
            lives = shared | part
            lives |= cells.modes(part["kind"], shared.get("note"))
            wanted = ~np.isnan(lives["at"]) & (
                (lives["count"] > 0) | (lives["kind"] == "totals") | (lives["kind"] == "trials")
            )
            if wanted.any():
                yield lives if wanted.all() else take(lives, wanted)


def take(lives: Lives, rows: Any) -> Lives:
    return {name: values[rows] for name, values in lives.items()}


def _objects(values: Sequence[str | None]) -> NDArray[Any]:
    return np.array(values, dtype=object)


def _among(values: NDArray[Any], wanted: Iterable[str]) -> Mask:
    return np.fromiter(map(set(wanted).__contains__, values), bool, len(values))


@lru_cache(maxsize=10_000)
def _tag_json(names: tuple[str, ...], cells: tuple[str, ...]) -> str | None:
    return encode_tags({name: cell for name, cell in zip(names, cells, strict=True) if cell})


class _Cells:
    def __init__(self, conversion: Conversion, chunk: Chunk) -> None:
        self.how, self.chunk, self.size = conversion, chunk, len(chunk.rows)
        self.layout, self.survey = conversion.layout, conversion.survey

    def of(self, column: Column) -> Sequence[str]:
        return self.chunk.columns[column.index]

    def fault(self, rows: Mask, role: str, fault: str) -> None:
        if rows.any() and (column := self.layout.get(role)):
            self.how.problems.add(self.chunk, np.flatnonzero(rows), column, fault)

    def numbers(self, role: str) -> Floats:
        """In the run's unit. NaN where the cell is empty, or the column absent."""
        if (column := self.layout.get(role)) is None:
            return np.full(self.size, np.nan)
        unit = self.how.units.get(column)
        values, bad = parse_numbers(self.of(column), self.survey.decimal, unit)
        self.how.problems.add(self.chunk, bad, column, "is not a number")
        self.fault(values < 0, role, "is negative")
        if role == "time" and self.layout.get("last_ok"):
            values[values == np.inf] = np.nan
        with np.errstate(over="ignore"):
            values = values * (conversion_factor(unit, self.how.unit) if unit else 1.0) + 0.0
        self.fault(values > checks.MAX_TIME, role, "is too large")
        return values

    def counts(self, role: str, empty: float) -> Floats:
        values = self.numbers(role)
        whole = (values == np.floor(values)) & (values <= checks.MAX_COUNT)
        self.fault(~whole & ~np.isnan(values), role, "is not a whole number of units")
        return np.where(whole, values, empty)

    def dates(self, role: str) -> Floats:
        if (column := self.layout.get(role)) is None:
            return np.full(self.size, np.nan)
        values, bad = parse_dates(self.of(column), self.survey.date_order)
        self.how.problems.add(self.chunk, bad, column, "is not a date")
        return values

    def names(self, role: str) -> NDArray[Any] | None:
        if (column := self.layout.get(role)) is None or not any(cells := self.of(column)):
            return None
        if max(map(len, cells)) > checks.MAX_NAME_LENGTH or not "".join(cells).isprintable():
            cells = [" ".join(cell.split()) for cell in cells]
            self.fault(
                np.array([len(c) > checks.MAX_NAME_LENGTH for c in cells]), role, "is too long"
            )
            control = np.array([bool(checks.CONTROL_CHARACTERS.search(c)) for c in cells])
            self.fault(control, role, "holds a control character")
        return _objects(cells if all(cells) else [cell or None for cell in cells])

    def labels(self) -> Lives:
        layout = self.layout
        found = {role: self.names(role) for role in ("serial", "model")}
        tags = [column for column in layout.having("tag") if column is not layout.split]
        for column in (*tags, *layout.having("note")):
            if checks.UNSTORABLE.search("".join(self.of(column))):
                bad = (
                    i for i, cell in enumerate(self.of(column)) if checks.UNSTORABLE.search(cell)
                )
                self.how.problems.add(self.chunk, bad, column, "is not valid text")
        if note := layout.get("note"):
            found["note"] = _objects([cell or None for cell in self.of(note)])
        if tags:
            names, rows = (
                tuple(column.name for column in tags),
                zip(*map(self.of, tags), strict=True),
            )
            found["tags"] = _objects([_tag_json(names, row) for row in rows])
        if layout.split:
            found["group"] = _objects(self.of(layout.split))
        if truncation := layout.get("truncation"):
            right = np.array(
                [plain(cell).startswith(("right", "interval")) for cell in self.of(truncation)]
            )
            self.fault(right, "truncation", "is not supported: only late entry (left) is")
        return {name: values for name, values in found.items() if values is not None}

    def modes(self, kinds: NDArray[Any], notes: NDArray[Any] | None) -> Lives:
        if (modes := self.names("mode")) is None:
            return {}
        failed = kinds != "suspension"
        if not self.layout.is_native:
            distinct = set(modes) - {None}
            says_suspended = _among(modes, filter(statuses.is_suspension_word, distinct))
            if self.survey.status_column is not self.layout.get("mode"):
                self.fault(says_suspended & failed, "mode", "contradicts the row's failure")
            modes[says_suspended | _among(modes, filter(is_missing, distinct))] = None
        # A suspension has no mode, but what the cell says of it is worth keeping.
        notes = _objects([None] * self.size) if notes is None else notes.copy()
        remarks = ~failed & ~notes.astype(bool)
        notes[remarks], modes[~failed] = modes[remarks], None
        return {"mode": modes, "note": notes}

    def status(self) -> NDArray[Any]:
        if column := self.survey.status_column:
            return np.fromiter(map(self.survey.coding.__getitem__, self.of(column)), int, self.size)
        if flag := self.layout.get("failure_flag"):
            return np.array([SUSPENDED if is_missing(cell) else FAILED for cell in self.of(flag)])
        return np.full(self.size, FAILED)

    def parts(self) -> Iterator[Lives]:
        layout = self.layout
        count = self.counts("count", 1)
        if not layout.is_native and (column := layout.get("count")) and column.values:
            self.fault(
                np.array([is_missing(cell) for cell in self.of(column)]), "count", "needs a count"
            )
        failed, suspended = np.full(self.size, FAILED), np.full(self.size, SUSPENDED)
        if layout.having("failure_time", "suspension_time"):
            failure_time, suspension_time = (
                self.numbers("failure_time"),
                self.numbers("suspension_time"),
            )
            if layout.get("time"):
                suspension_time = np.where(
                    np.isnan(failure_time),
                    np.fmin(suspension_time, self.numbers("time")),
                    suspension_time,
                )
            if layout.get("serial"):
                both = ~np.isnan(failure_time + suspension_time)
                self.fault(both, "serial", "has both a failure and a suspension")
                self.fault(
                    np.isnan(np.fmin(failure_time, suspension_time)), "serial", "has no time"
                )
            for role, status, time in (
                ("failure", failed, failure_time),
                ("suspension", suspended, suspension_time),
            ):
                each = self.counts(f"{role}_count", 1) if layout.get(f"{role}_count") else count
                yield self.part(status, time, each, f"{role}_time", optional=True)
        elif layout.having("failure_count", "suspension_count"):
            yield from self.counted_parts(count)
        elif layout.get("start_date"):
            yield self.dated_part(count)
        else:
            self.fault(
                (count == 0)
                & ~np.isin(self.status(), (COUNTED, TRIALS))
                & (layout.is_native or layout.get("last_ok") is None),
                "count",
                "is not a number of units",
            )
            yield self.part(self.status(), self.numbers("time"), count, "time")

    def counted_parts(self, on_test: Floats) -> Iterator[Lives]:
        """A time with the numbers that failed and that were suspended there."""
        layout, time = self.layout, self.numbers("time")
        failures, suspensions = self.counts("failure_count", 0), self.counts("suspension_count", 0)
        if column := layout.get("count"):
            rest = on_test != failures + suspensions
            self.fault(
                rest,
                "count",
                f"is not the row's failures plus suspensions; --column 'ignore={column.name}' "
                "leaves it out",
            )
        elif not layout.having("suspension_count", "last_ok"):
            self.fault(
                failures == 0,
                "failure_count",
                "may mean a suspension; if so, give this column as the status",
            )
        yield self.part(np.full(self.size, FAILED), time, failures, "time")
        yield self.part(
            np.full(self.size, SUSPENDED), time, suspensions, "time", with_interval=False
        )

    def dated_part(self, count: Floats) -> Lives:
        start, end, failure = map(self.dates, ("start_date", "end_date", "failure_date"))
        role = "failure_date" if self.layout.get("failure_date") else "end_date"
        status = self.status()
        if self.survey.status_column is None:
            status = np.where(np.isnan(failure), SUSPENDED, FAILED)
        elif self.layout.get("end_date"):
            self.fault((status == SUSPENDED) & ~np.isnan(failure), role, "contradicts the status")
        last = np.where(np.isnan(failure), end, failure)
        self.fault(np.isnan(start), "start_date", "needs a date")
        self.fault(np.isnan(last) & (status != SUSPENDED), role, "needs the date of the failure")
        if (as_of := self.how.as_of) is None:
            self.fault(
                np.isnan(last), role, "means that the unit is still in service; give --as-of DATE"
            )
        else:
            self.fault(last >= as_of + 86_400, role, "is after --as-of")
            self.fault(np.isnan(last) & (start > as_of), "start_date", "is after --as-of")
            last, end = np.where(np.isnan(last), as_of, last), np.where(np.isnan(end), as_of, end)
        self.fault(
            last < start,
            role if role == "end_date" else "start_date",
            "puts the end before the start",
        )
        seconds = 3600 * HOURS_IN[self.how.unit]
        entry = np.nan_to_num(self.numbers("entry"))
        part = self.part(status, entry + (last - start) / seconds, count, role, optional=True)
        return part | {"horizon": entry + (end - start) / seconds}

    def part(
        self,
        status: NDArray[Any],
        time: Floats,
        count: Floats,
        role: str,
        *,
        optional: bool = False,
        with_interval: bool = True,
    ) -> Lives:
        last_ok, entry = self.numbers("last_ok"), np.nan_to_num(self.numbers("entry"))
        if column := self.layout.get("last_ok"):
            status, time, last_ok = self.intervals(column, status, time, last_ok, with_interval)
        self.fault((status == INTERVAL) & np.isnan(last_ok), "status", "needs the interval's start")
        last_ok = np.where((status == LEFT) & np.isnan(last_ok), 0.0, last_ok)
        time = np.where(status == TRIALS, 0.0, time)
        if not optional:
            self.fault(np.isnan(time), role, "needs a time")
        self.fault((entry > time) & (entry > 0), "entry", "is later than the row's time")
        self.fault((entry == time) & (last_ok < time), "entry", "leaves no time for the failure")
        part = {
            "kind": _KINDS[status],
            "at": time,
            "count": count,
            "entry": entry,
            "last_ok": np.where((last_ok < time) & (status != SUSPENDED), last_ok, np.nan),
            "downtime": np.where(status == SUSPENDED, np.nan, self.numbers("downtime")),
        }
        if (tally := status >= COUNTED).any():
            units = self.counts("units", np.nan)
            part |= {
                "units": np.where(tally & (units > 0), units, np.nan),
                "last_ok": np.where(tally, np.nan, part["last_ok"]),
            }
            self.fault(
                (status == TRIALS) & ~(count <= part["units"]),
                "status",
                "needs `units`, no fewer than the failures",
            )
            self.fault((status == COUNTED) & (time == 0), role, "is no time on test")
        return part

    def intervals(
        self, column: Column, status: NDArray[Any], time: Floats, last_ok: Floats, applies: bool
    ) -> tuple[NDArray[Any], Floats, Floats]:
        """An open end is a suspension, and an open start a failure before the first inspection."""
        open_end = np.isnan(time) & ~np.isnan(last_ok)
        if self.survey.status_column is None:
            status = np.where(open_end, SUSPENDED, status)
            if plain(column.header) != "last ok":
                last_ok = np.where(np.isnan(last_ok), 0.0, last_ok)
        time = np.where(open_end & (status == SUSPENDED), last_ok, time)
        self.fault(last_ok > time, "last_ok", "is later than the end of its interval")
        if applies and "inspect" not in plain(column.header):
            vague = (status == SUSPENDED) & (last_ok > 0) & (last_ok < time)
            self.fault(vague, "last_ok", "gives an interval for a suspension, which has one age")
        return status, time, last_ok
