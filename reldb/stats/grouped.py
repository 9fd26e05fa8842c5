"""The chi-square test of fit for failures counted between inspections."""

from typing import NamedTuple

import numpy as np

from reldb.stats.families import Distribution
from reldb.stats.nonparametric import weight_up_to
from reldb.stats.poisson import chi2_tail
from reldb.stats.sample import Floats, Sample

_FEWEST_EXPECTED = 3.0


class ChiSquare(NamedTuple):
    statistic: float
    df: int
    p_value: float


def inspection_ages(sample: Sample) -> Floats:
    """The ends of the intervals, and the starts that are not just the day after an end."""
    between = sample.take(sample.failed & ~sample.exact)
    ends = np.unique(between.upper)
    previous_end = np.append(0.0, ends)[np.searchsorted(ends, between.lower, "right")]
    # Tables often write 0-10, 11-20 for what are adjoining intervals.
    apart = between.lower - previous_end > (between.upper - between.lower) / 2
    return np.union1d(ends, between.lower[apart])


def chi_square(model: Distribution, sample: Sample, parameters: int) -> ChiSquare | None:
    """Failures in each interval against those expected of the units that entered it.

    None if the intervals overlap, or are too few to leave a degree of freedom.
    """
    last_seen = sample.time.max()
    edges = np.union1d([0.0, last_seen], inspection_ages(sample))
    cell = np.maximum(np.searchsorted(edges, sample.time, "left") - 1, 0)
    if (sample.lower < edges[cell])[sample.failed].any():
        return None
    # A unit counts in the intervals that it was watched throughout, or until it failed.
    until = np.where(sample.failed, edges[cell + 1], sample.time)
    counted = sample.failed & (sample.entry <= edges[cell])
    observed = np.bincount(cell[counted], sample.count[counted], len(edges) - 1).astype(float)
    joins = edges[np.searchsorted(edges, sample.entry, "left")]
    units = sample.count * (joins < until)
    at_risk = weight_up_to(joins, units, edges[:-1], "right") - weight_up_to(
        until, units, edges[1:], "left"
    )
    hazard = np.append(0.0, np.minimum(model.cumulative_hazard(edges[1:]), 1e300))
    chance = -np.expm1(-np.diff(hazard))
    return _pooled(observed, at_risk * chance, at_risk * chance * (1 - chance), parameters)


def _pooled(
    observed: Floats, expected: Floats, variance: Floats, parameters: int
) -> ChiSquare | None:
    """Neighbouring intervals are pooled until the normal approximation holds for each."""
    cells = [[0.0, 0.0]]
    for excess, spread in zip(observed - expected, variance, strict=True):
        if cells[-1][1] >= _FEWEST_EXPECTED:
            cells.append([0.0, 0.0])
        cells[-1] = [cells[-1][0] + excess, cells[-1][1] + spread]
    if len(cells) > 1 and cells[-1][1] < _FEWEST_EXPECTED:
        excess, spread = cells.pop()
        cells[-1] = [cells[-1][0] + excess, cells[-1][1] + spread]
    if (df := len(cells) - parameters) < 1:
        return None
    statistic = float(sum(excess**2 / spread for excess, spread in cells))
    return ChiSquare(statistic, df, chi2_tail(statistic, df))
