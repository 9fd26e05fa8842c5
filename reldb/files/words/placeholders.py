"""What stands in a cell in place of a value."""

import re

MISSING = frozenset(
    {"", "*", "-", "--", "\u2013", "\u2014", ".", "na", "n/a", "nan", "null", "none"}
)


OPEN_END = frozenset({"inf", "+inf", "infinity", "\u221e"})
# Excel's in any language, as #DIV/0! and #BEZUG!; LibreOffice's; and reldb's own for workbooks.
_FORMULA_ERROR = re.compile(r"#(\S+[!?]|N[/.]?[ADV]\.?|ERROR|##+)|Err:\d{3}", re.IGNORECASE)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_formula_error(cell: str) -> bool:
    return bool(_FORMULA_ERROR.fullmatch(cell))
