"""Where runs stand, and how they came to."""

from collections import Counter
from dataclasses import dataclass

from reldb.domain.records import Event, Revision, Run, StopRule
from reldb.store import events, runs, tallies
from reldb.store.database import Database
from reldb.store.queries import Page


@dataclass(frozen=True, kw_only=True)
class RunSummary(Run):
    """`units` is None where totals were logged without their number."""

    units: int | None
    failures: int


@dataclass(frozen=True, kw_only=True)
class RunStatus(RunSummary):
    """`total_time` is None where failures between inspections leave it unknown."""

    suspensions: int
    running: int
    total_time: float | None
    failures_by_mode: dict[str, int]
    effective_stop: StopRule


def get_run(database: Database, run: str, *, revision: int | None = None) -> RunStatus:
    """A run's settings and counts, now or at a revision. Failures with no mode count under ''."""
    import numpy as np

    from reldb.analysis.data import summarise
    from reldb.analysis.pooling import pool
    from reldb.analysis.table import RUNNING, SUSPENDED
    from reldb.service.results.selecting import whole_table

    with database.read() as connection:
        settings = runs.get(connection, run, revision)
        table = whole_table(connection, settings)
    data, columns = pool([table]), table.columns
    failed = (columns.status != SUSPENDED) & (columns.status != RUNNING)
    per_mode = np.bincount(columns.mode[failed].astype(int), columns.quantity[failed])
    by_mode = Counter(
        {mode or "": int(n) for mode, n in zip(table.modes, per_mode, strict=False) if n}
    )
    return RunStatus(
        **vars(settings) | vars(summarise(data)),
        failures_by_mode=dict(by_mode.most_common()),
        effective_stop=data.stop,
    )


def list_runs(
    database: Database,
    *,
    campaign: str | None = None,
    search: str | None = None,
    limit: int | None = None,
    offset: int = 0,
) -> list[RunSummary]:
    """Runs, oldest first."""
    with database.read(snapshot=True) as connection:
        if campaign is not None:
            runs.get_campaign(connection, campaign)
        found = runs.search(connection, campaign, search, Page(limit, offset))
        counts = tallies.of_runs(connection, [run.id for run in found])
    return [
        RunSummary(**vars(run), **counts.get(run.id, tallies.Tally())._asdict()) for run in found
    ]


def list_events(
    database: Database,
    run: str,
    *,
    revision: int | None = None,
    limit: int | None = None,
    offset: int = 0,
) -> list[Event]:
    """A run's log in the order of entry, now or at a revision."""
    with database.read() as connection:
        return events.log(connection, runs.get(connection, run, revision), Page(limit, offset))


def run_history(
    database: Database, run: str, *, limit: int | None = None, offset: int = 0
) -> list[Revision]:
    """Who changed what, when and why, oldest first."""
    with database.read() as connection:
        return runs.history(connection, runs.get(connection, run), Page(limit, offset))
