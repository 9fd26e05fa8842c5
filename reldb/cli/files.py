import sys
from io import StringIO
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from reldb.cli import shared
from reldb.cli.shared import Format, RunName, argument, database, new_app, option, show
from reldb.domain.checks import grouped_texts, paired_texts
from reldb.files.options import Counts, DateOrder, Kind
from reldb.render import record_views
from reldb.render.cells import printable, table
from reldb.render.terminal import print_tables, progress_bar, say, tell, warn

import_app = new_app()
export_app = new_app()


@import_app.command(no_args_is_help=True)
def import_(
    ctx: typer.Context,
    file: Annotated[str, argument("A text file or workbook, or - for standard input.", "FILE")],
    run: Annotated[str, option("The run to create or add to.", "--run", metavar="RUN")],
    kind: Annotated[Kind | None, option("What the table holds. Default: judged from it.")] = None,
    campaign: shared.InCampaign = None,
    unit: Annotated[
        str | None,
        option("The run's unit. Default: the file's, else hours.", "--unit", metavar="UNIT"),
    ] = None,
    stop: shared.Stop = None,
    repairable: shared.Repairable = False,
    conditions: shared.Conditions = None,
    started_on: shared.StartedOn = None,
    ended_on: shared.EndedOn = None,
    note: shared.Note = None,
    append: Annotated[bool, option("Add to a run that holds data.", "--append")] = False,
    allow_duplicate: Annotated[
        bool, option("Add a file that the run has already.", "--allow-duplicate")
    ] = False,
    dry_run: Annotated[
        bool, option("Say what was understood; store nothing.", "--dry-run")
    ] = False,
    columns: Annotated[
        list[str] | None,
        option("Give a column, by header or position, a role.", "--column", metavar="ROLE=HEADER"),
    ] = None,
    failed_values: Annotated[
        list[str] | None, option("A status that means failed.", "--failed-value", metavar="VALUE")
    ] = None,
    suspended_values: Annotated[
        list[str] | None,
        option("A status that means not failed.", "--suspended-value", metavar="VALUE"),
    ] = None,
    before_values: Annotated[
        list[str] | None,
        option("A status that means failed before that age.", "--before-value", metavar="VALUE"),
    ] = None,
    planned_values: Annotated[
        list[str] | None,
        option("A type of work that is no failure.", "--planned-value", metavar="VALUE"),
    ] = None,
    run_out: Annotated[
        str | None, option("Units at this age or more did not fail. Or: none.", metavar="AGE")
    ] = None,
    assets: Annotated[
        list[str] | None,
        option("Add an asset that has no row in a dated log.", "--asset", metavar="SERIAL"),
    ] = None,
    fleet_size: Annotated[
        int | None, option("All assets of a dated log, with rows or not.", metavar="N")
    ] = None,
    counts: Annotated[
        Counts | None, option("Whether each read-out includes those before it.")
    ] = None,
    returns_at_end: Annotated[
        bool, option("Put a warranty return at the end of its period.", "--returns-at-end")
    ] = False,
    skip_incomplete: Annotated[
        bool, option("Leave out rows with no time, date or count.", "--skip-incomplete")
    ] = False,
    split_by: Annotated[
        str | None, option("Make one run for each value of this column.", metavar="COLUMN")
    ] = None,
    as_of: Annotated[
        str | None,
        option("Up to when units in service, or a log's assets, were watched.", metavar="DATE"),
    ] = None,
    date_order: Annotated[DateOrder | None, option("The order of day, month and year.")] = None,
    decimal: Annotated[str | None, option("The decimal mark: . or ,", metavar="MARK")] = None,
    delimiter: Annotated[
        str | None, option("A character, or comma, tab, space or none.", metavar="MARK")
    ] = None,
    encoding: Annotated[str | None, option("Such as utf-8 or cp1250.", metavar="NAME")] = None,
    sheet: Annotated[str | None, option("The sheet, by name or number.", metavar="NAME")] = None,
    skip_rows: Annotated[
        list[int] | None, option("Leave out this row.", "--skip-row", metavar="N")
    ] = None,
    format: Format = "table",
) -> None:
    """Import lives, repairs, totals or a warranty chart, all or nothing.

    It says what it understood, and stops where a wrong guess would change the answer.

    Example: reldb import pumps.xlsx --run pump-a
    """
    from reldb.service.exchange.importing import import_file

    with progress_bar("Importing") as progress:
        report = import_file(
            database(ctx),
            sys.stdin.buffer if file == "-" else file,
            run,
            name="standard input" if file == "-" else None,
            campaign=campaign,
            unit=unit,
            stop=stop,
            repairable=repairable,
            conditions=paired_texts(conditions, "--condition"),
            started_on=started_on,
            ended_on=ended_on,
            note=note,
            append=append,
            allow_duplicate=allow_duplicate,
            dry_run=dry_run,
            roles=grouped_texts(columns, "--column"),
            failed_values=failed_values or (),
            suspended_values=suspended_values or (),
            kind=kind,
            before_values=before_values or (),
            planned_values=planned_values or (),
            run_out=run_out,
            assets=assets or (),
            fleet_size=fleet_size,
            counts=counts,
            returns_at_end=returns_at_end,
            skip_incomplete=skip_incomplete,
            split_by=split_by,
            as_of=as_of,
            date_order=date_order,
            decimal=decimal,
            delimiter=delimiter,
            encoding=encoding,
            sheet=sheet,
            skip_rows=skip_rows or (),
            progress=progress,
        )
    show(format, report, *record_views.import_report(report), rows=list(map(vars, report.runs)))
    if format == "table":
        say("\nImported." if report.stored else "\nDry run: nothing was stored.")
    warn(report.warnings)


@export_app.command(no_args_is_help=True)
def export(
    ctx: typer.Context,
    run: RunName,
    output: Annotated[
        Path | None, option("A .csv, .xlsx or .json file.", "--output", "-o", metavar="FILE")
    ] = None,
    revision: shared.Revision = None,
    format: Annotated[
        Literal["csv", "xlsx", "json", "table"] | None,
        option("Default: by the file's ending, else csv.", "--format"),
    ] = None,
    measurements: Annotated[
        bool, option("The measurements, not the lives.", "--measurements")
    ] = False,
) -> None:
    """Write a run as the native table, which import reads back.

    Example: reldb export pump-a -o pump-a.xlsx
    """
    from reldb.service.exchange.exporting import export_file, has_both_tables, native_table

    how: dict[str, Any] = {"format": format, "revision": revision, "measurements": measurements}
    if format == "table":
        print_tables(table("", *native_table(database(ctx), run, revision, measurements)))
    elif output is not None:
        export_file(database(ctx), run, output, **how)
        say(f"Wrote {output}.")
    elif sys.stdout.isatty():
        export_file(database(ctx), run, shown := StringIO(), **how)
        print(printable(shown.getvalue()), end="")
    else:
        export_file(database(ctx), run, sys.stdout, **how)
    if not measurements and has_both_tables(database(ctx), run, revision):
        tell("The run also has measurements, which --measurements writes.")
