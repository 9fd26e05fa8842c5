"""Any container as rows of text cells."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from itertools import islice
from numbers import Integral, Real

from reldb.domain.checks import as_text

SAMPLE_ROWS = 400


class Typed(str):
    """A cell that was a number or a date in its container, so its spelling is not in doubt."""

    __slots__ = ()


@dataclass(frozen=True)
class Grid:
    """`rows` can be called again and again. `delimiter` is None unless the cells were text.

    `title` is a sheet's name, and `part` the same where the file has other sheets too.
    """

    description: str
    rows: Callable[[], Iterator[Sequence[str]]]
    height: int
    delimiter: str | None = None
    has_header: bool = False
    title: str = ""
    part: str | None = None
    warnings: list[str] = field(default_factory=list)

    def sample(self) -> list[list[str]]:
        return [[clean(cell) for cell in row] for row in islice(self.rows(), SAMPLE_ROWS)]


# str.strip() knows the no-break spaces, but not those of zero width.
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff\x1a"


def clean(cell: str) -> str:
    return cell if isinstance(cell, Typed) else cell.strip().strip(_INVISIBLE).strip()


def cell_of(value: object) -> str:
    """A value from a workbook, JSON or Python."""
    if isinstance(value, str):
        return value
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    if str(value) in ("True", "False"):
        return str(value).lower()
    if isinstance(value, Integral):
        return Typed(int(value))
    if isinstance(value, Real):
        return Typed(as_text(float(value)))
    if isinstance(value, date):
        return Typed(value.isoformat())
    if isinstance(value, time):
        return Typed(value.isoformat())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return Typed(f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}")
    return str(value)
