"""The bounds within which a service computes on behalf of others."""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Any, NamedTuple

from reldb.domain.advice import Action, Advice
from reldb.domain.errors import InputError
from reldb.domain.records import Run


class Allowance(NamedTuple):
    """`bounded` does a piece of work, which its second argument names, in the bounded worker."""

    max_events: int
    bounded: Callable[[Callable[[], Any], str], Any]


# Set for a request, so that whatever it leads to keeps within the same bounds.
ALLOWANCE = ContextVar[Allowance | None]("allowance", default=None)


class BeyondAllowanceError(InputError):
    """It says nothing about the data or the analysis."""

    def __init__(self, cause: str, setting: str) -> None:
        raising = Action("serve", "raise the limit", {setting: None})
        super().__init__(cause, Advice("Use the command line, or {}.", raising))


def require_room(runs: Iterable[Run]) -> None:
    if (allowed := ALLOWANCE.get()) and sum(run.last_event for run in runs) > allowed.max_events:
        raise BeyondAllowanceError(
            f"These runs hold more than the {allowed.max_events:,} events that this service "
            "analyses.",
            "max_rows",
        )
