"""The direct bootstrap of Tian, Meng, Nordman and Meeker: Weibulls refitted to simulated fleets.

A fleet is simulated as a life table, so the work does not grow with its size. Units enter as they
did, fail by the fit, and leave in the shares in which they did.
"""

import numpy as np
from numpy.typing import NDArray

from reldb.stats import Distribution, Floats, Sample

_EDGES, _MOST_INSPECTIONS = 30, 90


def refits(
    model: Distribution, sample: Sample, repeats: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """mu and sigma, of the simulated fleets that have an estimate."""
    edges = _edges(model, sample)
    entering, leaving, failing = (
        np.bincount(_nearest(edges, ages), count, len(edges))
        for ages, count in (
            (sample.entry, sample.count),
            (sample.lower, sample.count * ~sample.failed),
            (
                edges[np.searchsorted(edges, sample.time).clip(1, len(edges) - 1)],
                sample.count * sample.failed,
            ),
        )
    )
    present = (entering - leaving - failing).cumsum() + leaving
    share_leaving = np.clip(leaving / np.maximum(present, 1), 0, 1)
    chances = -np.expm1(-np.diff(model.cumulative_hazard(edges)))
    at_risk, failed = np.zeros((2, repeats, len(chances)))
    units = np.zeros(repeats, np.int64)
    for span, chance in enumerate(chances):
        units += int(entering[span])
        units -= random.binomial(units, share_leaving[span])
        at_risk[:, span], failed[:, span] = units, (lost := random.binomial(units, chance))
        units -= lost
    centre = (
        float(sample.count[sample.failed] @ np.log(sample.time[sample.failed])) / sample.failures
    )
    start = (centre - model.mu) / model.sigma, -np.log(model.sigma)
    enough = failed.sum(axis=1) >= 2
    level, shape = _fitted(np.log(edges[1:]) - centre, at_risk[enough], failed[enough], start)
    return centre - level / shape, 1 / shape


def _nearest(edges: Floats, ages: Floats) -> NDArray[np.intp]:
    return np.searchsorted((edges[1:] + edges[:-1]) / 2, ages)


def _edges(model: Distribution, sample: Sample) -> Floats:
    """The inspections, or for exact ages spans so short that they lose next to nothing."""
    oldest = float(sample.time.max())
    if 2 * sample.count[sample.exact].sum() < sample.failures:
        between = sample.take(sample.failed & ~sample.exact)
        ages = np.unique([0.0, *between.lower, *between.upper, *sample.lower[~sample.failed]])
        if len(ages) <= _MOST_INSPECTIONS and not sample.has_overlaps:
            return ages
        spans = oldest / np.median(between.upper - between.lower)
        return np.linspace(0, oldest, int(np.clip(round(spans), 3, _MOST_INSPECTIONS)) + 1)
    shares = np.append(np.geomspace(1e-3, 1 / _EDGES, 8), np.linspace(0, 1, _EDGES + 1)[2:-1])
    early = model.quantile(shares * model.unreliability(oldest))
    ends = np.quantile(sample.time, np.linspace(0, 1, _EDGES), method="nearest")
    return np.unique(np.concatenate([[0.0], early[early < oldest], ends]))


def _fitted(
    log_ends: Floats, at_risk: Floats, failed: Floats, start: tuple[float, float]
) -> tuple[Floats, Floats]:
    """By Fisher's scoring for ln H = level + shape * log_ends, on all tables at once."""
    level, log_shape = (np.full(len(failed), each) for each in start)
    moving = np.arange(len(failed))
    for _ in range(25):
        shape = np.exp(log_shape[moving])[:, None]
        hazard = np.exp(level[moving, None] + shape * log_ends)
        rise, tilt = (np.diff(each, prepend=0.0) for each in (hazard, hazard * shape * log_ends))
        chance = np.maximum(-np.expm1(-rise), 1e-300)
        score = failed[moving] / chance - at_risk[moving]
        weight = at_risk[moving] * np.exp(-rise) / chance
        by_level, by_shape = (score * rise).sum(axis=1), (score * tilt).sum(axis=1)
        aa, ab, bb = (
            (weight * x * y).sum(axis=1) for x, y in ((rise, rise), (rise, tilt), (tilt, tilt))
        )
        steps = np.array([bb * by_level - ab * by_shape, aa * by_shape - ab * by_level]) / (
            aa * bb - ab * ab
        )
        size = np.abs(steps).max(axis=0)
        steps /= np.maximum(size / 0.7, 1)
        level[moving] += steps[0]
        log_shape[moving] += steps[1]
        if not len(moving := moving[size > 1e-3]):
            break
    level[moving] = np.nan
    found = np.isfinite(level + log_shape)
    return level[found], np.exp(log_shape[found])
