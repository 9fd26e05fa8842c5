"""Log events and fetch results. Send an Idempotency-Key with a POST, and a retry acts once.

If the service has a token, send it as `Authorization: Bearer TOKEN`. `X-Reldb-User` names the
caller in the history. An error is `{"detail": "what to do"}`.
"""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Query, Request
from fastapi.responses import JSONResponse
from pydantic import create_model

from reldb.analysis import registry
from reldb.domain.canonical import to_plain
from reldb.domain.plugins import PluginInfo
from reldb.domain.records import Campaign, Device, DoubtedEvent, DoubtedRun, Event, Revision, Run
from reldb.domain.results import Result, ResultSummary
from reldb.service.idempotency import once
from reldb.service.records import campaigns, devices, log, run_status, runs
from reldb.service.results import analyses, differences, history
from reldb.service.results.catalogue import list_plugins
from reldb.store.database import Database
from reldb.web import bodies
from reldb.web.context import Book, computed

PREFIX = "/api/v1"

Key = Annotated[str | None, Header(alias="Idempotency-Key")]

_LOGGERS: dict[str, Callable[..., Event | list[Event]]] = {
    "start": log.log_start,
    "failure": log.log_failure,
    "suspension": log.log_suspension,
    "clock": log.log_clock,
    "totals": log.log_totals,
    "trials": log.log_trials,
}

_fixed = APIRouter()


def _paging(
    limit: Annotated[int, Query(ge=1, le=1_000)] = 100, offset: Annotated[int, Query(ge=0)] = 0
) -> dict[str, Any]:
    return {"limit": limit, "offset": offset}


Paging = Annotated[dict[str, Any], Depends(_paging)]


def _json(records: object) -> JSONResponse:
    """The same JSON as the command line prints. The routes' models only describe it."""
    return JSONResponse(to_plain(records))


def _once(
    book: Database, key: str | None, request: object, act: Callable[[], object], status: int
) -> JSONResponse:
    return JSONResponse(once(book, key, request, act), status)


@_fixed.get("/campaigns", response_model=list[Campaign])
def list_campaigns(book: Book, paging: Paging, search: str | None = None) -> JSONResponse:
    return _json(campaigns.list_campaigns(book, search=search, **paging))


@_fixed.get("/devices", response_model=list[Device])
def list_devices(
    book: Book, paging: Paging, model: str | None = None, search: str | None = None
) -> JSONResponse:
    return _json(devices.list_devices(book, model=model, search=search, **paging))


@_fixed.get("/devices/{serial:path}", response_model=devices.DeviceHistory)
def get_device(book: Book, serial: str) -> JSONResponse:
    return _json(devices.get_device(book, serial))


@_fixed.get("/runs", response_model=list[run_status.RunSummary])
def list_runs(
    book: Book, paging: Paging, campaign: str | None = None, search: str | None = None
) -> JSONResponse:
    return _json(run_status.list_runs(book, campaign=campaign, search=search, **paging))


@_fixed.post("/runs", response_model=Run, status_code=201)
def add_run(book: Book, body: bodies.NewRun, key: Key = None) -> JSONResponse:
    return _once(book, key, body, lambda: runs.add_run(book, **dict(body)), 201)


@_fixed.get("/runs/{run:path}/events", response_model=list[Event])
def list_events(book: Book, run: str, paging: Paging, revision: int | None = None) -> JSONResponse:
    return _json(run_status.list_events(book, run, revision=revision, **paging))


@_fixed.post("/runs/{run:path}/events", response_model=list[DoubtedEvent], status_code=201)
def log_event(book: Book, run: str, body: bodies.NewEvent, key: Key = None) -> JSONResponse:
    """Answers with the events that were logged: one, or one for each serial of a start."""

    def act() -> list[Event]:
        logged = _LOGGERS[body.kind](book, run, **body.model_dump(exclude={"kind"}))
        return logged if isinstance(logged, list) else [logged]

    return _once(book, key, (run, body), act, 201)


@_fixed.post("/runs/{run:path}/close", response_model=DoubtedRun)
def close_run(book: Book, run: str, body: bodies.Closing, key: Key = None) -> JSONResponse:
    return _once(book, key, (run, body), lambda: runs.close_run(book, run, at=body.at), 200)


@_fixed.get("/runs/{run:path}/history", response_model=list[Revision])
def run_history(book: Book, run: str, paging: Paging) -> JSONResponse:
    return _json(run_status.run_history(book, run, **paging))


@_fixed.get("/runs/{run:path}", response_model=run_status.RunStatus)
def get_run(book: Book, run: str, revision: int | None = None) -> JSONResponse:
    return _json(run_status.get_run(book, run, revision=revision))


@_fixed.get("/analyses", response_model=list[PluginInfo])
def list_analyses() -> JSONResponse:
    return _json(list_plugins())


@_fixed.get("/results", response_model=list[ResultSummary])
def list_results(
    book: Book,
    paging: Paging,
    run: str | None = None,
    campaign: str | None = None,
    model: str | None = None,
    analysis: str | None = None,
    since: str | None = None,
    until: str | None = None,
    stale: bool | None = None,
    latest: bool = False,
    metric: Annotated[list[str] | None, Query(max_length=20)] = None,
) -> JSONResponse:
    scope: dict[str, Any] = {"run": run, "campaign": campaign, "model": model, "analysis": analysis}
    state: dict[str, Any] = {"since": since, "until": until, "stale": stale, "latest": latest}
    return _json(history.list_results(book, metric=metric or (), **scope, **state, **paging))


@_fixed.get("/results/{result}", response_model=Result)
def get_result(book: Book, result: int) -> JSONResponse:
    return _json(history.get_result(book, result))


@_fixed.get("/results/{old}/diff/{new}", response_model=differences.Diff)
def diff(book: Book, old: int, new: int) -> JSONResponse:
    return _json(differences.diff(book, old, new))


def router() -> APIRouter:
    """The fixed routes, and one for each installed analysis."""
    routes = APIRouter(prefix=PREFIX)
    routes.include_router(_fixed)
    for info in list_plugins():
        if info.error is None:
            routes.post(
                f"/analyses/{info.name}",
                response_model=Result,
                status_code=201,
                name=info.name,
                description=info.summary,
            )(_analysis_route(info))
    return routes


def _analysis_route(info: PluginInfo) -> Callable[..., JSONResponse]:
    model = registry.load(info.name).analysis.parameters
    default: Any = ... if any(option.required for option in info.options) else None
    title = "".join(map(str.capitalize, info.name.split("-"))) + "Request"

    def analyze(request: Request, book: Book, body: Any, key: Key = None) -> JSONResponse:
        asked = body.model_dump(mode="json")
        new = computed(
            request, book, info.name, **asked | {"parameters": asked["parameters"] or {}}
        )
        return _once(book, key, (info.name, asked), lambda: analyses.store(book, new), 201)

    analyze.__annotations__["body"] = create_model(
        title, __base__=bodies.AnalysisRequest, parameters=(model, default)
    )
    return analyze
