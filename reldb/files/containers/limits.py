"""How large a file may be. docs/import.md states these limits."""

from reldb.domain.errors import InputError

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 1_000 * MEGABYTE
# Workbooks and JSON are read whole.
MAX_WHOLE_FILE_BYTES = 200 * MEGABYTE
MAX_UNPACKED_BYTES = 500 * MEGABYTE
MAX_SHEET_CELLS = 30_000_000
MAX_LINE_BYTES = 4 * MEGABYTE
MAX_COLUMNS = 500
MAX_SPLIT_RUNS = 10_000


def require(what: str, amount: int, most: int, unit: str) -> None:
    if amount > most:
        shown = f"{most // MEGABYTE:,} MB" if unit == "bytes" else f"{most:,} {unit}"
        raise InputError(
            f"{what} is over the limit of {shown}. Split it, or remove what is not data."
        )
