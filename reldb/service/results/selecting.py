"""From a selection to the data that an analysis sees."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from reldb.analysis.table import RunTable, digest, tabulate
from reldb.domain import checks
from reldb.domain.advice import Action, Advice
from reldb.domain.errors import InputError, UnsuitableDataError, suggestion
from reldb.domain.records import Run
from reldb.domain.results import Source
from reldb.domain.rows import Row
from reldb.domain.selection import Selection, narrows, select_mode, select_units
from reldb.domain.wording import counted, key_values, listed
from reldb.store import bulk, events, runs
from reldb.store.database import Connection


@dataclass(frozen=True)
class Input:
    """The selected rows of runs at fixed revisions. `modes` counts failures before selection."""

    selection: Selection
    sources: list[Source]
    tables: list[RunTable]
    modes: dict[str | None, int]

    @property
    def digest(self) -> str:
        return digest(self.tables)


def select(
    connection: Connection,
    names: str | Iterable[str],
    campaign: str | None,
    where: Mapping[str, object] | None,
    mode: str | None,
    revision: int | None = None,
) -> tuple[Selection, list[Run]]:
    """The selection as it is stored, and the runs that it covers."""
    wanted = [names] if isinstance(names, str) else list(names)
    filters = checks.pairs(where, "filter")
    if wanted and campaign is not None:
        raise InputError(Advice("Give either runs or {campaign}, not both."))
    if len(set(wanted)) < len(wanted):
        raise InputError("A run is named twice, which would count its units twice.")
    if revision is not None and len(wanted) != 1:
        raise InputError(
            Advice("{revision} needs exactly one run, since each run has its own revisions.")
        )
    if campaign is not None:
        runs.get_campaign(connection, campaign)
    named = (
        runs.named(connection, wanted)
        if revision is None
        else [runs.get(connection, wanted[0], revision)]
    )
    selection = Selection(
        run_ids=tuple(run.id for run in named),
        campaign=campaign,
        where=filters,
        mode=checks.optional_name(mode, "The mode"),
    )
    return selection, named or covered_today(connection, selection)


def covered_today(connection: Connection, selection: Selection) -> list[Run]:
    if selection.run_ids:
        by_id = {run.id: run for run in runs.current(connection, selection.run_ids)}
        return [by_id[run_id] for run_id in selection.run_ids]
    if selection.campaign is not None:
        return runs.in_campaigns(connection, [selection.campaign])
    return runs.current(connection)


def as_analysed(connection: Connection, sources: Sequence[Source]) -> list[Run]:
    keys = [(source.run_id, source.revision) for source in sources]
    found = runs.as_of(connection, keys)
    return [found[key] for key in keys if key in found]


def load(connection: Connection, selection: Selection, covered: Sequence[Run]) -> Input:
    loaded = Input(selection, [], [], {})
    for run in covered:
        if narrows(selection):
            named = "serial" in selection.where
            units = list(
                select_units(events.each_row(connection, run, named=named), run, selection)
            )
            _count_modes(units, loaded.modes)
            table = tabulate(run, bulk.chunks(select_mode(units, selection.mode)))
            used = bool(units) or not selection.where
        else:
            table, used = whole_table(connection, run), True
        loaded.sources.append(Source(run_id=run.id, run=run.name, revision=run.revision, used=used))
        if used:
            loaded.tables.append(table)
    return loaded


def whole_table(connection: Connection, run: Run) -> RunTable:
    return tabulate(run, events.rows(connection, run, named=False))


def _count_modes(rows: Iterable[Row], counts: dict[str | None, int]) -> None:
    for row in rows:
        if row.status not in ("suspended", "running") and row.quantity:
            counts[row.mode] = counts.get(row.mode, 0) + row.quantity


def require_data(loaded: Input) -> None:
    selection = loaded.selection
    if not loaded.tables and selection.where:
        raise UnsuitableDataError(
            f"No unit matches {key_values(selection.where)}.",
            Advice(
                "{}, and {}.",
                Action("list_devices", "See the tags"),
                Action("list_runs", "the conditions"),
            ),
        )
    if not loaded.tables:
        raise UnsuitableDataError(
            f"Campaign '{selection.campaign}' has no runs.",
            Advice("{}.", Action("add_run", "Add one", {"campaign": selection.campaign})),
        )


def require_mode(selection: Selection, modes: Iterable[str | None]) -> None:
    """A mistyped mode would otherwise read as a test with no failures."""
    mode, known = selection.mode, sorted(filter(None, modes))
    if mode is not None and mode not in known:
        hint = suggestion(mode, known) or (f" There are {listed(known)}." if known else "")
        raise UnsuitableDataError(f"No failure has the mode '{mode}'.{hint}")


def selection_remarks(loaded: Input) -> tuple[list[str], list[str]]:
    """Notes and warnings."""
    mode, unlabelled = loaded.selection.mode, loaded.modes.get(None, 0)
    if mode is None:
        return [], []
    note = f"Only failures by mode '{mode}' count; those by other modes count as time survived."
    warning = f"{counted(unlabelled, 'failure')} with no mode counted as another mode."
    twins = [m for m in loaded.modes if m and m != mode and m.casefold() == mode.casefold()]
    spelling = f"Failures by {listed(twins)} counted as another mode. Correct them if it is one."
    return [note], [words for words, due in [(warning, unlabelled), (spelling, twins)] if due]
