"""Writing a file so that it is either complete or untouched."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from reldb.domain.errors import InputError


@contextmanager
def replacing(path: Path, protected: Path | None = None) -> Iterator[Path]:
    """An empty file to write to, which takes the place of `path` if the block succeeds."""
    if protected is not None and path.resolve() == protected.resolve():
        raise InputError(f"{path} is the database itself. Write to another file.")
    partial = path.parent / f".{path.name}.{os.urandom(4).hex()}.partial"
    try:
        partial.touch(exist_ok=False)
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}. "
            "Check the folder, its permissions and the free space."
        ) from None
