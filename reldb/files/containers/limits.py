"""How large a file may be. docs/import.md states these limits."""

from reldb.domain.errors import InputError

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 1_000 * MEGABYTE
# Workbooks and JSON are read whole.
MAX_WHOLE_FILE_BYTES = 200 * MEGABYTE
MAX_UNPACKED_BYTES = 500 * MEGABYTE
MAX_CELLS = 30_000_000
# Beyond this, a table must not be nearly empty.
SMALL_CELLS, MOST_CELLS_PER_VALUE = 2_000_000, 20
MAX_LINE_BYTES = 4 * MEGABYTE
MAX_COLUMNS = 500
MAX_SPLIT_RUNS = 10_000


def require(what: str, amount: int, most: int, unit: str) -> None:
    if amount > most:
        shown = f"{most // MEGABYTE:,} MB" if unit == "bytes" else f"{most:,} {unit}"
        raise InputError(
            f"{what} is over the limit of {shown}. Split it, or remove what is not data."
        )


def require_extent(rows: int, columns: int, filled: int, held: int = 0) -> int:
    """A table takes memory for its whole rectangle. Returns its cells with those `held` already."""
    require("The table's width", columns, MAX_COLUMNS, "columns")
    cells = held + rows * columns
    require("The used range", cells, MAX_CELLS, "cells")
    if cells > SMALL_CELLS and rows * columns > MOST_CELLS_PER_VALUE * filled:
        raise InputError(
            f"The used range has {rows:,} rows of {columns} cells, but only {filled:,} values. "
            "Remove what lies far off, or save the table alone as CSV."
        )
    return cells


def require_text(size: int) -> None:
    """A workbook stores a text once, however many cells hold it."""
    require("The workbook's text", size, MAX_UNPACKED_BYTES, "bytes")
