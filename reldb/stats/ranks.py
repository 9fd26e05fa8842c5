"""Plotting positions and rank regression."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from reldb.domain.errors import UnsuitableDataError
from reldb.stats.families import Distribution, Family
from reldb.stats.fitting import NoEstimateError
from reldb.stats.sample import Floats, Sample

Ranks: TypeAlias = Literal["benard", "exact", "mean"]

MAX_RANKED_FAILURES = 5_000_000


@dataclass(frozen=True)
class Regression:
    """`rry` minimises the errors in the ranks, and `rrx` those in the times."""

    direction: Literal["rry", "rrx"]
    ranks: Ranks


class Positions(NamedTuple):
    time: Floats
    order: Floats
    fraction: Floats


class Line(NamedTuple):
    """A least-squares line. Ordered points are not independent, so its errors only describe."""

    intercept: float
    slope: float
    intercept_error: float
    slope_error: float
    residual_sd: float
    r_squared: float
    points: int


def fraction_failed(order: Floats, units: int, ranks: Ranks) -> Floats:
    if ranks == "exact":
        return np.asarray(special.betaincinv(order, units - order + 1, 0.5))
    return order / (units + 1) if ranks == "mean" else (order - 0.3) / (units + 0.4)


def positions(sample: Sample, ranks: Ranks, most: int | None = None) -> Positions:
    """A point for each failed unit, or for `most` of them, with Johnson's adjusted order."""
    if sample.has_intervals or sample.has_late_entry:
        raise UnsuitableDataError(
            "Ranks need exact failure ages of units watched from new, and these data have "
            "inspection intervals or late entry. Use weibull-fit with --method mle."
        )
    if most is None and sample.failures > MAX_RANKED_FAILURES:
        raise UnsuitableDataError(
            f"Ranks are limited to {MAX_RANKED_FAILURES:,} failures. "
            "Use weibull-fit with --method mle."
        )
    # At equal ages a failure ranks before a suspension.
    ordered = sample.take(np.lexsort((~sample.failed, sample.time)))
    units, failed = sample.units, ordered.failed
    count = ordered.count[failed]
    reverse_rank = (units - ordered.count.cumsum() + ordered.count)[failed]
    # Johnson's increment stays the same along a run of failures.
    log_room = np.append(0.0, np.log1p(-count / (reverse_rank + 1)).cumsum()[:-1])
    increment = (units + 1) * np.exp(log_room) / (reverse_rank + 1)
    before = -(units + 1) * np.expm1(log_room)
    nth = _spread_ranks(sample.failures, most)
    row = np.searchsorted(count.cumsum(), nth)
    order = before[row] + increment[row] * (nth - (count.cumsum() - count)[row])
    return Positions(ordered.time[failed][row], order, fraction_failed(order, units, ranks))


def _spread_ranks(failures: int, most: int | None) -> Floats:
    """All of 1..failures, or a choice that keeps both tails, which probability paper stretches."""
    if most is None or failures <= most:
        return np.arange(1.0, failures + 1)
    edge = np.log(failures)
    return np.unique(np.round((failures + 1) * special.expit(np.linspace(-edge, edge, most))))


def least_squares(x: Floats, y: Floats) -> Line:
    points, dx, dy = len(x), x - x.mean(), y - y.mean()
    sxx, syy = float(dx @ dx), float(dy @ dy)
    slope = float(dx @ dy) / sxx
    residual = float(((dy - slope * dx) ** 2).sum())
    # Two points leave nothing to estimate the scatter from.
    sd = np.sqrt(residual / (points - 2)) if points > 2 else np.inf
    return Line(
        intercept=float(y.mean() - slope * x.mean()),
        slope=slope,
        intercept_error=float(sd * np.sqrt(1 / points + x.mean() ** 2 / sxx)),
        slope_error=float(sd / np.sqrt(sxx)),
        residual_sd=float(sd),
        r_squared=max(1 - residual / syy, 0.0) if syy else 0.0,
        points=points,
    )


def regress(sample: Sample, family: Family, regression: Regression) -> tuple[Distribution, Line]:
    points = positions(sample, regression.ranks)
    y, z = family.transform(points.time), family.standard.quantile(points.fraction)
    if len(y) < 2 or y[0] == y[-1]:
        raise NoEstimateError("No line exists: rank regression needs failures at two ages or more.")
    if regression.direction == "rrx":
        line = least_squares(z, y)
        return Distribution(family, line.intercept, line.slope), line
    line = least_squares(y, z)
    return Distribution(family, -line.intercept / line.slope, 1 / line.slope), line


def regress_ordered(
    y: Floats, units: int, family: Family, regression: Regression
) -> tuple[Floats, Floats]:
    """mu and sigma for each row of `y`, which holds the first failures of `units` in order."""
    order = np.arange(1.0, y.shape[1] + 1)
    z = family.standard.quantile(fraction_failed(order, units, regression.ranks))
    dz, dy = z - z.mean(), y - y.mean(axis=1, keepdims=True)
    cross = dy @ dz
    sigma = cross / (dz @ dz) if regression.direction == "rrx" else (dy * dy).sum(axis=1) / cross
    return y.mean(axis=1) - sigma * z.mean(), sigma
