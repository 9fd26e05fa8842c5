"""Requirements, and what checking them found."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, TypeAlias

from reldb.domain.findings import Metric
from reldb.domain.selection import Selection

Status: TypeAlias = Literal["met", "missed", "undecided"]


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What is asked. Times that name no unit are in `unit`, whichever the data have."""

    selection: Selection
    analysis: str
    must: str
    unit: str
    confidence: float
    parameters: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class RequirementVersion(Terms):
    name: str
    version: int
    runs: Sequence[str]
    note: str | None
    retired: bool
    action: str
    reason: str | None
    author: str
    authenticated_by: str | None
    created_at: datetime


@dataclass(frozen=True, kw_only=True)
class Decision:
    """`metric` has the one-sided limits that were needed, and `threshold` is in its unit."""

    status: Status
    explanation: str
    metric: Metric | None = None
    threshold: float | None = None
    more_testing: str | None = None


@dataclass(frozen=True, kw_only=True)
class RequirementCheck(Decision):
    """`result` is None if the data allowed no analysis. `warnings` are the result's."""

    name: str
    version: int
    result: int | None
    stale: bool
    warnings: Sequence[str]
    author: str
    authenticated_by: str | None
    created_at: datetime


@dataclass(frozen=True, kw_only=True)
class Requirement(RequirementVersion):
    """As it stands, with the last check of its present terms."""

    status: Status | Literal["unchecked"]
    stale: bool
    result: int | None
    check: RequirementCheck | None
    warnings: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class RequirementHistory(Requirement):
    versions: Sequence[RequirementVersion]
    checks: Sequence[RequirementCheck]


def terms_of(version: Terms) -> Terms:
    return Terms(**{name: getattr(version, name) for name in Terms.__dataclass_fields__})
