"""A run's log replayed into rows of ages: what analyses see and what `export` writes."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

from reldb.domain.canonical import encode_tags
from reldb.domain.records import Event, Run

Status: TypeAlias = Literal["failed", "suspended", "running", "totals", "trials"]

STATUS_OF_KIND: dict[str, Status] = {
    "failure": "failed",
    "suspension": "suspended",
    "totals": "totals",
    "trials": "trials",
}


class Row(NamedTuple):
    """`count` units that share one history, or one totals or trials entry.

    A repaired system has a row for each failure and one for its end, all with one `system`.
    `joined` and `left` are clock readings, given only where the clock is not the age.
    The fields that most rows leave empty come last, so that bulk reads can stop early.
    """

    status: Status
    quantity: int
    time: float
    last_ok: float | None = None
    entry: float = 0.0
    mode: str | None = None
    downtime: float | None = None
    model: str | None = None
    tags: str | None = None
    units: int | None = None
    serial: str | None = None
    note: str | None = None
    system: int | None = None
    joined: float | None = None
    left: float | None = None


def replay(events: Iterable[Event], run: Run) -> Iterator[Row]:
    """The rows that `events` amount to. Every started unit that remains counts as a survivor."""
    starts = []
    followers: defaultdict[int, list[Event]] = defaultdict(list)
    for event in events:
        if event.kind == "start":
            starts.append(event)
        elif event.start is not None:
            followers[event.start].append(event)
        elif event.kind != "clock":
            yield _own_row(event)
    for start in starts:
        for event in followers[start.number]:
            yield _started_row(start, event, run)
        if survivors := remaining(start, followers[start.number], run.repairable):
            end = Event(kind="suspension", count=survivors, at=run.clock, note=start.note)
            row = _started_row(start, end, run)
            yield row if run.closed else row._replace(status="running")


def remaining(start: Event, followers: Iterable[Event], repairable: bool) -> int:
    """How many of a start's units are still on the run. A repaired unit stays when it fails."""
    return start.count - sum(e.count for e in followers if e.kind == "suspension" or not repairable)


def _own_row(event: Event) -> Row:
    return Row(
        STATUS_OF_KIND[event.kind],
        event.count,
        event.at,
        event.last_ok,
        event.entry,
        event.mode,
        event.downtime,
        event.model,
        encode_tags(event.tags),
        event.units,
        event.serial,
        event.note,
    )


def _started_row(start: Event, event: Event, run: Run) -> Row:
    def age(clock: float) -> float:
        # Where the clock is the age, leave the user's number untouched by rounding.
        return clock if start.entry == start.at else start.entry + (clock - start.at)

    return _own_row(event)._replace(
        time=age(event.at),
        last_ok=None if event.last_ok is None else age(max(event.last_ok, start.at)),
        entry=start.entry,
        model=start.model,
        tags=encode_tags(start.tags),
        serial=start.serial,
        system=start.number if run.repairable else None,
        joined=start.at,
        left=event.at,
    )


def settings_seen(run: Run) -> list[object]:
    """The settings that an analysis can see. They are part of the digest."""
    return [run.unit, run.stop, run.repairable, run.conditions]


def rows_seen(rows: Iterable[Row]) -> Counter[Row]:
    """Rows as an analysis can tell them apart: equal exactly when their digests are."""
    seen: Counter[Row] = Counter()
    for row in rows:
        anonymous = row._replace(
            serial=None,
            note=None,
            joined=row.entry if row.joined is None else row.joined,
            left=row.time if row.left is None else row.left,
        )
        if row.status in ("totals", "trials"):
            seen[anonymous] += 1
        else:
            seen[anonymous._replace(quantity=1)] += row.quantity
    return seen


# How the digest of an analysis of measurements begins.
MEASURED = "m1:"


class Measurement(NamedTuple):
    """A serial or quantity that was not given is empty."""

    serial: str
    quantity: str
    age: float
    value: float
    model: str | None
    tags: str | None


def by_age(events: Iterable[Event], starts: Iterable[Event]) -> list[Measurement]:
    """Sorted, and by the age of the unit if it was started."""
    offsets = {start.serial: start.entry - start.at for start in starts if start.serial}
    found = (
        Measurement(
            e.serial or "",
            e.quantity or "",
            e.at + offsets.get(e.serial or "", 0.0),
            e.value or 0.0,
            e.model,
            encode_tags(e.tags),
        )
        for e in events
    )
    return sorted(found, key=lambda each: (each[:4], ascii(each[4:])))


def is_constant(column: Sequence[object]) -> bool:
    first = column[0]
    return first == column[-1] == column[len(column) // 2] and column.count(first) == len(column)
