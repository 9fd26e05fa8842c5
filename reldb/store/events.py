"""Reading a run's log, as it is now or as it was at a revision."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

import sqlalchemy as sa

from reldb.domain.canonical import decode_tags
from reldb.domain.records import Event, Run
from reldb.domain.rows import STATUS_OF_KIND, Row, replay
from reldb.store import bulk
from reldb.store.queries import Page, paged, visible_at
from reldb.store.tables import events, runs

FIELDS = tuple(field.name for field in fields(Event))

# Literal, because a planner uses a partial index only if it can see the condition's constant.
IS_START = events.c.kind == sa.literal_column("'start'")
IS_CURRENT = events.c.retracted_in.is_(None)
IS_FOLLOWER = events.c.start.is_not(None)
IS_EXPOSURE = events.c.start.is_(None) & IS_CURRENT

_EVENTS = sa.select(*events.c[FIELDS])
_ROW_COLUMNS = [
    sa.case(STATUS_OF_KIND, value=events.c.kind),
    *events.c["count", "at"],
    *events.c[Row._fields[3 : Row._fields.index("system")]],
]


class Version(NamedTuple):
    """An event as it stood from one revision until another."""

    event: Event
    added_in: int
    retracted_in: int | None

    def held_at(self, revision: int) -> bool:
        return self.added_in <= revision < (self.retracted_in or revision + 1)


def _event(values: Iterable[Any]) -> Event:
    named = dict(zip(FIELDS, values, strict=False))
    return Event(tags=decode_tags(named.pop("tags")), **named)


def _read(connection: sa.Connection, query: sa.Executable) -> list[Event]:
    return [_event(row) for row in connection.execute(query)]


def _current(connection: sa.Connection, run: Run, *where: sa.ColumnElement[bool]) -> list[Event]:
    return _read(connection, _EVENTS.where(events.c.run_id == run.id, IS_CURRENT, *where))


def by_number(connection: sa.Connection, run: Run, number: int) -> Event | None:
    return next(iter(_current(connection, run, events.c.number == number)), None)


def exposure(connection: sa.Connection, run: Run, serial: str) -> Event | None:
    """The event by which a device is on the run: its start, or one that stands alone."""
    return next(iter(_current(connection, run, events.c.serial == serial, IS_EXPOSURE)), None)


def exposures_of(connection: sa.Connection, serial: str) -> dict[int, Event]:
    """The same for all runs, by run id."""
    query = _EVENTS.add_columns(events.c.run_id).where(events.c.serial == serial, IS_EXPOSURE)
    return {row.run_id: _event(row) for row in connection.execute(query)}


def exposed_among(connection: sa.Connection, run: Run, serials: Iterable[str]) -> list[Event]:
    return _current(connection, run, bulk.among(connection, events.c.serial, serials), IS_EXPOSURE)


def starts(connection: sa.Connection, run: Run, *, unnamed: bool = False) -> list[Event]:
    found = _current(connection, run, IS_START, events.c.serial.is_(None) if unnamed else sa.true())
    return sorted(found, key=lambda event: event.number)


def has_declared_starts(connection: sa.Connection, run: Run) -> bool:
    """Whether units were started on their own, not just implied by a failure or a file."""
    other = events.alias()
    implied = sa.exists().where(
        other.c.run_id == run.id,
        other.c.start == events.c.number,
        other.c.added_in == events.c.added_in,
    )
    query = sa.select(events.c.serial).where(
        events.c.run_id == run.id, IS_START, IS_CURRENT, ~implied
    )
    return connection.execute(query.limit(1)).first() is not None


def has_standalone_lives(connection: sa.Connection, run: Run) -> bool:
    lives = events.c.kind.in_(["failure", "suspension"])
    query = sa.select(events.c.number).where(events.c.run_id == run.id, IS_EXPOSURE, lives)
    return connection.execute(query.limit(1)).first() is not None


def followers(
    connection: sa.Connection, run: Run, starts: Iterable[Event]
) -> defaultdict[int, list[Event]]:
    """The failures and suspensions of started units, by the number of their start."""
    numbers = bulk.among(connection, events.c.start, [start.number for start in starts])
    grouped = defaultdict(list)
    for event in sorted(_current(connection, run, IS_FOLLOWER, numbers), key=lambda e: e.number):
        grouped[event.start or 0].append(event)
    return grouped


def followers_by_run(
    connection: sa.Connection, starts: Mapping[int, Event]
) -> defaultdict[int, list[Event]]:
    """The same for one start in each of several runs, by run id."""
    query = _EVENTS.add_columns(events.c.run_id).where(
        bulk.among(connection, events.c.run_id, starts),
        bulk.among(connection, events.c.start, {start.number for start in starts.values()}),
        IS_FOLLOWER,
        IS_CURRENT,
    )
    grouped = defaultdict(list)
    for row in connection.execute(query):
        if row.start == starts[row.run_id].number:
            grouped[row.run_id].append(_event(row))
    return grouped


def spread_exposures(connection: sa.Connection, run: Run, most: int) -> tuple[list[Event], bool]:
    """The exposures behind up to `most` events spread over the log, and whether it has more."""
    last = connection.scalar(sa.select(runs.c.last_event).where(runs.c.id == run.id)) or 0
    numbers = {1 + step * last // most for step in range(most)}
    picked = _current(connection, run, bulk.among(connection, events.c.number, numbers))
    own = {e.start or e.number for e in picked if e.kind in ("start", "failure", "suspension")}
    found = _current(connection, run, bulk.among(connection, events.c.number, own))
    return sorted(found, key=lambda event: event.number), last > most


def latest_reading(connection: sa.Connection, run: Run, kinds: Iterable[str]) -> float:
    query = sa.select(sa.func.max(events.c.at)).where(
        events.c.run_id == run.id, IS_CURRENT, events.c.kind.in_(kinds)
    )
    return connection.scalar(query) or 0.0


def log(connection: sa.Connection, run: Run, page: Page) -> list[Event]:
    query = _EVENTS.where(events.c.run_id == run.id, visible_at(events, run.revision))
    return _read(connection, paged(query.order_by(events.c.number), page))


def rows(
    connection: sa.Connection, run: Run, *, named: bool = True
) -> Iterator[Sequence[tuple[Any, ...]]]:
    """The run's rows in chunks. Each is a Row or a plain tuple of a Row's leading fields.

    Events that stand alone are rows already, and a fleet has millions of them, so they bypass
    `replay`. Unless `named`, they stop before the serial.
    """
    held = (events.c.run_id == run.id) & visible_at(events, run.revision)
    columns = _ROW_COLUMNS if named else _ROW_COLUMNS[: Row._fields.index("serial")]
    alone = sa.select(*columns).where(
        held, events.c.start.is_(None), events.c.kind != "start", events.c.kind != "clock"
    )
    yield from bulk.fetch(connection, alone.order_by(events.c.number) if named else alone)
    started = _read(
        connection, sa.union_all(_EVENTS.where(held, IS_START), _EVENTS.where(held, IS_FOLLOWER))
    )
    yield from bulk.chunks(replay(sorted(started, key=lambda event: event.number), run))


def each_row(connection: sa.Connection, run: Run, *, named: bool = True) -> Iterator[Row]:
    return (Row(*values) for chunk in rows(connection, run, named=named) for values in chunk)


def last_changes(connection: sa.Connection, run_ids: Iterable[int]) -> dict[int, tuple[int, int]]:
    """By run id, the last revisions that added more than a clock reading, and that retracted."""

    def last(revision: sa.ColumnElement[int], condition: sa.ColumnElement[bool]) -> Any:
        query = sa.select(revision).where(events.c.run_id == runs.c.id, condition)
        return sa.func.coalesce(query.order_by(revision.desc()).limit(1).scalar_subquery(), 0)

    query = sa.select(
        runs.c.id,
        last(events.c.added_in, events.c.kind != "clock"),
        last(events.c.retracted_in, events.c.retracted_in.is_not(None)),
    ).where(bulk.among(connection, runs.c.id, run_ids))
    return {run_id: (added, retracted) for run_id, added, retracted in connection.execute(query)}


def changed_between(
    connection: sa.Connection, run_id: int, first: int, second: int, most: int
) -> list[Version]:
    """Versions that held at one of two revisions only, by event number."""
    then, now = visible_at(events, first), visible_at(events, second)
    query = _EVENTS.add_columns(events.c.added_in, events.c.retracted_in).where(
        events.c.run_id == run_id, (then & ~now) | (now & ~then)
    )
    rows = connection.execute(query.order_by(events.c.number).limit(most))
    return [Version(_event(row), row.added_in, row.retracted_in) for row in rows]


def changing_since(
    connection: sa.Connection, since: Mapping[int, int]
) -> defaultdict[int, list[Version]]:
    """By run id, all versions of events whose rows can differ after a revision of that run.

    Those are the events added or retracted since, and those of started units, whose rows
    depend on each other and on the clock.
    """
    query = _EVENTS.add_columns(events.c.run_id, events.c.added_in, events.c.retracted_in)
    found: dict[tuple[int, int, int], Version] = {}
    for chunk in bulk.chunks(since.items(), 5_000):
        columns = sa.column("run_id", sa.Integer), sa.column("revision", sa.Integer)
        base = sa.values(*columns).data(chunk).cte("base")
        conditions = [
            events.c.added_in > base.c.revision,
            events.c.retracted_in > base.c.revision,
            IS_START,
            IS_FOLLOWER,
        ]
        joined = query.join_from(base, events, events.c.run_id == base.c.run_id)
        for row in connection.execute(sa.union_all(*map(joined.where, conditions))):
            version = Version(_event(row), row.added_in, row.retracted_in)
            found[row.run_id, row.number, row.added_in] = version
    by_run = defaultdict(list)
    for (run_id, _, _), version in sorted(found.items()):
        by_run[run_id].append(version)
    return by_run
