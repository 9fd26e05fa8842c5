"""Repair times and availability."""

from math import sqrt

import numpy as np

from reldb.analysis import LifeData, Metric, assumptions, phrases
from reldb.stats import Exposure, Level

_FEW_REPAIRS, _MOST_SIMULATED = 5, 500


def downtime_metrics(data: LifeData, up: Exposure, level: Level) -> list[Metric]:
    known = ~np.isnan(data.downtime)
    count = data.sample.count[known]
    down = Exposure(float(count @ data.downtime[known]), int(count.sum()), stopped_at_failure=True)
    if not down.time:
        return []
    # Long repairs are the pessimistic side.
    mttr = down.mean("mttr", level.opposite(), data.unit)
    ratio = (up.time / up.failures) / (down.time / down.failures)
    estimate, lower, upper = (
        None if odds is None else odds / (1 + odds)
        for odds in (ratio, *up.ratio_limits(down, level))
    )
    repair_rate = mttr.reciprocal("repair_rate", f"1/{data.unit}")
    return [mttr, repair_rate, Metric("availability", estimate, lower, upper).enclosed()]


def repair_times_check(data: LifeData) -> assumptions.Check | None:
    """Less scatter than the exponential's does no harm, since the limits are then too wide."""
    known = data.downtime > 0
    if not known.any():
        return None
    assumption = "repair times scatter no more than exponential ones"
    times, count = data.downtime[known], data.sample.count[known]
    if (repairs := count.sum()) < _FEW_REPAIRS:
        return assumptions.Check(assumption, obstacle=f"That takes {_FEW_REPAIRS} repair times.")
    # Greenwood's statistic, whose null distribution is skewed, so it is simulated.
    size = int(min(repairs, _MOST_SIMULATED))
    draws = np.random.default_rng(1).standard_exponential((999, size))
    null = ((draws**2).mean(axis=1) / draws.mean(axis=1) ** 2 - 2) * sqrt(size)
    scaled = times / (count @ times / repairs)
    p = float((1 + (null >= (count @ scaled**2 / repairs - 2) * sqrt(repairs)).sum()) / 1000)
    warning = (
        f"Repair times scatter more than exponential ones ({phrases.p_value(p)}), so the limits "
        "of the MTTR and the availability are too narrow."
    )
    return assumptions.Check(
        assumption, p, warning=warning, caution="the limits of the availability are too narrow"
    )
