"""What stands in a cell in place of a value."""

MISSING = frozenset(
    {"", "*", "-", "--", "\u2013", "\u2014", ".", "na", "n/a", "nan", "null", "none"}
)


OPEN_END = frozenset({"inf", "+inf", "infinity", "\u221e"})


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING
