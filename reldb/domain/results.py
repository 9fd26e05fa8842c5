"""A stored analysis with its provenance."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from reldb.domain.findings import Chart, Metric, Table, find_metric
from reldb.domain.selection import Selection


@dataclass(frozen=True, kw_only=True)
class DataSummary:
    """How much data an analysis or a run holds. None stands for not known."""

    unit: str
    units: int | None
    failures: int
    suspensions: int
    running: int
    total_time: float | None


@dataclass(frozen=True, kw_only=True)
class Source:
    """A run as an analysis found it. It is not `used` if none of its units matched the filter."""

    run_id: int
    run: str
    revision: int
    used: bool


@dataclass(frozen=True, kw_only=True)
class ResultSummary:
    """A result as lists give it: everything but its tables and charts."""

    id: int
    analysis: str
    runs: Sequence[str]
    parameters: dict[str, Any]
    stale: bool
    metrics: Sequence[Metric]
    verdict: str | None
    conclusion: str
    notes: Sequence[str]
    warnings: Sequence[str]
    data: DataSummary
    selection: Selection
    sources: Sequence[Source]
    digest: str
    analysis_version: str
    software: dict[str, str]
    author: str
    created_at: datetime
    refreshes: int | None
    refreshed_by: int | None

    def metric(self, name: str, at: float | None = None, group: str | None = None) -> Metric:
        """The first metric of this name, at `at` and in `group` if those are given."""
        return find_metric(self.metrics, name, at, group)


@dataclass(frozen=True, kw_only=True)
class Result(ResultSummary):
    tables: Sequence[Table]
    charts: Sequence[Chart]
