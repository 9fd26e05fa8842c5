"""The keywords of an import."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import TypedDict, cast, get_args

from reldb.domain import checks
from reldb.domain.advice import Advice
from reldb.domain.arguments import ArgumentError
from reldb.domain.errors import InputError, suggestion
from reldb.domain.progress import Progress
from reldb.domain.records import StopRule
from reldb.domain.units import number_and_unit
from reldb.files.options import Counts, DateOrder, Kind, ReadOptions


class ImportOptions(TypedDict, total=False):
    """The keywords of `import_file` and `import_columns`."""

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
    kind: Kind | None
    run_out: float | str | None
    before_values: Sequence[object]
    planned_values: Sequence[object]
    skip_incomplete: bool
    returns_at_end: bool
    counts: Counts | None
    assets: Sequence[str]
    fleet_size: int | None
    progress: Progress


def read_options(options: ImportOptions) -> ReadOptions:
    for unknown in options.keys() - ImportOptions.__annotations__.keys():
        hint = suggestion(unknown, ImportOptions.__annotations__)
        raise ArgumentError(f"Import got an unexpected keyword argument {unknown!r}.{hint}")

    def many(values: object) -> list[str]:
        several = isinstance(values, Iterable) and not isinstance(values, str)
        return [
            checks.as_text(v) for v in (cast(Iterable[object], values) if several else [values])
        ]

    roles, run_out, size = (
        options.get("roles") or {},
        options.get("run_out"),
        options.get("fleet_size"),
    )
    if options.get("counts") not in (None, *get_args(Counts)):
        raise InputError(Advice("{counts} must be cumulative or separate."))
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
        kind=options.get("kind"),
        repairable=bool(options.get("repairable")),
        started_on=options.get("started_on"),
        ended_on=options.get("ended_on"),
        run_out=run_out
        if run_out in (None, "none") or number_and_unit(run_out)
        else checks.time(run_out, "The run-out's age"),
        before_values=many(options.get("before_values", ())),
        planned_values=many(options.get("planned_values", ())),
        skip_incomplete=bool(options.get("skip_incomplete")),
        returns_at_end=bool(options.get("returns_at_end")),
        counts=options.get("counts"),
        assets=many(options.get("assets", ())),
        fleet_size=None if size is None else checks.count(size, "The fleet's size"),
    )
