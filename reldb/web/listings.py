"""Records as tables with links, a page at a time or as CSV."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from io import StringIO
from typing import Any

from fastapi import Request
from fastapi.responses import Response

from reldb.domain import checks
from reldb.domain.assurance import IssuedReport
from reldb.domain.findings import Table
from reldb.domain.records import Campaign, Device
from reldb.domain.requirements import Requirement
from reldb.domain.results import ResultSummary
from reldb.files.output.writing import write_csv
from reldb.render import assurance_views, record_views, result_views
from reldb.render.cells import flattened
from reldb.service.records.run_status import RunSummary
from reldb.web.context import download, page
from reldb.web.voices import link

PAGE_SIZE = 50


@dataclass(frozen=True)
class Listing:
    """`sorts` has, by column, the field that sorts it, and once it is `paged` the address."""

    table: Table
    links: Mapping[str, Sequence[str | None]] = field(default_factory=dict)
    sorts: Mapping[str, str] = field(default_factory=dict)
    actions: Sequence[Mapping[str, str]] = ()
    previous: str | None = None
    next: str | None = None


def links(path: str, key: str, names: Iterable[object]) -> list[str | None]:
    return [None if name is None else link(path, **{key: name}) for name in names]


def numbered(path: str, numbers: Iterable[int | None]) -> list[str | None]:
    return [None if number is None else f"{path}/{number}" for number in numbers]


def here(request: Request, **changes: object) -> str:
    return link(request.url.path, **{**request.query_params, **changes})


def paged(
    request: Request,
    fetch: Callable[..., list[Any]],
    view: Callable[[Any], Listing],
    key: str = "page",
) -> Listing:
    typed = request.query_params.get(key, "1")
    number = checks.count(int(typed) if typed.isdecimal() and len(typed) < 8 else typed, "The page")
    found = fetch(limit=PAGE_SIZE + 1, offset=(number - 1) * PAGE_SIZE)
    shown, sort = view(found[:PAGE_SIZE]), request.query_params.get("sort")
    return replace(
        shown,
        sorts={
            column: here(request, sort=f"-{name}" if sort == name else name, page=None)
            for column, name in shown.sorts.items()
        },
        previous=here(request, **{key: number - 1}) if number > 1 else None,
        next=here(request, **{key: number + 1}) if found[PAGE_SIZE:] else None,
    )


def as_csv(records: object, name: str) -> Response:
    # With the mark by which Excel knows UTF-8.
    write_csv(stream := StringIO(), *flattened(records))
    return download(stream.getvalue().encode("utf-8-sig", errors="replace"), name, "csv")


def list_page(
    request: Request,
    title: str,
    fetch: Callable[..., list[Any]],
    view: Callable[[Any], Listing],
    rows: Callable[[Any], object] = list,
    **values: Any,
) -> Response:
    """`fetch` takes a sort, a limit and an offset. `rows` shapes the records for CSV."""
    fetch = partial(fetch, sort=request.query_params.get("sort"))
    if request.query_params.get("format") == "csv":
        return as_csv(rows(fetch(limit=None, offset=0)), title.lower())
    listing, csv = paged(request, fetch, view), here(request, format="csv", page=None)
    plain: dict[str, Any] = {
        "query": request.query_params,
        "states": (),
        "boxes": {},
        "flags": {},
        "actions": {},
    }
    return page(request, "list.html", title, listing=listing, csv=csv, **plain | values)


def _sorts(*same: str, **others: str) -> dict[str, str]:
    return {name: name for name in same} | others


def campaigns(found: Sequence[Campaign]) -> Listing:
    names = {"campaign": links("/campaign", "name", (each.name for each in found))}
    return Listing(
        record_views.campaigns(found), names, _sorts("runs", campaign="name", created="created_at")
    )


def runs(found: Sequence[RunSummary]) -> Listing:
    return Listing(
        record_views.runs(found),
        {
            "run": links("/run", "name", (run.name for run in found)),
            "campaign": links("/campaign", "name", (run.campaign for run in found)),
        },
        _sorts("campaign", "units", "failures", "clock", "state", run="name"),
    )


def devices(found: Sequence[Device]) -> Listing:
    serials = {"serial": links("/device", "serial", (each.serial for each in found))}
    return Listing(record_views.devices(found), serials, _sorts("serial", "model", "tags"))


def results(found: Sequence[ResultSummary], tests: Sequence[str] = ()) -> Listing:
    addresses = numbered("/results", (result.id for result in found))
    return Listing(
        result_views.results(found, tests, in_words=True),
        {"id": addresses, "analysis": addresses},
        _sorts("id", "analysis", date="created_at"),
    )


def requirements(found: Sequence[Requirement]) -> Listing:
    return Listing(
        assurance_views.requirements(found),
        {
            "requirement": links("/requirement", "name", (each.name for each in found)),
            "result": numbered("/results", (each.result for each in found)),
        },
        _sorts("status", "analysis", "result", requirement="name"),
    )


def reports(found: Sequence[IssuedReport]) -> Listing:
    addresses = numbered("/reports", (each.number for each in found))
    return Listing(
        assurance_views.reports(found),
        {"number": addresses, "title": addresses},
        _sorts("number", "title", "customer", issued="created_at"),
    )


def unsorted(listing: Listing) -> Listing:
    """For a few rows within another page."""
    return replace(listing, sorts={})
