"""Opening what the user gave: a path, a stream or columns in memory."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from reldb.domain.errors import InputError
from reldb.files import limits
from reldb.files.grid import Grid, cell_of
from reldb.files.options import ReadOptions
from reldb.files.text import text_grid

_BLOCK = 1 << 20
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
    """Works on a private copy: it is read twice, and its hash must be of what was read."""
    with TemporaryDirectory(prefix="reldb-") as folder:
        copy = Path(folder) / "table"
        try:
            if isinstance(file, str | os.PathLike):
                path = Path(file)
                name = name or path.name
                limits.require("The file", path.stat().st_size, limits.MAX_FILE_BYTES, "bytes")
                with path.open("rb") as stream:
                    sha256 = _copy(stream, copy)
            else:
                sha256 = _copy(file, copy)
        except OSError as error:
            shown = os.fspath(file) if isinstance(file, str | os.PathLike) else name
            raise InputError(f"{shown} cannot be read: {error.strerror}. Check the path.") from None
        printable = "".join(c if c.isprintable() else "?" for c in name or "stream")
        grid = _grid(copy, options)
        yield Opened(grid, printable + ("" if grid.part is None else f" [{grid.part}]"), sha256)


def _copy(stream: IO[bytes], target: Path) -> str:
    digest = hashlib.sha256()
    with target.open("wb") as copy:
        while block := stream.read(_BLOCK):
            digest.update(block)
            copy.write(block)
            limits.require("The file", copy.tell(), limits.MAX_FILE_BYTES, "bytes")
    return digest.hexdigest()


def _grid(path: Path, options: ReadOptions) -> Grid:
    with path.open("rb") as stream:
        head = stream.read(200)
    is_workbook = head.startswith(_WORKBOOK_MARKS)
    is_json = b"".join(head.removeprefix(b"\xef\xbb\xbf").split()).startswith((b'[{"', b"[]"))
    if is_workbook or is_json:
        limits.require("The file", path.stat().st_size, limits.MAX_WHOLE_FILE_BYTES, "bytes")
    if is_workbook:
        from reldb.files.workbook import workbook_grid

        return workbook_grid(path, options.sheet, is_zipped=head.startswith(b"PK"))
    if options.sheet is not None:
        raise InputError("--sheet is for workbooks, and this file is not one. Leave it out.")
    return _json_grid(path) if is_json else text_grid(path, options)


def _json_grid(path: Path) -> Grid:
    try:
        records = json.loads(path.read_bytes())
        names = list(dict.fromkeys(name for record in records for name in record))
        limits.require("The table's width", len(names), limits.MAX_COLUMNS, "columns")
        columns = {name: [record.get(name) for record in records] for name in names}
    except InputError:
        raise
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"The file is not a JSON array of objects ({error}).") from None
    return columns_grid(columns, "JSON")


def columns_grid(columns: Mapping[str, Any], description: str) -> Grid:
    """From a dict of lists or arrays, or a data frame."""
    names, cells = [], []
    for name, values in columns.items():
        names.append(str(name))
        if str(getattr(values, "dtype", "")).startswith("timedelta64") and not hasattr(
            values, "dt"
        ):
            values = values.astype("timedelta64[us]").tolist()
        try:
            cells.append([cell_of(value) for value in ([] if isinstance(values, str) else values)])
        except TypeError:
            cells.append([])
    if len(set(map(len, cells))) > 1:
        raise InputError("Each column must be a list, array or series, and all of one length.")
    rows = [names, *zip(*cells, strict=True)]
    return Grid(description, lambda: iter(rows), len(rows), has_header=True)
