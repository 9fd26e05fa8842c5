"""The pages of campaigns, runs and devices."""

from collections.abc import Callable
from functools import partial
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from reldb.render import record_charts, record_views
from reldb.service.records import campaigns, devices, run_status, slips, timelines
from reldb.service.results import history
from reldb.web import listings
from reldb.web.context import Book, Listing, PageNumber, links, page, paged, picture
from reldb.web.voices import link

router = APIRouter()

_RECENT_RESULTS = 10


@router.get("/")
def home() -> Response:
    return RedirectResponse("/runs")


def _add_search_page(
    name: str, fetch: Callable[..., list[Any]], view: Callable[[Any], Listing]
) -> None:
    @router.get(f"/{name}")
    def search(request: Request, book: Book, q: str = "", number: PageNumber = 1) -> Response:
        listing = paged(request, number, partial(fetch, book, search=q), view)
        return page(request, "search.html", name.capitalize(), listing=listing, q=q)


_add_search_page("campaigns", campaigns.list_campaigns, listings.campaigns)
_add_search_page("runs", run_status.list_runs, listings.runs)
_add_search_page("devices", devices.list_devices, listings.devices)


@router.get("/campaign")
def campaign(request: Request, book: Book, name: str, number: PageNumber = 1) -> Response:
    return page(
        request,
        "campaign.html",
        f"Campaign {name}",
        campaign=campaigns.get_campaign(book, name),
        runs=paged(
            request, number, partial(run_status.list_runs, book, campaign=name), listings.runs
        ),
        results=listings.results(history.list_results(book, campaign=name, limit=_RECENT_RESULTS)),
    )


@router.get("/run")
def run(
    request: Request, book: Book, name: str, revision: int | None = None, number: PageNumber = 1
) -> Response:
    status = run_status.get_run(book, name, revision=revision)
    fetch = partial(run_status.list_events, book, name, revision=status.revision)
    return page(
        request,
        "run.html",
        f"Run {name}" + ("" if revision is None else f", as of revision {revision}"),
        name=name,
        run=status,
        warnings=[] if revision or status.closed else slips.run_doubts(book, name),
        facts=record_views.run_status(status),
        has_timeline=revision is None and status.clock > 0,
        events=paged(request, number, fetch, listings.events),
        results=listings.results(history.list_results(book, run=name, limit=_RECENT_RESULTS)),
    )


@router.get("/run/timeline.svg")
def timeline(book: Book, name: str) -> Response:
    return picture(record_charts.timeline(timelines.timeline(book, name)))


@router.get("/run/history")
def run_history(request: Request, book: Book, name: str, number: PageNumber = 1) -> Response:
    def view(found: list[Any]) -> Listing:
        states: list[str | None] = [link("/run", name=name, revision=each.number) for each in found]
        return Listing(record_views.history(found), {"revision": states})

    listing = paged(request, number, partial(run_status.run_history, book, name), view)
    back = {"Back to the run": link("/run", name=name)}
    return page(request, "tables.html", f"History of {name}", listings=[listing], actions=back)


@router.get("/device")
def device(request: Request, book: Book, serial: str) -> Response:
    found = devices.get_device(book, serial)
    runs = {"run": links("/run", "name", (record.run for record in found.history))}
    shown = [Listing(table, runs) for table in record_views.device(found)]
    actions = (
        {f"Results for model {found.model}": link("/results", model=found.model)}
        if found.model
        else {}
    )
    return page(request, "tables.html", f"Device {serial}", listings=shown, actions=actions)
