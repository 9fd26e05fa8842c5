"""Plotting positions."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from reldb.domain.advice import Action, Advice
from reldb.domain.errors import UnsuitableDataError
from reldb.stats.sample import Floats, Sample

Ranks: TypeAlias = Literal["benard", "exact", "mean"]

MAX_RANKED_FAILURES = 5_000_000
_BY_LIKELIHOOD = Advice("Use {}.", Action.analyze("weibull-fit", method="mle"))


class Positions(NamedTuple):
    time: Floats
    order: Floats
    fraction: Floats


def _fraction_failed(order: Floats, units: int, ranks: Ranks) -> Floats:
    if ranks == "exact":
        return np.asarray(special.betaincinv(order, units - order + 1, 0.5))
    return order / (units + 1) if ranks == "mean" else (order - 0.3) / (units + 0.4)


def plotting_positions(
    sample: Sample, ranks: Ranks = "benard", most: int | None = None
) -> Positions:
    """A point for each failed unit, or for `most` of them, with Johnson's adjusted order."""
    if sample.has_intervals or sample.has_late_entry:
        raise UnsuitableDataError(
            "Ranks need exact failure ages of units watched from new, and these data have "
            "inspection intervals or late entry.",
            _BY_LIKELIHOOD,
        )
    if most is None and sample.failures > MAX_RANKED_FAILURES:
        raise UnsuitableDataError(
            f"Ranks are limited to {MAX_RANKED_FAILURES:,} failures.", _BY_LIKELIHOOD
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
    return Positions(ordered.time[failed][row], order, _fraction_failed(order, units, ranks))


def _spread_ranks(failures: int, most: int | None) -> Floats:
    """All of 1..failures, or a choice that keeps both tails, which probability paper stretches."""
    if most is None or failures <= most:
        return np.arange(1.0, failures + 1)
    edge = np.log(failures)
    return np.unique(np.round((failures + 1) * special.expit(np.linspace(-edge, edge, most))))
