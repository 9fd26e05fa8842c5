"""Faults in cells, gathered so that the user can mend several at a time."""

from collections.abc import Iterable
from itertools import islice

from reldb.domain.advice import Advice, Remark, Setting
from reldb.domain.errors import InputError
from reldb.files.meaning.layout import Column
from reldb.files.options import as_role
from reldb.files.table.body import Chunk

MOST_SHOWN = 12
_OPTIONAL = ("count", "entry", "downtime")
NO_TIME, NO_COUNT, NO_DATE, NO_ASSET = GAPS = (
    "needs a time",
    "needs a count",
    "needs a date",
    "needs an asset",
)


class Problems:
    def __init__(self) -> None:
        self._by_row: dict[tuple[int, int], str] = {}
        self._only_gaps = True
        self.way_out: Advice | None = None

    def add(self, chunk: Chunk, positions: Iterable[int], column: Column, fault: str) -> None:
        positions = list(islice(positions, MOST_SHOWN + 1))
        is_mostly_bad = 2 < len(positions) > positions[-1] / 3 and fault not in GAPS
        if is_mostly_bad and column.role in _OPTIONAL and not column.stated:
            self.way_out = Advice(
                "If '{}' is not the {}, give {}. Else mend these:",
                column.name,
                column.role,
                as_role("tag", column.name),
            )
        for position in positions:
            cell, row = chunk.columns[column.index][position], chunk.rows[position]
            shown = (
                repr(cell if len(cell) <= 40 else cell[:40] + "...") if cell else "the empty cell"
            )
            self.note(row, Remark(f"column '{column.name}': {shown}", fault), column.index)

    def note(self, row: int, fault: str, column: int = -1) -> None:
        self._only_gaps &= (row, column) in self._by_row or fault.endswith(GAPS)
        self._by_row.setdefault((row, column), Remark(f"\n  row {row},", fault))

    def __len__(self) -> int:
        return len(self._by_row)

    def raise_any(self) -> None:
        if not self._by_row:
            return
        lines = [self._by_row[key] for key in sorted(self._by_row)[:MOST_SHOWN]]
        more = ["\n  and more"] if len(self) > MOST_SHOWN else []
        heading = Advice("Mend these, or leave rows out with {skip_rows}:")
        if self._only_gaps:
            heading = Advice(
                "Mend these, or leave such rows out with {}:", Setting("skip_incomplete", True)
            )
        raise InputError("Nothing was imported.", self.way_out or heading, *lines, *more)
