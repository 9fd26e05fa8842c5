"""The plugin contract: LifeData and parameters in, Findings out.

The names here are public; the submodules are not. docs/plugins.md is the guide.
"""

from reldb.analysis.contract import Analysis
from reldb.analysis.data import LifeData, RunInfo
from reldb.analysis.parameters import IntervalParameters, MissionParameters, Parameters
from reldb.domain.errors import UnsuitableDataError
from reldb.domain.findings import Axis, Chart, Findings, Metric, Series, Table
from reldb.domain.wording import figure

__all__ = [
    "Analysis",
    "Axis",
    "Chart",
    "Findings",
    "IntervalParameters",
    "LifeData",
    "Metric",
    "MissionParameters",
    "Parameters",
    "RunInfo",
    "Series",
    "Table",
    "UnsuitableDataError",
    "figure",
]
