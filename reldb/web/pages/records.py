"""The pages of campaigns and devices, and the list of runs."""

from functools import partial
from typing import Any, get_args

from fastapi import APIRouter, Request
from fastapi.responses import Response

from reldb.render import record_views
from reldb.service.assurance import standing
from reldb.service.records import campaigns, devices, run_status
from reldb.service.results import history
from reldb.web import listings
from reldb.web.access.roles import may
from reldb.web.context import Book, page
from reldb.web.listings import Listing, links, list_page, paged, unsorted
from reldb.web.voices import link

router = APIRouter()

RECENT_RESULTS = 10


def _for_technicians(request: Request, actions: dict[str, str]) -> dict[str, str]:
    return actions if may(request, "technician") else {}


@router.get("/campaigns")
def campaign_list(request: Request, book: Book, q: str = "") -> Response:
    fetch = partial(campaigns.list_campaigns, book, search=q)
    actions = _for_technicians(request, {"New campaign": "/campaigns/new"})
    return list_page(request, "Campaigns", fetch, listings.campaigns, actions=actions)


@router.get("/runs")
def run_list(request: Request, book: Book, q: str = "", state: str = "") -> Response:
    wanted: Any = state or None
    fetch = partial(run_status.list_runs, book, search=q, state=wanted)
    actions = _for_technicians(request, {"New run": "/runs/new", "Import a file": "/import"})
    states = get_args(run_status.RunState)
    return list_page(request, "Runs", fetch, listings.runs, states=states, actions=actions)


@router.get("/devices")
def device_list(request: Request, book: Book, q: str = "") -> Response:
    fetch = partial(devices.list_devices, book, search=q)
    actions = {"Register devices": "/devices/new", "Change labels": "/devices/edit"}
    return list_page(
        request, "Devices", fetch, listings.devices, actions=_for_technicians(request, actions)
    )


@router.get("/campaign")
def campaign(request: Request, book: Book, name: str) -> Response:
    sort = request.query_params.get("sort")
    return page(
        request,
        "campaign.html",
        f"Campaign {name}",
        campaign=campaigns.get_campaign(book, name),
        requirements=standing.list_requirements(book, campaign=name),
        runs=paged(
            request, partial(run_status.list_runs, book, campaign=name, sort=sort), listings.runs
        ),
        results=unsorted(
            listings.results(history.list_results(book, campaign=name, limit=RECENT_RESULTS))
        ),
    )


@router.get("/device")
def device(request: Request, book: Book, serial: str) -> Response:
    found = devices.get_device(book, serial)
    runs = {"run": links("/run", "name", (record.run for record in found.history))}
    shown = [Listing(table, runs) for table in record_views.device(found)]
    actions = _for_technicians(
        request, {"Change its labels": link("/devices/edit", serials=serial)}
    )
    if found.model:
        actions[f"Results for model {found.model}"] = link("/results", model=found.model)
    return page(request, "tables.html", f"Device {serial}", listings=shown, actions=actions)
