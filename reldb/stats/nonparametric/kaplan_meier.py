"""Reliability with no distribution assumed: Kaplan-Meier's estimate."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from reldb.stats.limits.level import Level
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

    def span(self, ages: Floats) -> tuple[Floats, Floats]:
        """The least and the most that the estimate can be. They differ between inspections."""
        begun = np.maximum(
            np.searchsorted(self.since, ages), np.searchsorted(self.time, ages, "right")
        )
        return np.append(1.0, self.reliability)[begun], self.at(ages)

    def limits(self, level: Level) -> tuple[Floats, Floats]:
        """Greenwood's limits on the log-log scale, which keeps them between 0 and 1.

        They are NaN where the estimate has reached 0.
        """
        with np.errstate(all="ignore"):
            log_r = np.log(self.reliability)
            spread = special.ndtri(level.tail) * self.standard_error / (self.reliability * log_r)
            return np.exp(log_r * np.exp(spread)), np.exp(log_r * np.exp(-spread))


def kaplan_meier(sample: Sample) -> SurvivalCurve:
    times, position = np.unique(sample.upper[sample.failed], return_inverse=True)
    failures = np.bincount(position, sample.count[sample.failed], len(times)).astype(float)
    risk = np.maximum(sample.at_risk(times), failures)
    reliability = np.cumprod(1 - failures / risk)
    greenwood = np.cumsum(failures / (risk * np.maximum(risk - failures, 1)))
    return SurvivalCurve(
        times, times, risk, failures, reliability, reliability * np.sqrt(greenwood)
    )
