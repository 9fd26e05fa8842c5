"""The options and the output that commands share."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

import typer

from reldb.domain import checks
from reldb.domain.canonical import to_plain, to_readable_json
from reldb.domain.findings import Table
from reldb.domain.records import StopRule
from reldb.render import terminal
from reldb.render.cells import printable, text
from reldb.store.database import Database

T = TypeVar("T")

INTERRUPTED = 130
PAGE_SIZE = 50

OutputFormat: TypeAlias = Literal["table", "json", "csv"]


def option(help: str, *flags: str, metavar: str | None = None, **more: Any) -> Any:
    return typer.Option(*flags, help=help, metavar=metavar, **more)


def argument(help: str, metavar: str) -> Any:
    return typer.Argument(help=help, metavar=metavar, show_default=False)


Format = Annotated[OutputFormat, option("How to print the data.", "--format")]
RunName = Annotated[str, argument("The run's name.", "RUN")]
Revision = Annotated[int | None, option("Use the run as it was at this revision.", metavar="N")]
Limit = Annotated[int, option("Rows on a page; 0 for all.", metavar="N")]
PageNumber = Annotated[int, option("Which page.", "--page", metavar="N")]
Note = Annotated[str | None, option("Free text to keep with it.", metavar="TEXT")]
Reason = Annotated[str | None, option("Why, for the history.", metavar="TEXT")]
Jobs = Annotated[int, option("Work in this many local processes.", metavar="N")]
Scheduler = Annotated[str | None, option("Work on this Dask cluster.", metavar="ADDRESS")]
OfCampaign = Annotated[str | None, option("Only this campaign.", "--campaign", metavar="NAME")]
OfModel = Annotated[str | None, option("Only this device model.", "--model", metavar="MODEL")]
OfTags = Annotated[list[str] | None, option("Only with this tag.", "--tag", metavar="KEY=VALUE")]
OfAnalysis = Annotated[str | None, option("Only this analysis.", "--analysis", metavar="NAME")]
MetricAt = Annotated[
    float | None, option("Only at this mission time or percentage.", metavar="NUMBER")
]
ResultIds = Annotated[list[int] | None, argument("The results' ids.", "ID")]

InCampaign = Annotated[str | None, option("The run's campaign.", "--campaign", metavar="NAME")]
Stop = Annotated[
    StopRule | None,
    option("How the test ends: at a failure, at a time, or unit by unit. Default: inferred."),
]
Repairable = Annotated[bool, option("Devices are repaired and go on.", "--repairable")]
Conditions = Annotated[
    list[str] | None,
    option("A test condition, such as temperature=85.", "--condition", metavar="KEY=VALUE"),
]
StartedOn = Annotated[str | None, option("The day the test began.", metavar="YYYY-MM-DD")]
EndedOn = Annotated[str | None, option("The day the test ended.", metavar="YYYY-MM-DD")]


def new_app(help: str | None = None, **more: Any) -> typer.Typer:
    # Plain help: Rich's would read a plugin's descriptions as markup, and is slow to import.
    return typer.Typer(
        help=help,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
        **more,
    )


class Invocation:
    """Opens the database on first use, so that commands without one never fail on it."""

    def __init__(self, target: str | None) -> None:
        self.target = target

    @cached_property
    def database(self) -> Database:
        return Database(self.target)

    def close(self) -> None:
        if "database" in vars(self):
            self.database.close()


def database(ctx: typer.Context) -> Database:
    invocation: Invocation = ctx.obj
    return invocation.database


def one_page(fetch: Callable[..., list[T]], limit: int, page: int) -> list[T]:
    """`fetch` takes a limit and an offset. If more rows follow, that is said."""
    limit, page = checks.count(limit, "--limit", 0), checks.count(page, "--page")
    if not limit:
        return fetch(limit=None, offset=0)
    found = fetch(limit=limit + 1, offset=(page - 1) * limit)
    if len(found) > limit:
        terminal.tell(f"Showing page {page}. For more, give --page {page + 1} or --limit 0.")
    return found[:limit]


def show(
    format: OutputFormat,
    data: object,
    *tables: Table,
    rows: Sequence[Mapping[str, object]] | None = None,
    if_empty: str = "",
) -> None:
    """Print records as JSON, as CSV, or as `tables`. CSV takes `rows` if they are given."""
    if format == "json":
        print(to_readable_json(data))
    elif format == "csv":
        plain = to_plain(data) if rows is None else rows
        _print_csv(plain if isinstance(plain, list) else [plain])
    elif any(table.rows for table in tables):
        terminal.print_tables(*tables)
    elif if_empty:
        terminal.tell(if_empty)


def _print_csv(records: Sequence[Any]) -> None:
    from reldb.files.output.writing import write_csv

    def cell(value: object) -> object:
        flat = text(value) if isinstance(value, list | dict) else value
        return printable(flat) if isinstance(flat, str) and sys.stdout.isatty() else flat

    if records:
        write_csv(sys.stdout, list(records[0]), (list(map(cell, r.values())) for r in records))


@contextmanager
def keeping_finished() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        terminal.tell("Interrupted. The results that were finished are stored.")
        raise
