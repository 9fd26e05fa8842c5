"""One analysis as a self-contained task, which any worker can do."""

from dataclasses import dataclass, replace
from typing import Any

from reldb.analysis import registry
from reldb.analysis.parameters import resolve
from reldb.domain.errors import ReldbError
from reldb.service.analyses import compute
from reldb.service.inputs import Input
from reldb.store.results import NewResult


@dataclass(frozen=True)
class Task:
    subject: str
    analysis: str
    parameters: dict[str, Any]
    loaded: Input
    refreshes: int | None = None


@dataclass(frozen=True)
class Skipped:
    """A run or result that a batch could not do, and why."""

    subject: str
    reason: str


def perform(task: Task) -> NewResult | Skipped:
    try:
        plugin = registry.load(task.analysis)
        new = compute(plugin, resolve(plugin.analysis.parameters, task.parameters), task.loaded)
    except ReldbError as error:
        return Skipped(task.subject, str(error))
    return replace(new, refreshes=task.refreshes)
