"""A run's rows in canonical form: sorted, with equal rows merged, and hashed.

The digest is a stored format. Whatever changes it needs a new scheme number, and the old
scheme must stay computable.
"""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, get_args

import numpy as np

from reldb.analysis.packed import Codes, Packed
from reldb.domain.canonical import sha256
from reldb.domain.records import Run
from reldb.domain.rows import MEASURED, Measurement, Row, Status, settings_seen
from reldb.stats.sample import Floats, Indices, Sample

DIGEST_SCHEME = 1
FAILED, SUSPENDED, RUNNING, TOTALS, TRIALS = range(5)
ABSENT = -1.0
_MANY_ROWS = 5_000

_STATUS_CODES = {status: code for code, status in enumerate(get_args(Status))}


class Columns(NamedTuple):
    """In sort order. ABSENT stands for None; `mode` and `label` index the table's lists."""

    time: Floats
    status: Floats
    last_ok: Floats
    entry: Floats
    mode: Floats
    label: Floats
    downtime: Floats
    units: Floats
    system: Floats
    joined: Floats
    left: Floats
    quantity: Floats


@dataclass(frozen=True, eq=False)
class RunTable:
    """`measurements` is None unless the analysis takes them."""

    run: Run
    columns: Columns
    modes: Sequence[str | None]
    labels: Sequence[tuple[str | None, str | None]]
    measurements: Sequence[Measurement] | None = None

    def __len__(self) -> int:
        return len(self.columns.time) + len(self.measurements or ())


def tabulate(
    run: Run, chunks: Iterable[Sequence[tuple[Any, ...]]], packed: Packed | None = None
) -> RunTable:
    """From chunks of Rows, or of tuples of a Row's leading fields, and further lives."""
    modes, labels = Codes(), Codes()
    parts = [Columns(*_columns(chunk, modes, labels)) for chunk in chunks if chunk]
    if packed:
        parts.append(_packed_columns(packed, modes, labels))
    columns = parts[0] if parts else Columns(*np.empty((len(Columns._fields), 0)))
    if len(parts) > 1:
        columns = Columns(*map(np.concatenate, zip(*parts, strict=True)))
    mode_list, mode = _sorted(modes, columns.mode)
    label_list, label = _sorted(labels, columns.label)
    return RunTable(run, _merged(columns._replace(mode=mode, label=label)), mode_list, label_list)


def _sorted(known: Codes, codes: Floats) -> tuple[list[Any], Floats]:
    """The keys in an order that does not depend on the rows', and the codes to match."""
    keys = sorted(known, key=ascii)
    rank = np.argsort([known[key] for key in keys]).astype(float)
    return keys, rank[codes.astype(np.intp)]


def _packed_columns(packed: Packed, modes: Codes, labels: Codes) -> Columns:
    own, absent = packed.columns, np.broadcast_to(ABSENT, len(packed))
    (mode_words, mode), (label_words, label) = (
        packed.distinct("mode"),
        packed.distinct("model", "tags"),
    )
    return Columns(
        time=own["at"],
        status=np.where(packed.having("kind", "failure"), float(FAILED), float(SUSPENDED)),
        last_ok=np.fmax(own["last_ok"], ABSENT),
        entry=own["entry"],
        mode=modes.of([word for (word,) in mode_words]).astype(float)[mode],
        label=labels.of(label_words).astype(float)[label],
        downtime=np.fmax(own["downtime"], ABSENT),
        units=absent,
        system=absent,
        joined=own["entry"],
        left=own["at"],
        quantity=own["count"],
    )


def _columns(chunk: Sequence[tuple[Any, ...]], modes: Codes, labels: Codes) -> Floats:
    size = len(chunk)
    transposed: Any = zip(*chunk, strict=True)
    fields: Any = Row(*transposed)
    block = np.empty((len(Columns._fields), size))
    out = Columns(*block)
    out.time[:], out.entry[:], out.quantity[:] = fields.time, fields.entry, fields.quantity
    out.status[:] = list(map(_STATUS_CODES.__getitem__, fields.status))
    if fields.mode is None:
        out.mode[:], out.label[:] = modes[None], labels[None, None]
    else:
        out.mode[:] = list(map(modes.__getitem__, fields.mode))
        out.label[:] = list(map(labels.__getitem__, zip(fields.model, fields.tags, strict=True)))
    optional = dict.fromkeys(["last_ok", "downtime", "units", "system"], ABSENT)
    for name, default in (optional | {"joined": out.entry, "left": out.time}).items():
        values = getattr(fields, name)
        if values is None or values.count(None) == size:
            getattr(out, name)[:] = default
        else:
            given = np.array(values, dtype=float)
            getattr(out, name)[:] = np.where(np.isnan(given), default, given)
    return block


def failures_by_mode(table: RunTable) -> Counter[str | None]:
    """With those of totals and trials."""
    rows = table.columns
    failed = (rows.status != SUSPENDED) & (rows.status != RUNNING)
    counts = np.bincount(rows.mode[failed].astype(int), rows.quantity[failed])
    return Counter({mode: int(n) for mode, n in zip(table.modes, counts, strict=False) if n})


def tabulate_sample(run: Run, sample: Sample) -> RunTable:
    absent, zero = np.full(len(sample.count), ABSENT), np.zeros(len(sample.count))
    columns = Columns(
        time=sample.time,
        status=np.where(sample.failed, float(FAILED), float(SUSPENDED)),
        last_ok=np.where(sample.failed & ~sample.exact, sample.lower, ABSENT),
        entry=sample.entry,
        mode=zero,
        label=zero,
        downtime=absent,
        units=absent,
        system=absent,
        joined=sample.entry,
        left=sample.time,
        quantity=sample.count,
    )
    return RunTable(run, _merged(columns), [None], [(None, None)])


def _merged(columns: Columns) -> Columns:
    if len(columns.time) < 2:
        return columns
    # Constant columns, and clocks that are the ages, need not be sorted or moved.
    varying = {name: c for name, c in columns._asdict().items() if (c != c[0]).any()}
    ages = {"joined": "entry", "left": "time"}
    copies = {
        c: a for c, a in ages.items() if np.array_equal(getattr(columns, c), getattr(columns, a))
    }
    keys = {name: column for name, column in varying.items() if name not in copies}
    order = _lexical_order(list(keys.values()) or [columns.time])
    ordered = columns._asdict() | {name: column[order] for name, column in keys.items()}
    # Two equal totals are twice the time, so they stay two rows.
    begins = ordered["status"] >= TOTALS
    begins[0] = True
    for name in keys.keys() - {"quantity"}:
        begins[1:] |= ordered[name][1:] != ordered[name][:-1]
    first = np.flatnonzero(begins)
    merged = {name: c[first] if name in keys else c[: len(first)] for name, c in ordered.items()}
    merged["quantity"] = np.add.reduceat(ordered["quantity"], first)
    return Columns(**merged | {clock: merged[age] for clock, age in copies.items()})


def _lexical_order(keys: Sequence[Floats]) -> Indices:
    """By the first key, then the second. One sort of whole numbers is the faster for many rows."""
    size = len(keys[0])
    if size < _MANY_ROWS:
        return np.lexsort(keys[::-1])
    combined, span = np.zeros(size, np.int64), 1
    for key in keys:
        is_rank = key.min() >= 0 and key.max() < size and not (key != np.floor(key)).any()
        rank = key.astype(np.int64) if is_rank else np.unique(key, return_inverse=True)[1]
        if span * (width := int(rank.max()) + 1) >= 2**63:
            combined, span = np.unique(combined, return_inverse=True)[1], size
        combined, span = combined * width + rank, span * width
    if span * size >= 2**63:
        return np.argsort(combined)
    # Sorting values that carry their position is twice as fast as sorting positions.
    return np.sort(combined * size + np.arange(size)) % size


def digest(tables: Sequence[RunTable]) -> str:
    """The same for the same data, on any database and in whatever order it was logged."""
    described = []
    for table in tables:
        numbers = hashlib.sha256()
        for column in table.columns:
            numbers.update(np.ascontiguousarray(column, dtype="<f8").data)
        described.append([settings_seen(table.run), table.modes, table.labels, numbers.hexdigest()])
    if any(table.measurements is not None for table in tables):
        return MEASURED + sha256([described, [table.measurements for table in tables]])
    return f"{DIGEST_SCHEME}:{sha256(described)}"
