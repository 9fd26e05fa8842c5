"""What a table says of its units besides their ages: serials, modes, notes and tags."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reldb.domain.canonical import encode_tags
from reldb.files.kinds.conversion.cells import Cells, objects
from reldb.files.words.placeholders import is_formula_error, is_missing
from reldb.files.words.statuses import is_suspension_word
from reldb.stats.sample import Mask


def unit_labels(cells: Cells) -> dict[str, NDArray[Any]]:
    layout = cells.layout
    found = {role: cells.names(role) for role in ("serial", "model")}
    if note := layout.get("note"):
        found["note"] = objects([cell or None for cell in cells.texts(note)])
    if tags := [column for column in layout.having("tag") if column is not layout.split]:
        names, rows = tuple(c.name for c in tags), zip(*map(cells.texts, tags), strict=True)
        found["tags"] = objects([_tag_json(names, row) for row in rows])
    if layout.split:
        found["group"] = objects(cells.of(layout.split))
    return {name: values for name, values in found.items() if values is not None}


@lru_cache(maxsize=10_000)
def _tag_json(names: tuple[str, ...], cells: tuple[str, ...]) -> str | None:
    return encode_tags({name: cell for name, cell in zip(names, cells, strict=True) if cell})


def failure_modes(
    cells: Cells, failed: Mask, notes: NDArray[Any] | None
) -> dict[str, NDArray[Any]]:
    if (modes := cells.names("mode")) is None:
        return {}
    if not cells.layout.is_native:
        distinct = set(modes) - {None}
        says_suspended = _among(modes, filter(is_suspension_word, distinct))
        if cells.layout.get("status"):
            cells.fault(says_suspended & failed, "mode", "contradicts the row's failure")
        errors = _among(modes, filter(is_formula_error, distinct))
        cells.fault(errors & failed, "mode", "is a formula's error")
        modes[says_suspended | _among(modes, filter(is_missing, distinct))] = None
    # A suspension has no mode, but what the cell says of it is worth keeping.
    notes = objects([None] * cells.size) if notes is None else notes.copy()
    remarks = ~failed & ~notes.astype(bool)
    notes[remarks], modes[~failed] = modes[remarks], None
    return {"mode": modes, "note": notes}


def _among(values: NDArray[Any], wanted: Iterable[str]) -> Mask:
    return np.fromiter(map(set(wanted).__contains__, values), bool, len(values))
