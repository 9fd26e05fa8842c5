"""Writing to the terminal. Users' text is never read as markup or as an escape sequence."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from time import monotonic

from reldb.domain.findings import Table
from reldb.domain.progress import Progress
from reldb.render.cells import computed, numeric_columns, printable

_PIPE_WIDTH = 10_000
_QUIET_SECONDS = 0.5
_LOG_SECONDS = 5.0


def say(words: str = "") -> None:
    print(_wrapped(words, sys.stdout.isatty()))


def tell(words: str) -> None:
    """Progress, warnings and errors, which stay out of piped data."""
    sys.stdout.flush()
    print(_wrapped(words, sys.stderr.isatty()), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}")


def _wrapped(words: str, is_terminal: bool) -> str:
    words = printable(words)
    if not is_terminal:
        return words
    from shutil import get_terminal_size
    from textwrap import fill

    width = min(get_terminal_size().columns, 110)
    lines = words.split("\n")
    return "\n".join(fill(s, width, break_on_hyphens=False, break_long_words=False) for s in lines)


def print_tables(*tables: Table) -> None:
    """Those that have rows, with an empty line between them."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    console = Console(width=None if sys.stdout.isatty() else _PIPE_WIDTH, highlight=False)
    for index, table in enumerate(table for table in tables if table.rows):
        if index:
            print()
        if table.title:
            console.print(Text(printable(table.title), "bold"))
        has_header = any(table.columns)
        drawn = RichTable(
            box=box.SIMPLE_HEAD if has_header and console.is_terminal else None,
            show_header=has_header,
            show_edge=False,
            pad_edge=False,
        )
        for name, is_numeric in zip(table.columns, numeric_columns(table), strict=True):
            drawn.add_column(
                Text(printable(name)), justify="right" if is_numeric else "left", overflow="fold"
            )
        for row in table.rows:
            drawn.add_row(*(Text(printable(computed(cell))) for cell in row))
        with console.capture() as captured:
            console.print(drawn)
        print("\n".join(line.rstrip() for line in captured.get().splitlines()))


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Silent for short work. Then a bar on a terminal, and a line now and then in a log."""
    is_terminal = sys.stderr.isatty()
    due = monotonic() + (_QUIET_SECONDS if is_terminal else 2 * _QUIET_SECONDS)
    bar = None

    def update(done: int, total: int) -> None:
        nonlocal due, bar
        if monotonic() < due:
            return
        if not is_terminal:
            tell(f"{label}: {done / total:.0%}")
            due = monotonic() + _LOG_SECONDS
            return
        if bar is None:
            from rich.console import Console
            from rich.progress import Progress as Bar

            bar = Bar(console=Console(stderr=True), transient=True, redirect_stdout=False)
            bar.add_task(label)
            bar.start()
        bar.update(bar.task_ids[0], completed=done, total=total)

    try:
        yield update
    finally:
        if bar is not None:
            bar.stop()
