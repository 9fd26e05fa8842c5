"""Rows with ages, or with the dates that give them, turned into events a chunk at a time."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reldb.domain.advice import Action, Advice, Remark, Setting
from reldb.domain.canonical import decode_tags, encode_tags
from reldb.domain.errors import InputError
from reldb.domain.units import HOURS_IN, KNOWN_UNITS, in_unit
from reldb.files.kinds.conversion.cells import Cells, objects
from reldb.files.kinds.conversion.events import Lives, take
from reldb.files.kinds.conversion.labels import failure_modes, unit_labels
from reldb.files.kinds.conversion.problems import NO_COUNT, NO_DATE, NO_TIME
from reldb.files.meaning.layout import Column
from reldb.files.words.languages import plain
from reldb.files.words.placeholders import is_missing
from reldb.files.words.statuses import (
    COUNTED,
    FAILED,
    INTERVAL,
    LEFT,
    PLANNED,
    STARTED,
    SUSPENDED,
    TRIALS,
)
from reldb.stats.sample import Floats

_KINDS = np.array(
    ["failure", "suspension", "failure", "failure", "start", "planned", "totals", "trials"],
    dtype=object,
)
_NO_FAILURE = (SUSPENDED, STARTED, PLANNED)
_DAY = 86_400
_AFTER_AS_OF = Remark(Advice("is after {as_of}"))


def lives_of(cells: Cells) -> Iterator[Lives]:
    """One set, or more where a row holds failures and suspensions, or several groups."""
    if not cells.layout.groups:
        yield from _lives_of(cells)
    for column in cells.layout.groups:
        alone = [c for c in cells.layout.columns if c is column or c not in cells.layout.groups]
        how = replace(cells.how, layout=replace(cells.layout, columns=alone, groups=()))
        filled = cells.chunk.where([not is_missing(cell) for cell in cells.of(column)])
        group = {"group": group_name(column)}
        for lives in _lives_of(Cells(how, filled)) if filled.rows else ():
            own = lives.get("tags", [None] * len(lives["at"]))
            yield lives | {"tags": objects([encode_tags(decode_tags(t) | group) for t in own])}


def group_name(column: Column) -> str:
    """The header without its unit: 'Design A' of 'Design A (hours)'."""
    words = [w for w in column.name.split() if len(w) == 1 or plain(w) not in KNOWN_UNITS]
    return " ".join(words).strip(" ,:-") or column.name


def _lives_of(cells: Cells) -> Iterator[Lives]:
    shared = unit_labels(cells) | {"row": np.array(cells.chunk.rows)}
    if truncation := cells.layout.get("truncation"):
        _refuse_right_truncation(cells, truncation)
    if sequence := cells.layout.sequence:
        shared["moment"] = cells.dates(sequence)
    for part in _parts(cells):
        status = part.pop("status")
        lives = shared | part | {"kind": _KINDS[status]}
        lives |= failure_modes(cells, ~np.isin(status, _NO_FAILURE), shared.get("note"))
        wanted = ~np.isnan(lives["at"]) & ((lives["count"] > 0) | (status >= COUNTED))
        if wanted.any():
            yield lives if wanted.all() else take(lives, wanted)


def _refuse_right_truncation(cells: Cells, column: Column) -> None:
    for row, cell in zip(cells.chunk.rows, cells.of(column), strict=True):
        if cell.lower().startswith(("right", "interval")):
            raise InputError(
                f"Row {row}, column '{column.name}' says '{cell}', but right truncation is not "
                "supported: only late entry (left truncation) is. Such a table lacks the units "
                "that had not failed yet. Add them as suspensions, if their number is known."
            )


def _parts(cells: Cells) -> list[Lives]:
    layout, count = cells.layout, cells.counts("count", 1)
    if not layout.is_native and (column := layout.get("count")) and column.values:
        cells.fault(list(map(is_missing, cells.of(column))), column, NO_COUNT)
    if layout.having("failure_time", "suspension_time"):
        return _side_by_side(cells, count)
    if layout.get("failure_count"):
        return _counted(cells, count)
    status = cells.status()
    if not layout.is_native and cells.survey.serials_repeat:
        # The count is of repairs, of which the row that ends a system has none.
        count = np.where((count == 0) & np.isin(status, _NO_FAILURE), 1, count)
    # Only inspections give rows in which nothing happened. Elsewhere a 0 is more likely a status.
    if layout.is_native or not (
        layout.get("last_ok")
        or LEFT in cells.survey.coding.values()
        or (cells.survey.status_column and count.max() > 1)
    ):
        cells.fault((count == 0) & (status < COUNTED), "count", "is not a number of units")
    if layout.get("start_date"):
        return [_dated(cells, status, count)]
    status, time, last_ok = _intervals(cells, status, cells.numbers("time"))
    if isinstance(run_out := in_unit(cells.how.options.run_out, cells.how.unit), float):
        status = np.where((time >= run_out) & (status == FAILED), SUSPENDED, status)
    cells.fault(np.isnan(time) & (status != TRIALS), "time", NO_TIME)
    return [_part(cells, status, time, count, last_ok)]


def _side_by_side(cells: Cells, count: Floats) -> list[Lives]:
    failed_at, suspended_at = cells.numbers("failure_time"), cells.numbers("suspension_time")
    # Beside a column of failure times, a column of ages is those of the other units.
    suspended_at = np.fmin(
        suspended_at, np.where(np.isnan(failed_at), cells.numbers("time"), np.nan)
    )
    cells.fault(
        ~np.isnan(failed_at + suspended_at), "serial", "has both a failure and a suspension"
    )
    cells.fault(np.isnan(np.fmin(failed_at, suspended_at)), "serial", "has no time")
    return [
        _part(cells, status, time, cells.counts(role, 1) if cells.layout.get(role) else count)
        for status, time, role in [
            (FAILED, failed_at, "failure_count"),
            (SUSPENDED, suspended_at, "suspension_count"),
        ]
    ]


def _counted(cells: Cells, count: Floats) -> list[Lives]:
    """An age with the numbers that failed and that were suspended by then."""
    layout = cells.layout
    failures, suspensions = cells.counts("failure_count", 0), cells.counts("suspension_count", 0)
    status, time, last_ok = _intervals(cells, np.full(cells.size, FAILED), cells.numbers("time"))
    cells.fault(np.isnan(time), "time", NO_TIME)
    if layout.having("at_risk", "survivors"):
        suspensions = _withdrawn(cells, time, failures)
    elif layout.get("count"):
        cells.fault(count != failures + suspensions, "count", "is not failures plus suspensions")
    elif not layout.having("suspension_count", "last_ok") and (failures == 0).any():
        raise InputError(
            f"Row {cells.chunk.rows[int(failures.argmin())]} counts no failure, and no column says "
            "how many units ran that long. For read-outs, add a column of the units on test.",
            Advice("If each row is a total time, give {}.", Setting("kind", "totals")),
        )
    is_readout = layout.having("time")[0].hints("read_out")
    if not layout.get("last_ok") and (is_readout or layout.having("at_risk", "survivors")):
        _require_one_series(cells, time)
        last_ok = np.append(0.0, time[:-1])
    return [
        _part(cells, status, time, failures, last_ok),
        _part(cells, SUSPENDED, time, suspensions),
    ]


def _require_one_series(cells: Cells, time: Floats) -> None:
    if cells.size < cells.survey.rows or cells.layout.split or not (np.diff(time) > 0).all():
        raise InputError(
            "Read-outs must be one series of rising ages.",
            Advice("Import each series on its own, or {}.", Action("log_totals", "log totals")),
        )


def _withdrawn(cells: Cells, time: Floats, failures: Floats) -> Floats:
    """From the number on test before, or after, each read-out."""
    _require_one_series(cells, time)
    role = "at_risk" if cells.layout.get("at_risk") else "survivors"
    before = cells.counts(role, 0) + (failures if role == "survivors" else 0)
    withdrawn: Floats = before - failures - np.append(before[1:], 0)
    cells.fault(withdrawn < 0, role, "is fewer than the failures and the units that go on")
    return withdrawn


def _dated(cells: Cells, status: NDArray[Any], count: Floats) -> Lives:
    start, end, failure = map(cells.dates, ("start_date", "end_date", "failure_date"))
    role = "failure_date" if cells.layout.get("failure_date") else "end_date"
    if cells.survey.status_column is None:
        status = np.where(np.isnan(failure), SUSPENDED, FAILED)
    elif cells.layout.get("end_date"):
        cells.fault((status == SUSPENDED) & ~np.isnan(failure), role, "contradicts the status")
    last = np.where(np.isnan(failure), end, failure)
    cells.fault(np.isnan(start), "start_date", NO_DATE)
    cells.fault(np.isnan(last) & (status != SUSPENDED), role, "needs the date of the failure")
    if (as_of := cells.how.as_of) is None:
        cells.fault(
            np.isnan(last),
            role,
            Remark("means the unit is still in service;", Advice("give {as_of}")),
        )
    else:
        cells.fault(last >= as_of + _DAY, role, _AFTER_AS_OF)
        cells.fault(np.isnan(last) & (start > as_of), "start_date", _AFTER_AS_OF)
        last, end = np.where(np.isnan(last), as_of, last), np.where(np.isnan(end), as_of, end)
    cells.fault(last < start, "start_date", "is after the row's end")
    seconds, entry = 3600 * HOURS_IN[cells.how.unit], np.nan_to_num(cells.numbers("entry"))
    part = _part(cells, status, entry + (last - start) / seconds, count)
    return part | {"horizon": entry + (end - start) / seconds}


def _intervals(
    cells: Cells, status: NDArray[Any], time: Floats
) -> tuple[NDArray[Any], Floats, Floats]:
    """An open end is a suspension, and an open start a failure before the first inspection."""
    last_ok = cells.numbers("last_ok")
    if (column := cells.layout.get("last_ok")) is None:
        return status, time, last_ok
    open_end = np.isnan(time) & ~np.isnan(last_ok)
    if cells.survey.status_column is None:
        status = np.where(open_end, SUSPENDED, status)
        # In the native table an empty last_ok means an exact failure.
        last_ok = last_ok if column.header == "last_ok" else np.nan_to_num(last_ok)
    time = np.where(open_end & (status == SUSPENDED), last_ok, time)
    cells.fault(last_ok > time, column, "is later than the end of its interval")
    if not column.hints("read_out"):
        vague = (status == SUSPENDED) & (last_ok > 0) & (last_ok < time)
        cells.fault(vague, column, "gives an interval for a suspension, which has one age")
    return status, time, last_ok


def _part(
    cells: Cells,
    status: int | NDArray[Any],
    time: Floats,
    count: Floats,
    last_ok: Floats | float = np.nan,
) -> Lives:
    status, entry = np.broadcast_to(status, cells.size), np.nan_to_num(cells.numbers("entry"))
    cells.fault((status == INTERVAL) & np.isnan(last_ok), "status", "needs the interval's start")
    since = np.where((status == LEFT) & ~(last_ok < time), 0.0, last_ok)
    time = np.where(status == TRIALS, 0.0, time)
    since[~(since < time) | np.isin(status, _NO_FAILURE) | (status >= COUNTED)] = np.nan
    cells.fault((entry > time) & (entry > 0), "entry", "is later than the row's time")
    cells.fault((entry == time) & (since < time), "entry", "leaves no time for the failure")
    downtime = np.where(np.isin(status, _NO_FAILURE), np.nan, cells.numbers("downtime"))
    part = {
        "status": status,
        "at": time,
        "count": count,
        "entry": entry,
        "last_ok": since,
        "downtime": downtime,
    }
    if (tally := status >= COUNTED).any():
        units = cells.counts("units", np.nan)
        part["units"] = np.where(tally & (units > 0), units, np.nan)
        too_few = (status == TRIALS) & ~(count <= part["units"])
        cells.fault(too_few, "status", "needs `units`, and no fewer than the failures")
        cells.fault((status == COUNTED) & (time == 0), "time", "is no time on test")
    return part
