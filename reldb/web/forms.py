"""Creating a run, logging a failure and running an analysis."""

from typing import get_args

from fastapi import APIRouter, Request
from fastapi.responses import Response

from reldb.domain.errors import InputError
from reldb.domain.plugins import PluginInfo
from reldb.domain.records import StopRule
from reldb.domain.units import DEFAULT_UNIT
from reldb.render.cells import table
from reldb.service.records import log, runs
from reldb.service.results import analyses
from reldb.service.results.catalogue import get_plugin, list_plugins
from reldb.web.context import Book, Listing, computed, page
from reldb.web.fields import (
    Field,
    Form,
    Submitted,
    field_of,
    lines,
    number,
    pairs,
    parameters_from,
    typed,
)
from reldb.web.voices import link

router = APIRouter()

RUN_FIELDS = [
    Field("campaign", "Campaign", help="It is created if it is new."),
    Field(
        "stop",
        "Stop rule",
        "choice",
        "How the test ends. Empty: inferred.",
        ["", *get_args(StopRule)],
    ),
    Field("repairable", "Devices are repaired and go on", "flag"),
    Field("conditions", "Conditions", "lines", "One on each line, such as temperature=85."),
]

_NEW_RUN = Form(
    "New run",
    "Create the run",
    [
        Field("name", "Name", required=True),
        Field("unit", "Unit", help="hours, days, cycles, km and so on.", default=DEFAULT_UNIT),
        *RUN_FIELDS,
        Field("note", "Note", "lines"),
    ],
)


@router.get("/runs/new")
def new_run(request: Request) -> Response:
    return _NEW_RUN.show(request)


@router.post("/runs/new")
def create_run(request: Request, book: Book, form: Submitted) -> Response:
    def act() -> str:
        run = runs.add_run(
            book,
            typed(form, "name") or "",
            unit=typed(form, "unit") or DEFAULT_UNIT,
            repairable="repairable" in form,
            conditions=pairs(form, "conditions"),
            **{name: typed(form, name) for name in ("campaign", "stop", "note")},
        )
        return link("/run", name=run.name)

    return _NEW_RUN.submit(request, form, act)


def _failure_form(run: str) -> Form:
    return Form(
        f"Log a failure on {run}",
        "Log the failure",
        [
            Field("serial", "Serial", help="Leave it empty for units without serials."),
            Field(
                "at",
                "Clock reading",
                "number",
                "When it failed, or was found failed.",
                required=True,
            ),
            Field(
                "last_ok", "Last seen working", "number", "Only if it was found at an inspection."
            ),
            Field("mode", "Failure mode"),
            Field("count", "Count", "number", default="1"),
            Field("downtime", "Downtime", "number", "For a repair, in the run's unit."),
            Field(
                "group",
                "Group",
                "number",
                "The start event, if unnamed units joined at several times.",
            ),
            Field("note", "Note", "lines"),
        ],
    )


@router.get("/run/failure")
def new_failure(request: Request, name: str) -> Response:
    return _failure_form(name).show(request)


@router.post("/run/failure")
def log_failure(request: Request, book: Book, name: str, form: Submitted) -> Response:
    def act() -> str:
        at, last_ok, count = (number(form, field) for field in ("at", "last_ok", "count"))
        if at is None:
            raise InputError("Give the clock reading.")
        log.log_failure(
            book,
            name,
            at=at if last_ok is None else None,
            between=None if last_ok is None else (last_ok, at),
            count=1 if count is None else count,
            **{field: number(form, field) for field in ("downtime", "group")},
            **{field: typed(form, field) for field in ("serial", "mode", "note")},
        )
        return link("/run", name=name)

    return _failure_form(name).submit(request, form, act)


@router.get("/analyses")
def choose_analysis(request: Request, run: str = "", campaign: str = "") -> Response:
    found = list_plugins()
    rows = ([p.name, p.summary or f"Cannot be used: {p.error}", p.needs] for p in found)
    forms = [
        None if p.error else link("/analyze", name=p.name, run=run, campaign=campaign)
        for p in found
    ]
    listing = Listing(
        table("", ["analysis", "what it does", "what it needs"], rows), {"analysis": forms}
    )
    title = f"Analyse {run or campaign}" if run or campaign else "Analyses"
    return page(request, "tables.html", title, listings=[listing], actions={})


SELECTION_LABELS = {
    "runs": "Runs",
    "campaign": "Or a campaign",
    "where": "Only units with",
    "mode": "Only this failure mode",
}


def _analysis_form(info: PluginInfo, run: str = "", campaign: str = "") -> Form:
    label = SELECTION_LABELS
    selection = [
        Field(
            "runs", label["runs"], "lines", "One on each line. Their units are pooled.", default=run
        ),
        Field("campaign", label["campaign"], default=campaign),
        Field("where", label["where"], "lines", "One on each line, such as lot=7."),
        Field("mode", label["mode"]),
    ]
    fields = [*selection, *map(field_of, info.options)]
    return Form(info.name, "Run the analysis", fields, f"{info.summary} It needs {info.needs}.")


@router.get("/analyze")
def new_analysis(request: Request, name: str, run: str = "", campaign: str = "") -> Response:
    return _analysis_form(get_plugin(name), run, campaign).show(request)


@router.post("/analyze")
def analyze(request: Request, book: Book, name: str, form: Submitted) -> Response:
    info = get_plugin(name)

    def act() -> str:
        new = computed(
            request,
            book,
            name,
            runs=lines(form, "runs"),
            campaign=typed(form, "campaign"),
            where=pairs(form, "where"),
            mode=typed(form, "mode"),
            revision=None,
            parameters=parameters_from(form, info.options),
        )
        return f"/results/{analyses.store(book, new).id}"

    return _analysis_form(info).submit(request, form, act)
