"""Which units and failures of the stored runs an analysis sees."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import TypeVar

from reldb.domain.canonical import decode_tags
from reldb.domain.records import Run
from reldb.domain.rows import Measurement, Row

R = TypeVar("R", Row, Measurement)


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The named runs, else a campaign's, else all; narrowed by tags and by failure mode."""

    run_ids: tuple[int, ...] = ()
    campaign: str | None = None
    where: dict[str, str] = field(default_factory=dict)
    mode: str | None = None


def covers(selection: Selection, run: Run) -> bool:
    if selection.run_ids:
        return run.id in selection.run_ids
    return selection.campaign is None or run.campaign == selection.campaign


def narrows(selection: Selection) -> bool:
    return bool(selection.where) or selection.mode is not None


def labels(model: str | None, tags: str | None) -> dict[str, str]:
    """What a unit can be selected and grouped by, besides its run's conditions."""
    return decode_tags(tags) | ({} if model is None else {"model": model})


def matcher(run: Run, selection: Selection) -> Callable[[str | None, str | None], bool]:
    """Whether a unit of this model and these tags is selected, whatever its serial."""
    wanted = {key: value for key, value in selection.where.items() if key != "serial"}

    @cache
    def matches(model: str | None, tags: str | None) -> bool:
        return wanted.items() <= (run.conditions | labels(model, tags)).items()

    return matches


def select_units(rows: Iterable[R], run: Run, selection: Selection) -> Iterator[R]:
    serial, matches = selection.where.get("serial"), matcher(run, selection)
    return (row for row in rows if serial in (None, row.serial) and matches(row.model, row.tags))


def select_mode(rows: Iterable[Row], mode: str | None) -> Iterator[Row]:
    """Turn failures by other modes into what they are for `mode`: time survived."""
    for row in rows:
        if mode is None or row.mode == mode or row.status in ("suspended", "running"):
            yield row
        elif row.status != "failed":
            yield row._replace(quantity=0, mode=None, downtime=None)
        elif row.system is None:
            survived = row.time if row.last_ok is None else max(row.last_ok, row.entry)
            yield row._replace(
                status="suspended", time=survived, last_ok=None, mode=None, downtime=None
            )
