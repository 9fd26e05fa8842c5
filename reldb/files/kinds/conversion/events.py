"""Events as columns, in which they pass from a table to the store."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reldb.stats.sample import Floats

# Columns named as an Event's fields, with `row`, `group` and, for dates, `horizon`: the age up
# to which a repaired unit was watched. NaN and None stand for no value.
Lives: TypeAlias = dict[str, NDArray[Any]]


def take(lives: Lives, rows: Any) -> Lives:
    return {name: values[rows] for name, values in lives.items()}


def events_of(
    labels: Lives, kind: str, at: Floats, count: Floats, last_ok: Floats | float = np.nan
) -> Iterator[Lives]:
    """Of the rows that have any such units."""
    size = len(at)
    lives = labels | {"kind": np.full(size, kind, dtype=object), "at": at, "count": count}
    lives |= {"entry": np.zeros(size), "last_ok": np.zeros(size) + last_ok}
    if (count > 0).any():
        yield take(lives, count > 0)
