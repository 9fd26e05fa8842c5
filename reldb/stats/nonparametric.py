"""Reliability with no distribution assumed: Kaplan-Meier's estimate, and Turnbull's."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from reldb.stats.level import Level
from reldb.stats.sample import Floats, Sample


@dataclass(frozen=True, eq=False)
class SurvivalCurve:
    """Reliability just after each `time`. It fell to that somewhere after `since`."""

    since: Floats
    time: Floats
    at_risk: Floats
    failures: Floats
    reliability: Floats
    standard_error: Floats

    def at(self, ages: Floats) -> Floats:
        return np.append(1.0, self.reliability)[np.searchsorted(self.time, ages, "right")]

    def limits(self, level: Level) -> tuple[Floats, Floats]:
        """Greenwood's limits on the log-log scale, which keeps them between 0 and 1.

        They are NaN where the estimate has reached 0.
        """
        with np.errstate(all="ignore"):
            log_r = np.log(self.reliability)
            spread = special.ndtri(level.tail) * self.standard_error / (self.reliability * log_r)
            return np.exp(log_r * np.exp(spread)), np.exp(log_r * np.exp(-spread))


def weight_up_to(
    values: Floats, weights: Floats, ages: Floats, side: Literal["left", "right"]
) -> Floats:
    """For each age, the weight of the values below it (`left`) or up to it (`right`)."""
    order = np.argsort(values, kind="stable")
    cumulative = np.append(0.0, weights[order].cumsum())
    return np.asarray(cumulative[np.searchsorted(values[order], ages, side)])


def at_risk(entry: Floats, end: Floats, count: Floats, ages: Floats) -> Floats:
    """Units watched just before each age. A unit is not at risk at its own entry, unless new."""
    entered = weight_up_to(np.where(entry == 0, -1.0, entry), count, ages, "left")
    return entered - weight_up_to(end, count, ages, "left")


def kaplan_meier(sample: Sample) -> SurvivalCurve:
    times, position = np.unique(sample.upper[sample.failed], return_inverse=True)
    failures = np.bincount(position, sample.count[sample.failed], len(times)).astype(float)
    risk = np.maximum(at_risk(sample.entry, sample.time, sample.count, times), failures)
    reliability = np.cumprod(1 - failures / risk)
    greenwood = np.cumsum(failures / (risk * np.maximum(risk - failures, 1)))
    return SurvivalCurve(
        times, times, risk, failures, reliability, reliability * np.sqrt(greenwood)
    )
