"""Running an analysis on stored runs, and keeping the result."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from reldb.analysis import host, registry
from reldb.analysis.data import summarise
from reldb.analysis.parameters import Parameters, resolve
from reldb.analysis.pooling import pool
from reldb.analysis.registry import Plugin
from reldb.domain.errors import InputError
from reldb.domain.results import Result
from reldb.domain.selection import narrows
from reldb.service import inputs
from reldb.service.inputs import Input
from reldb.service.results import get_result
from reldb.store import results
from reldb.store.database import Database
from reldb.store.results import NewResult


def analyze(
    database: Database,
    /,
    analysis: str,
    runs: str | Iterable[str] = (),
    *,
    campaign: str | None = None,
    where: Mapping[str, object] | None = None,
    mode: str | None = None,
    revision: int | None = None,
    **parameters: Any,
) -> Result:
    """Analyse the pooled units of runs, of a campaign, or of all runs, and store the result.

    `where` keeps the units with those tags, model, serial or run conditions. With `mode`,
    failures by other modes count as suspensions. Other keywords are the analysis's parameters.
    """
    database.require_writable()
    plugin = registry.load(analysis)
    resolved = resolve(plugin.analysis.parameters, parameters)
    with database.read() as connection:
        selection, covered = inputs.select(connection, runs, campaign, where, mode, revision)
        if not (selection.run_ids or selection.campaign or selection.where):
            raise InputError("Say what to analyse: runs, --campaign, --where or --each.")
        loaded = inputs.load(connection, selection, covered)
    inputs.require_data(loaded)
    inputs.require_mode(selection, loaded.modes)
    _require_affordable(database, loaded)
    # No transaction is open while the analysis runs, so that others can go on logging.
    new = compute(plugin, resolved, loaded)
    with database.write() as connection:
        [result_id] = results.add(connection, [new], database.author)
    return get_result(database, result_id)


def _require_affordable(database: Database, loaded: Input) -> None:
    rows, most = sum(map(len, loaded.tables)), database.max_analysis_rows
    if most is not None and rows > most:
        raise InputError(
            f"This selection has {rows:,} distinct rows, and this service analyses at most "
            f"{most:,}. Use the command line, or raise --max-rows."
        )


def compute(plugin: Plugin, parameters: Parameters, loaded: Input) -> NewResult:
    """Needs no database, so it can run in another process or on another machine."""
    inputs.require_data(loaded)
    data = pool(loaded.tables, narrowed=narrows(loaded.selection))
    findings = host.execute(plugin, data, parameters)
    notes, warnings = inputs.selection_remarks(loaded)
    notes += host.conversion_notes([table.run for table in loaded.tables if len(table)], data.unit)
    return NewResult(
        analysis=plugin.info.name,
        analysis_version=str(plugin.info.version),
        parameters=parameters.model_dump(mode="json"),
        selection=loaded.selection,
        sources=loaded.sources,
        digest=loaded.digest,
        data=summarise(data),
        software=host.software(plugin),
        findings=replace(
            findings, notes=(*findings.notes, *notes), warnings=(*findings.warnings, *warnings)
        ),
    )
