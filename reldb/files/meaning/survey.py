"""The first pass over a table: settling all that a single cell cannot show."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from reldb.domain.advice import Advice, Remark
from reldb.domain.errors import InputError
from reldb.domain.progress import Progress
from reldb.files.containers import limits
from reldb.files.meaning.layout import Column, Layout
from reldb.files.meaning.status_coding import mode_coding, status_coding
from reldb.files.meaning.work_coding import work_coding
from reldb.files.options import DateOrder, ReadOptions, as_role, skipping, stated_statuses
from reldb.files.table.body import CHUNK_ROWS, Body, Chunk
from reldb.files.table.dates import OrderEvidence
from reldb.files.table.numbers import MarkEvidence, parse_numbers
from reldb.files.words.headers import AGE_ROLES, COUNT_ROLES, DATE_ROLES

# Small enough to stay in the processor's cache.
_CHUNK_ROWS = 2_000
_MOST_DISTINCT = limits.MAX_SPLIT_RUNS + 1
_SETTING_ROLES = ("time_unit", "stop_rule", "repairable")


@dataclass
class Survey:
    """`coding` gives the meaning of each cell of `status_column`."""

    rows: int = 0
    decimal: str = "."
    date_order: DateOrder | None = None
    status_column: Column | None = None
    coding: dict[str, int] = field(default_factory=dict)
    second_coding: dict[str, int] = field(default_factory=dict)
    groups: list[str] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)
    serials_repeat: bool = False
    sum_row: int | None = None


def survey(body: Body, layout: Layout, options: ReadOptions, progress: Progress) -> Survey:
    found = Survey(status_column=_status_column(layout))
    marks, order = MarkEvidence(), OrderEvidence()
    watched = [found.status_column, layout.split, *layout.having("second_status", *_SETTING_ROLES)]
    distinct: dict[Column, dict[str, int]] = {column: {} for column in watched if column}
    serial_hashes = []
    for chunk in body.chunks(_CHUNK_ROWS):
        found.rows += len(chunk.rows)
        for column in layout.having(*AGE_ROLES, *COUNT_ROLES, "downtime", "value"):
            marks.observe(
                chunk.columns[column.index],
                chunk.rows,
                column.name,
                is_age=column.role in AGE_ROLES,
                is_count=column.role in COUNT_ROLES,
            )
        for column in filter(None, [*layout.having(*DATE_ROLES), layout.sequence]):
            order.observe(chunk.columns[column.index], chunk.rows, column.name)
        for column, first_rows in distinct.items():
            _note_first_rows(first_rows, chunk.columns[column.index], chunk.rows, column)
        if serial := layout.get("serial"):
            serial_hashes.append(_hashes(chunk, serial, layout.split))
        progress(chunk.rows[-1], 3 * body.grid.height)
    if options.decimal not in (None, ".", ","):
        raise InputError(Advice("{decimal} must be a point or a comma."))
    found.decimal = options.decimal or marks.decide(body.grid.delimiter, layout.warnings)
    found.date_order = order.decide(options.date_order)
    if serial_hashes:
        found.serials_repeat = not np.diff(np.sort(np.concatenate(serial_hashes))).all()
    if 0 < found.rows <= CHUNK_ROWS and not layout.having("value"):
        [whole] = body.chunks(sys.maxsize)
        found.sum_row = _sum_row(whole, layout, found, body)
    for first_rows in distinct.values():
        for cell in [cell for cell, row in first_rows.items() if row == found.sum_row]:
            del first_rows[cell]
    _settle_texts(found, distinct, layout, options)
    return found


def _status_column(layout: Layout) -> Column | None:
    others = ("suspension_time", "failure_count", "failure_date", "failure_flag", "date")
    if layout.having(*others):
        return layout.get("status")
    mode, last_ok, time = layout.get("mode"), layout.get("last_ok"), layout.get("time")
    has_open_ends = last_ok is not None and time is not None and len(time.values) < len(time.sample)
    return layout.get("status") or (mode if mode and mode.values and not has_open_ends else None)


def _note_first_rows(
    first_rows: dict[str, int], cells: Sequence[str], rows: Sequence[int], column: Column
) -> None:
    if not first_rows.keys() >= set(cells):
        for cell, row in zip(cells, rows, strict=True):
            first_rows.setdefault(cell, row)
        limits.require(
            f"Column '{column.name}'", len(first_rows), _MOST_DISTINCT, "different values"
        )


def _hashes(
    chunk: Chunk, serial: Column, split: Column | None
) -> "np.ndarray[tuple[int], np.dtype[np.int64]]":
    """Eight bytes a serial, so that finding repeats does not hold a fleet's names in memory."""
    serials = chunk.columns[serial.index]
    if split is None:
        return np.fromiter(map(hash, filter(None, serials)), np.int64)
    pairs = zip(serials, chunk.columns[split.index], strict=True)
    return np.fromiter((hash(pair) for pair in pairs if pair[0]), np.int64)


def _sum_row(chunk: Chunk, layout: Layout, found: Survey, body: Body) -> int | None:
    """A last row that adds up the others, with no label to say so."""
    for column in layout.having("time", "count", "failure_time") if not layout.groups else ():
        values = parse_numbers(chunk.columns[column.index], found.decimal)[0]
        if len(values) < 4 or not np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-4, atol=0):
            continue
        texts = [
            c for c in layout.having("status", "serial", "time") if all(chunk.columns[c.index][:-1])
        ]
        last = chunk.rows[-1]
        if last - 1 in body.skipped.get("empty", ()) and not layout.having("status"):
            return last
        if any(not chunk.columns[c.index][-1] for c in texts):
            return last
        if not layout.having("status") and column.role != "count":
            layout.warnings.append(
                Remark(
                    f"Row {last} is the sum of the rows above it, and was read as data.",
                    Advice("If it is a total, give {}.", skipping(last)),
                )
            )
    return None


def _of_the_oldest(status: Column, layout: Layout) -> str | None:
    """The status of the rows at the highest age, if they agree and stand for several units."""
    if (time := layout.get("time")) is None or np.isnan(time.numbers).all():
        return None
    oldest, count = time.numbers == np.nanmax(time.numbers), layout.get("count")
    cells = set(compress(status.sample, oldest))
    units = np.nansum(count.numbers[oldest]) if count else oldest.sum()
    return cells.pop() if len(cells) == 1 and units > 1 else None


def _settle_texts(
    found: Survey, distinct: dict[Column, dict[str, int]], layout: Layout, options: ReadOptions
) -> None:
    if column := found.status_column:
        cells = distinct[column]
        if column.role != "status":
            found.coding = mode_coding(cells, column.name, options)
        elif layout.having("date"):
            found.coding = work_coding(cells, column.name, options)
        else:
            found.coding = status_coding(
                cells, column.name, options, _of_the_oldest(column, layout)
            )
        if second := layout.get("second_status"):
            found.second_coding = status_coding(distinct[second], second.name, ReadOptions())
    elif (
        options.before_values or options.planned_values
        if layout.having("failure_flag")
        else stated_statuses(options)
    ):
        raise InputError(
            "No status column was found.", Advice("Name it with {}.", as_role("status"))
        )
    elif (end := layout.get("end_date")) and not layout.having(
        "failure_date", "failure_count", "date"
    ):
        raise InputError(
            f"Nothing says whether the dates in '{end.name}' are failures.",
            Advice(
                "If all are, give {}; else name the status with {}.",
                as_role("failure_date", end.name),
                as_role("status"),
            ),
        )
    if layout.split:
        if row := distinct[layout.split].get(""):
            raise InputError(
                f"Row {row}, column '{layout.split.name}': there is no value to split by."
            )
        found.groups = list(distinct[layout.split])
    for column in layout.having(*_SETTING_ROLES):
        values = {cell.casefold(): cell for cell in distinct[column] if cell}
        if len(values) > 1:
            raise InputError(
                f"Column '{column.name}' must be the same in every row, but has "
                f"{' and '.join(list(values.values())[:2])}. Import the parts separately."
            )
        if values:
            found.settings[column.role or ""] = values.popitem()[1]
