"""Limits for the analyses that have a likelihood of their own."""

from collections.abc import Callable
from math import sqrt
from typing import Literal

from pydantic import Field

from reldb.analysis.parameters import MissionParameters
from reldb.domain.findings import Metric
from reldb.stats import Level

# With r failures the likelihood ratio is off centre by about this many standard errors over root r.
_OFFSET = 0.6


class ProfiledParameters(MissionParameters):
    bounds: Literal["auto", "likelihood"] = Field(
        "auto",
        description="likelihood gives plain profile limits; auto widens them for few failures.",
    )

    def level_for(self, failures: float) -> Level:
        is_widened = self.bounds == "auto"
        return self.level.widened(1.0, _OFFSET / sqrt(failures)) if is_widened else self.level

    @property
    def note(self) -> str:
        widened = ", widened for few failures, and err on the wide side"
        return f"Limits are from the profile likelihood{widened * (self.bounds == 'auto')}."


def natural_metric(name: str, natural: Callable[[float], float], *working: float | None) -> Metric:
    """From an estimate and its limits on a scale with which `natural` rises."""
    estimate, lower, upper = (None if each is None else float(natural(each)) for each in working)
    return Metric(name, estimate, lower, upper).enclosed()
