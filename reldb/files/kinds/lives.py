"""The second pass over a table: each layout turned into events, a chunk at a time."""

import re
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reldb.domain.advice import Action, Advice, Remark
from reldb.domain.errors import InputError
from reldb.domain.units import HOURS_IN
from reldb.files.kinds.cells import Cells
from reldb.files.kinds.labels import failure_modes, unit_labels
from reldb.files.words.headers import plain
from reldb.files.words.placeholders import is_missing
from reldb.files.words.statuses import COUNTED, FAILED, INTERVAL, LEFT, SUSPENDED, TRIALS
from reldb.stats.sample import Floats

# Columns named as an Event's fields, with `row`, `group` and, for dates, `horizon`: the age up
# to which a repaired unit was watched. NaN and None stand for no value.
Lives: TypeAlias = dict[str, NDArray[Any]]

_KINDS = np.array(["failure", "suspension", "failure", "failure", "totals", "trials"], dtype=object)
_DAY = 86_400
_AFTER_AS_OF = Remark(Advice("is after {as_of}"))


def lives_of(cells: Cells) -> Iterator[Lives]:
    """One set, or two where a row can hold both failures and suspensions."""
    shared = unit_labels(cells) | {"row": np.array(cells.chunk.rows)}
    if truncation := cells.layout.get("truncation"):
        other = [cell.lower().startswith(("right", "interval")) for cell in cells.of(truncation)]
        cells.fault(other, truncation, "is not supported: only late entry (left) is")
    for part in _parts(cells):
        status = part.pop("status")
        lives = shared | part | {"kind": _KINDS[status]}
        lives |= failure_modes(cells, status != SUSPENDED, shared.get("note"))
        wanted = ~np.isnan(lives["at"]) & ((lives["count"] > 0) | (status >= COUNTED))
        if wanted.any():
            yield lives if wanted.all() else take(lives, wanted)


def take(lives: Lives, rows: Any) -> Lives:
    return {name: values[rows] for name, values in lives.items()}


def _parts(cells: Cells) -> list[Lives]:
    layout, count = cells.layout, cells.counts("count", 1)
    if not layout.is_native and (column := layout.get("count")) and column.values:
        cells.fault(list(map(is_missing, cells.of(column))), column, "needs a count")
    if layout.having("failure_time", "suspension_time"):
        return _side_by_side(cells, count)
    if layout.get("failure_count"):
        return _counted(cells, count)
    status = cells.status()
    # Only a table of inspections has rows in which nothing happened.
    if layout.is_native or not layout.get("last_ok"):
        cells.fault((count == 0) & (status < COUNTED), "count", "is not a number of units")
    if layout.get("start_date"):
        return [_dated(cells, status, count)]
    status, time, last_ok = _intervals(cells, status, cells.numbers("time"))
    cells.fault(np.isnan(time) & (status != TRIALS), "time", "needs a time")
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
    cells.fault(np.isnan(time), "time", "needs a time")
    if layout.having("at_risk", "survivors"):
        suspensions = _withdrawn(cells, time, failures)
    elif layout.get("count"):
        cells.fault(count != failures + suspensions, "count", "is not failures plus suspensions")
    elif not layout.having("suspension_count", "last_ok"):
        cells.fault(failures == 0, "failure_count", "leaves open how many units ran that long")
    is_readout = re.search("inspect|read ?out", plain(layout.having("time")[0].header))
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
    cells.fault(np.isnan(start), "start_date", "needs a date")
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
    if "inspect" not in plain(column.header):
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
    since = np.where((status == LEFT) & np.isnan(last_ok), 0.0, last_ok)
    time = np.where(status == TRIALS, 0.0, time)
    since[~(since < time) | (status == SUSPENDED) | (status >= COUNTED)] = np.nan
    cells.fault((entry > time) & (entry > 0), "entry", "is later than the row's time")
    cells.fault((entry == time) & (since < time), "entry", "leaves no time for the failure")
    downtime = np.where(status == SUSPENDED, np.nan, cells.numbers("downtime"))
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
