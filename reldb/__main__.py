"""Where the `reldb` command starts."""

import gc
import os
import sys
from contextlib import suppress


def main() -> None:
    # Imports and large tables make many objects and few cycles. At Python's usual threshold,
    # looking for cycles takes a third of the time.
    gc.set_threshold(200_000, 20, 20)
    from reldb.cli.main import run

    for name in ("stdout", "stderr"):
        # The caller has closed it.
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: PTH123, SIM115
    # Data is UTF-8 wherever it is piped to; a terminal gets what it can show.
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")  # type: ignore[union-attr]
    code = run(sys.argv[1:])
    # Spares the exit a last search for cycles.
    gc.freeze()
    sys.exit(code)


if __name__ == "__main__":
    main()
