"""Charts of lives and fits, and their parts."""

from reldb.analysis.toolkit.charts.fitted import LifeCharts
from reldb.analysis.toolkit.charts.parts import (
    age_axis,
    band_around,
    even_edges,
    failure_points,
    groups_on_paper,
    paper,
    plotted_failures,
    rate_axis,
    step_band,
    step_series,
    suspension_marks,
)

__all__ = [
    "LifeCharts",
    "age_axis",
    "band_around",
    "even_edges",
    "failure_points",
    "groups_on_paper",
    "paper",
    "plotted_failures",
    "rate_axis",
    "step_band",
    "step_series",
    "suspension_marks",
]
