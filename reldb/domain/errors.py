"""The errors that reldb raises on purpose. Each message names the cause and the way out."""

from collections.abc import Iterable

from reldb.domain.advice import Action, Advice, Remark


class ReldbError(Exception):
    """Base of every error that reldb raises on purpose. It takes sentences and Advice."""

    def __init__(self, *parts: object) -> None:
        self.remark = Remark(*(p if isinstance(p, str | Advice | None) else str(p) for p in parts))
        super().__init__(self.remark)


class InputError(ReldbError, ValueError):
    """A value, file or request that is impossible or ambiguous. Nothing was changed."""


class NotFoundError(ReldbError, LookupError):
    """No such run, device, campaign, event, result or analysis."""


class StorageError(ReldbError):
    """The database is missing, unreachable, full, read-only or of another schema."""


class UnsuitableDataError(ReldbError):
    """The data cannot support the analysis that was asked for."""


class BusyError(StorageError):
    """Worth trying again later."""


class PluginError(ReldbError):
    """A plugin failed to load, crashed or returned something invalid."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """' Did you mean ...?' for the known name nearest to `name`, or '' if none is near."""
    from difflib import get_close_matches

    by_folded = {candidate.casefold(): candidate for candidate in known}
    folded = name.casefold()
    nearest = get_close_matches(folded, by_folded, n=1) or [
        candidate for candidate in by_folded if folded and candidate.startswith(folded)
    ]
    return f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""


def not_found(kind: str, name: str, known: Iterable[str], listing: str) -> NotFoundError:
    hint = suggestion(name, known) or see_list(listing)
    return NotFoundError(f"There is no {kind} '{name}'.", hint)


def see_list(operation: str) -> Advice:
    return Advice("{}.", Action(operation, "See what there is"))


SEE_AUDIT = Advice("{}, and restore a backup.", Action("audit", "See all that was altered"))
