"""From a selection to the data that an analysis sees."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from reldb.analysis import registry
from reldb.analysis.table import FAILED, RunTable, digest, tabulate
from reldb.domain import checks
from reldb.domain.advice import Action, Advice
from reldb.domain.errors import InputError, NotFoundError, PluginError, UnsuitableDataError
from reldb.domain.records import Run
from reldb.domain.results import Source
from reldb.domain.selection import Selection, narrows, select_mode, select_units
from reldb.domain.wording import key_values
from reldb.service.allowance import require_room
from reldb.service.records import slips
from reldb.service.results.modes import count_modes, lost_hazard
from reldb.store import bulk, events, runs
from reldb.store.database import Connection


@dataclass
class Input:
    """The selected rows of runs at fixed revisions.

    `modes` counts failures before selection, and `lost_hazard` is what selecting a mode cost.
    """

    selection: Selection
    sources: list[Source]
    tables: list[RunTable]
    modes: dict[str | None, int]
    lost_hazard: float = 0.0
    warnings: list[str] = field(default_factory=list)

    @property
    def unit(self) -> str:
        """That of the pool."""
        return next(filter(len, self.tables), self.tables[0]).run.unit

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
    return selection, named or runs.covered_by(connection, selection)


def as_analysed(connection: Connection, sources: Sequence[Source]) -> list[Run]:
    keys = [(source.run_id, source.revision) for source in sources]
    found = runs.as_of(connection, keys)
    return [found[key] for key in keys if key in found]


def load(
    connection: Connection, selection: Selection, covered: Sequence[Run], *, measured: bool = False
) -> Input:
    """With `measured`, for an analysis of measurements."""
    require_room(covered)
    if measured:
        return load_measured(connection, selection, covered)
    loaded = Input(selection, [], [], {})
    for run in covered:
        if narrows(selection):
            named = "serial" in selection.where
            units = list(
                select_units(events.each_row(connection, run, named=named), run, selection)
            )
            count_modes(units, loaded.modes)
            loaded.lost_hazard += lost_hazard(units, run, selection.mode)
            table = tabulate(run, bulk.chunks(select_mode(units, selection.mode)))
            used = bool(units) or not selection.where
        else:
            table, used = whole_table(connection, run), True
        loaded.sources.append(Source(run_id=run.id, run=run.name, revision=run.revision, used=used))
        if used:
            loaded.tables.append(table)
        if not narrows(selection) and not (table.columns.status != FAILED).any():
            loaded.warnings += slips.missing_survivors(connection, run)
    return loaded


def load_measured(connection: Connection, selection: Selection, covered: Sequence[Run]) -> Input:
    """Of the lives only the failures, so that a reading of the clock changes nothing."""
    loaded = Input(selection, [], [], {})
    for run in covered:
        found = list(select_units(events.measurements(connection, run), run, selection))
        used = bool(found) or not selection.where
        loaded.sources.append(Source(run_id=run.id, run=run.name, revision=run.revision, used=used))
        if used:
            units = list(select_units(events.each_row(connection, run), run, selection))
            count_modes(units, loaded.modes)
            failed = (row for row in select_mode(units, selection.mode) if row.status == "failed")
            loaded.tables.append(replace(tabulate(run, bulk.chunks(failed)), measurements=found))
    return loaded


def is_measured(analysis: str) -> bool:
    try:
        return registry.load(analysis).analysis.needs == "measurements"
    except (NotFoundError, PluginError):
        return False


def whole_table(connection: Connection, run: Run) -> RunTable:
    return tabulate(run, events.rows(connection, run, named=False))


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
