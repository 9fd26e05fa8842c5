"""Opening a file at its table, whatever the container."""

import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

from reldb.domain.advice import Advice
from reldb.domain.errors import InputError
from reldb.files.containers import limits
from reldb.files.containers.grid import Grid
from reldb.files.containers.records import json_grid
from reldb.files.containers.source import private_copy
from reldb.files.options import ReadOptions
from reldb.files.table.header import find_header, is_value, recognised
from reldb.files.table.separators import text_grid

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Opened:
    grid: Grid
    name: str
    sha256: str | None


@contextmanager
def open_file(
    file: str | os.PathLike[str] | IO[bytes], name: str | None, options: ReadOptions
) -> Iterator[Opened]:
    with private_copy(file, name) as (copy, recorded, sha256), ExitStack() as passes:
        grid = _grid(copy, options)

        def rows() -> Iterator[Sequence[str]]:
            # A pass that a refusal cut short has the copy open, and Windows could not delete it.
            if isinstance(begun := grid.rows(), Generator):
                passes.callback(begun.close)
            return begun

        recorded += "" if grid.part is None else f" [{grid.part}]"
        yield Opened(replace(grid, rows=rows), recorded, sha256)


def _grid(path: Path, options: ReadOptions) -> Grid:
    with path.open("rb") as stream:
        head = stream.read(200)
    is_workbook = head.startswith(_WORKBOOK_MARKS)
    is_json = b"".join(head.removeprefix(b"\xef\xbb\xbf").split()).startswith((b'[{"', b"[]"))
    if is_workbook or is_json:
        limits.require("The file", path.stat().st_size, limits.MAX_WHOLE_FILE_BYTES, "bytes")
    if is_workbook:
        from reldb.files.containers.workbook import workbook_grid

        return workbook_grid(path, options.sheet, head.startswith(b"PK"), _holds_data)
    if options.sheet is not None:
        raise InputError(
            Advice("{sheet} is for workbooks, and this file is not one. Leave it out.")
        )
    return json_grid(path) if is_json else text_grid(path, options)


def _holds_data(grid: Grid) -> bool:
    """A cover sheet with a date or two does not."""
    rows = grid.sample()
    header = find_header(rows)
    values = sum(any(map(is_value, row)) for row in rows[header.body :])
    return values >= (1 if recognised(header.names) else 4)
