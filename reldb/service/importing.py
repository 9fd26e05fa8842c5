"""Importing a table into one run, or into one run for each value of a column."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain, islice
from typing import IO, Any, TypedDict, Unpack, cast

from reldb.domain import checks, rules
from reldb.domain.errors import InputError
from reldb.domain.progress import Progress, ignore_progress
from reldb.domain.records import Run, StopRule
from reldb.domain.units import DEFAULT_UNIT
from reldb.files.lives import Lives, take
from reldb.files.options import DateOrder, ReadOptions
from reldb.files.reader import Reading
from reldb.files.source import Opened, columns_grid, open_file
from reldb.files.statuses import MEANINGS
from reldb.service import runs as run_service
from reldb.service.loading import ImportedRun, Loader
from reldb.store import events, journal, runs
from reldb.store.database import Connection, Database
from reldb.store.journal import Origin
from reldb.store.queries import Page


class ImportOptions(TypedDict, total=False):
    """The keywords of `import_file` and `import_columns`. Each is a flag of `reldb import`."""

    campaign: str | None
    unit: str | None
    stop: StopRule | None
    repairable: bool
    conditions: Mapping[str, object] | None
    started_on: date | str | None
    ended_on: date | str | None
    note: str | None
    append: bool
    allow_duplicate: bool
    dry_run: bool
    sheet: str | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    date_order: DateOrder | None
    as_of: date | str | None
    roles: Mapping[str, str | Sequence[str]] | None
    failed_values: Sequence[object]
    suspended_values: Sequence[object]
    skip_rows: Sequence[int]
    split_by: str | None
    progress: Progress


@dataclass(frozen=True, kw_only=True)
class ImportReport:
    """What was understood. `columns` gives each header's role, and `skipped` rows by reason."""

    source: str
    sha256: str | None
    format: str
    columns: dict[str, str]
    statuses: dict[str, str]
    source_unit: str | None
    runs: list[ImportedRun]
    skipped: dict[str, list[int]]
    warnings: list[str]
    stored: bool


def import_file(
    database: Database,
    file: str | os.PathLike[str] | IO[bytes],
    run: str,
    *,
    name: str | None = None,
    **options: Unpack[ImportOptions],
) -> ImportReport:
    """Import a text file or workbook, all or nothing. `name` is recorded for a stream."""
    reading = _read_options(options)
    with open_file(file, name, reading) as opened:
        return _import(database, opened, run, reading, options)


def import_columns(
    database: Database, columns: Any, run: str, **options: Unpack[ImportOptions]
) -> ImportReport:
    """Import a data frame, or a dict of lists or arrays, like a file with those headers."""
    if not hasattr(columns, "items") or hasattr(columns, "dtype"):
        columns = {getattr(columns, "name", None) or "time": columns}
    opened = Opened(columns_grid(columns, "columns in memory"), "Python", None)
    return _import(database, opened, run, _read_options(options), options)


def _read_options(options: ImportOptions) -> ReadOptions:
    for unknown in options.keys() - ImportOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {unknown!r}")

    def many(values: object) -> list[str]:
        several = isinstance(values, Iterable) and not isinstance(values, str)
        return [
            checks.as_text(v) for v in (cast(Iterable[object], values) if several else [values])
        ]

    roles = options.get("roles") or {}
    return ReadOptions(
        sheet=options.get("sheet"),
        encoding=options.get("encoding"),
        delimiter=options.get("delimiter"),
        decimal=options.get("decimal"),
        date_order=options.get("date_order"),
        as_of=options.get("as_of"),
        columns=[(role, header) for role, headers in roles.items() for header in many(headers)],
        failed_values=many(options.get("failed_values", ())),
        suspended_values=many(options.get("suspended_values", ())),
        skip_rows=options.get("skip_rows", ()),
        split_by=options.get("split_by"),
    )


def _import(
    database: Database, opened: Opened, name: str, how: ReadOptions, options: ImportOptions
) -> ImportReport:
    name = checks.name(name, "The run's name")
    exists = database.schema_revision() is not None
    reading = Reading(opened.grid, how, options.get("progress", ignore_progress))
    names = {group: f"{name}-{group}" for group in reading.survey.groups} or {"": name}
    existing: dict[str, Run] = {}
    if exists:
        with database.read() as connection:
            existing = runs.existing(connection, names.values())
    targets = _targets(name, names, existing, reading, options)
    first = next(iter(targets.values()))
    chunks = reading.lives(first.unit, first.repairable)
    # Most files are one chunk, and so are found faulty before a database is created or locked.
    lives: Iterator[Lives] = chain(list(islice(chunks, 3)), chunks)
    if database.location.path is None:
        lives = _read_ahead(lives)
    stored = not options.get("dry_run", False)
    origin = Origin(database.author, None, opened.name, opened.sha256)
    with ExitStack() as stack:
        shared = None
        if stored or exists:
            shared = stack.enter_context(database.write(create=True) if stored else database.read())
        loaders = {}
        for group, run in sorted(targets.items(), key=lambda pair: pair[1].id):
            entry = None
            if stored and shared is not None:
                entry = stack.enter_context(
                    journal.revise(shared, run.name, origin)
                    if run.id
                    else journal.create(shared, run, origin)
                )
            if run.id and shared is not None:
                _check_existing(shared, run, opened, options)
            loaders[group] = Loader(run, shared, entry)
        for chunk in lives:
            for group, part in _by_group(chunk):
                loaders[group].add(part)
        imported = [loaders[group].finish(opened.name) for group in targets]
    status = reading.survey.status_column
    return ImportReport(
        source=opened.name,
        sha256=opened.sha256,
        format=opened.grid.description,
        columns={
            column.name: "split" if column is reading.layout.split else str(column.role)
            for column in reading.layout.columns
            if column.header or column.values
        },
        statuses={cell: MEANINGS[code] for cell, code in reading.survey.coding.items()}
        if status
        else {},
        source_unit=reading.unit,
        runs=imported,
        skipped=reading.skipped,
        warnings=[
            *reading.warnings,
            *chain.from_iterable(each.warnings for each in loaders.values()),
        ],
        stored=stored,
    )


def _read_ahead(chunks: Iterator[Lives]) -> Iterator[Lives]:
    """Read the next chunk while the server stores this one. SQLite would only fight for the GIL."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, chunks, None)
        while (chunk := coming.result()) is not None:
            coming = reader.submit(next, chunks, None)
            yield chunk


def _by_group(chunk: Lives) -> Iterable[tuple[str, Lives]]:
    rows: dict[str, list[int]] = {}
    if "group" not in chunk or chunk["group"][0] is None:
        return [("", chunk)]
    for position, group in enumerate(chunk["group"]):
        rows.setdefault(group, []).append(position)
    return ((group, take(chunk, positions)) for group, positions in rows.items())


def _targets(
    name: str,
    names: dict[str, str],
    existing: dict[str, Run],
    reading: Reading,
    options: ImportOptions,
) -> dict[str, Run]:
    """The run for each group: as it is, or as it will be created."""
    model = next(iter(existing.values()), None)
    unit = options.get("unit") or (model.unit if model else reading.unit or DEFAULT_UNIT)
    split = reading.layout.split
    asked = run_service.checked(
        Run(
            name=name,
            # Runs from one file belong together, and most analyses of them take a campaign.
            campaign=options.get("campaign") or (name if split else None),
            unit=unit,
            stop=options.get("stop")
            or cast("StopRule | None", reading.survey.settings.get("stop_rule")),
            conditions=checks.pairs(options.get("conditions"), "condition"),
            started_on=run_service.day(options.get("started_on")),
            ended_on=run_service.day(options.get("ended_on")),
            note=options.get("note"),
        )
    )
    repairable = options.get("repairable") or (
        model.repairable if model else reading.shows_repairs(asked.unit)
    )
    asked = replace(asked, repairable=repairable)
    targets = {}
    for group, run_name in names.items():
        conditions = asked.conditions | ({split.name: group} if split else {})
        targets[group] = run_service.checked(replace(asked, name=run_name, conditions=conditions))
        if run_name in existing:
            _require_agreement(existing[run_name], targets[group], options)
            targets[group] = existing[run_name]
    return targets


def _require_agreement(run: Run, asked: Run, options: ImportOptions) -> None:
    """An import does not change a run's settings, so it must not seem to."""
    has = run_service.settings_of(run)
    for setting, value in run_service.settings_of(asked).items():
        matters = setting in ("unit", "repairable") or setting.startswith("condition ")
        if (matters or options.get(setting)) and has.get(setting) != value:
            raise InputError(
                f"Run '{run.name}' has {setting} {has.get(setting)}, not {value}. "
                "Change it with `reldb run edit`, or import into a new run."
            )


def _check_existing(
    connection: Connection, run: Run, opened: Opened, options: ImportOptions
) -> None:
    """With the run locked, so that two imports of one file cannot both pass."""
    now = runs.get(connection, run.name)
    if (now.unit, now.repairable) != (run.unit, run.repairable):
        raise InputError(f"Run '{run.name}' was changed while the file was read. Import it again.")
    rules.require_open(now)
    earlier = opened.sha256 and runs.revision_with_source(
        connection, now, opened.sha256, opened.grid.part
    )
    if earlier and not options.get("allow_duplicate"):
        raise InputError(
            f"This very file is in run '{run.name}' already (revision {earlier}). "
            "To count its units twice, give --append --allow-duplicate."
        )
    if not options.get("append") and events.log(connection, now, Page(1)):
        raise InputError(
            f"Run '{run.name}' holds data already. Give --append to add to it, or name a new run."
        )
