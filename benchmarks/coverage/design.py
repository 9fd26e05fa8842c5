"""One analysis on one simulated world."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from benchmarks.coverage.truths import Truth
from benchmarks.coverage.worlds import Random
from reldb.analysis.table import RunTable


@dataclass(frozen=True)
class Design:
    """`true_nulls` says of a test's name whether its null hypothesis holds here.

    A slow design gets only a `share` of the samples.
    """

    analysis: str
    name: str
    draw: Callable[[Random], Sequence[RunTable]]
    truth: Truth
    parameters: dict[str, Any] = field(default_factory=dict)
    true_nulls: Callable[[str], bool] = lambda test: True
    share: float = 1.0
