"""Tables of numbers."""

from collections.abc import Mapping
from math import isnan

import numpy as np
from numpy.typing import ArrayLike

from reldb.domain.findings import Table

MOST_ROWS = 1_000


def number_table(title: str, columns: Mapping[str, ArrayLike]) -> Table:
    """From columns of numbers, in which NaN is an empty cell. A long table is thinned evenly."""
    values = np.array(list(columns.values()), dtype=float).T
    if len(values) > MOST_ROWS:
        title = f"{title} ({MOST_ROWS:,} of {len(values):,} rows)"
        values = values[np.linspace(0, len(values) - 1, MOST_ROWS).round().astype(int)]
    rows = [[None if isnan(cell) else cell for cell in row] for row in values.tolist()]
    return Table(title, list(columns), rows)
