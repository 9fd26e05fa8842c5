"""Limits on reliability as functions of age, which both the metrics and the chart read."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reldb.stats import Floats, Level, Sample, SurvivalCurve, curve_limits
from reldb_plugins.life_table.beta_product import BetaProduct

_MOST_CORNERS = 2_000
# Each limit from the likelihood takes several fits.
_MOST_PROFILED = 48


@dataclass(frozen=True)
class CurveLimits:
    """`at` gives the lower and upper limits, which change only at `ages`."""

    ages: Floats
    at: Callable[[Floats], tuple[Floats, Floats]]
    note: str


def safe_limits(sample: Sample, curve: SurvivalCurve, level: Level) -> CurveLimits:
    if not sample.has_overlaps:
        product = BetaProduct(sample, level)
        note = (
            "Limits are by the beta product procedure, which errs on the wide side as counts are "
            "whole numbers."
        )
        return CurveLimits(product.turning_ages(_MOST_CORNERS), product, note)
    knots = _knots(sample, curve)
    lower, upper = curve_limits(sample, knots, level)

    def at(ages: Floats) -> tuple[Floats, Floats]:
        """Reliability only falls, so a later lower limit and an earlier upper one hold too."""
        later, earlier = np.searchsorted(knots, ages), np.searchsorted(knots, ages, "right")
        return np.append(lower, 0.0)[later], np.append(1.0, upper)[earlier]

    note = (
        "The inspections overlap, so limits are from the likelihood ratio. They err on the wide "
        "side."
    )
    return CurveLimits(knots, at, note)


def _knots(sample: Sample, curve: SurvivalCurve) -> Floats:
    """The ages in the data, or some that are spread over them and over the failures."""
    ages = np.unique([sample.entry, sample.lower, sample.time])
    if len(ages) <= _MOST_PROFILED:
        return ages
    failed = np.interp(ages, np.append(0.0, curve.time), np.append(0.0, 1 - curve.reliability))
    # The arcsine keeps them close in both tails, where limits are narrow.
    by_failures = np.arcsin(np.sqrt(failed)) / np.arcsin(np.sqrt(failed[-1]) or 1)
    position = 2 * by_failures + np.linspace(0, 1, len(ages))
    chosen = np.searchsorted(position, np.linspace(0, position[-1], _MOST_PROFILED))
    return np.asarray(ages[np.unique(np.minimum(chosen, len(ages) - 1))])


def greenwood_limits(sample: Sample, curve: SurvivalCurve, level: Level) -> CurveLimits:
    lower, upper = curve.limits(level)

    def at(ages: Floats) -> tuple[Floats, Floats]:
        ended = np.searchsorted(curve.time, ages, "right")
        begun = np.maximum(np.searchsorted(curve.since, ages), ended)
        # Before the first failure Greenwood's error is 0, so the limit is that of a success run.
        success = level.tail ** (1 / sample.at_risk(ages))
        return np.where(begun > 0, np.append(1.0, lower)[begun], success), np.append(1.0, upper)[
            ended
        ]

    ages = np.unique([sample.entry, sample.lower, sample.time])
    return CurveLimits(ages, at, "Limits are Greenwood's, on the log-log scale.")
