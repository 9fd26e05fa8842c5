"""Tables and metrics that several analyses give."""

from collections.abc import Mapping
from math import isnan

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reldb.analysis import Metric, Table
from reldb.stats.grouped import ChiSquare
from reldb.stats.ranks import Line

MOST_ROWS = 1_000


def thinned(title: str, columns: Mapping[str, ArrayLike]) -> Table:
    """From columns of numbers, in which NaN is an empty cell. A long table is thinned evenly."""
    values = np.array(list(columns.values()), dtype=float).T
    if len(values) > MOST_ROWS:
        title = f"{title} ({MOST_ROWS:,} of {len(values):,} rows)"
        values = values[np.linspace(0, len(values) - 1, MOST_ROWS).round().astype(int)]
    rows = [[None if isnan(cell) else cell for cell in row] for row in values.tolist()]
    return Table(title, list(columns), rows)


def regression_table(line: Line, direction: str) -> Table:
    def row(term: str, value: float, error: float) -> list[str | float | None]:
        if not 0 < error < np.inf:
            return [term, value, None, None, None]
        p = 2 * float(special.stdtr(line.points - 2, -abs(value / error)))
        return [term, value, error, value / error, p]

    y, x = ("ln(-ln(1-p))", "ln t")[:: 1 if direction == "rry" else -1]
    return Table(
        f"Regression of {y} on {x} (its errors are descriptive only)",
        ["term", "value", "standard error", "t", "p"],
        [
            row("intercept", line.intercept, line.intercept_error),
            row("slope", line.slope, line.slope_error),
            ["S", line.residual_sd, None, None, None],
            ["R-squared", line.r_squared, None, None, None],
        ],
    )


def chi_square_metrics(name: str, test: ChiSquare | None) -> list[Metric]:
    if test is None:
        return []
    return [Metric(f"{name}_statistic", test.statistic), Metric(f"{name}_p", test.p_value)]
