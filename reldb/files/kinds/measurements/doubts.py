"""What would make a table's readings mean something other than they seem to."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from reldb.domain.advice import Advice, Setting
from reldb.domain.errors import InputError
from reldb.domain.wording import listed
from reldb.files.kinds.conversion.cells import Cells
from reldb.files.kinds.measurements.evidence import age_in
from reldb.files.meaning.layout import Column, Layout
from reldb.files.options import as_role, one_of, skipping

NO_UNIT = re.compile(
    r"((upper|lower|spec|failure) )*(limit|spec(ification)?|threshold|tolerance)s?|[ul]sl|"
    r"nominal|target|mean|average|avg|median|min(imum)?|max(imum)?|std ?(dev)?",
    re.IGNORECASE,
)
_NAMES_A_UNIT = re.compile(
    r"units?|uom|einheit|unit\u00e9|unidade?|unit of measure\w*", re.IGNORECASE
)
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}")


def require_no_dated_columns(layout: Layout) -> None:
    first_rows = (cell for c in layout.columns for cell in (c.header, *c.sample[:1]))
    if sum(bool(_DATE.match(cell)) for cell in first_rows) > 2:
        raise InputError(
            "A column for each date is not read. Head each with its age, such as '30 days', or "
            "give each reading a row with its unit and date."
        )


def require_plain_ages(layout: Layout, by_age: Sequence[Column]) -> None:
    """A column of readings whose header is not understood must not pass for a tag."""
    for c in layout.columns:
        is_suspect = c.index > by_age[0].index or re.search(r"\d", c.header)
        is_free = c not in by_age and not c.stated and c is not layout.split
        if is_suspect and is_free and c.holds_numbers and not NO_UNIT.fullmatch(c.name):
            raise InputError(
                f"Column '{c.name}' may hold readings, but its header is no age.",
                Advice("Write that as '1000 h', or give {}.", as_role("tag", c.name)),
            )
    ages = [age for column in by_age if (age := age_in(column.header))]
    if len({a[0] < b[0] for a, b in pairwise(ages) if a[1] == b[1] and a != b}) > 1:
        raise InputError(
            f"The ages {listed([c.name for c in by_age], 8)} are in no order, so one may be "
            "misread. Write them without marks for thousands, and sort the columns."
        )


def require_single_units(cells: Cells, layout: Layout) -> None:
    """Each serial is one unit, whose readings of a quantity have one unit of measure."""
    if (serial := layout.get("serial")) is None:
        return
    names = cells.of(serial)
    for name, row in zip(names, cells.chunk.rows, strict=True):
        if NO_UNIT.fullmatch(name):
            raise InputError(f"Row {row}, '{name}', seems to be no unit.", one_of([skipping(row)]))

    def of(*roles: str) -> Sequence[str]:
        return next((cells.of(column) for column in layout.having(*roles)), [""] * cells.size)

    paths, ages = list(zip(names, of("quantity"), strict=True)), of("time", "date")
    for column in (c for c in layout.having(None, "label", "tag", "model") if not c.stated):
        values = cells.of(column)
        if _NAMES_A_UNIT.fullmatch(column.name) and _differ(paths, values):
            raise InputError(
                f"Column '{column.name}' changes within one unit's readings. Convert them to one "
                "unit of measure.",
                Advice("If it holds none, give {}.", as_role("tag", column.name)),
            )
        if layout.split is None and _differ(list(zip(paths, ages, strict=True)), values):
            ways = [
                Setting("split_by", column.name),
                *(as_role(r, column.name) for r in ("quantity", "tag")),
            ]
            raise InputError(
                f"One '{serial.name}' has several '{column.name}' at one age. They may be "
                "different "
                "units, different quantities or repeated readings.",
                one_of(ways),
            )


def _differ(keys: Sequence[object], values: Sequence[str]) -> bool:
    found = defaultdict[object, set[str]](set)
    for key, value in zip(keys, values, strict=True):
        found[key] |= {value} - {""}
    return any(len(each) > 1 for each in found.values())
