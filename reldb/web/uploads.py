"""Importing a file, after a preview of what was understood.

The preview page carries the file in a hidden field, so the service keeps nothing in between.
"""

from base64 import b64decode, b64encode
from collections.abc import Callable
from io import BytesIO
from typing import Any, get_args

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response
from starlette.datastructures import FormData, UploadFile

from reldb.domain import checks
from reldb.domain.errors import InputError, ReldbError
from reldb.files.options import Counts, Kind
from reldb.render import record_views
from reldb.service.exchange.importing import import_file
from reldb.web.context import Book, page
from reldb.web.errors import status_of
from reldb.web.fields import Field, Submitted, lines, number, pairs, typed, voice_of
from reldb.web.forms import RUN_FIELDS
from reldb.web.settings import Settings
from reldb.web.voices import link

PATH = "/import"

router = APIRouter()

_RUN = [
    Field("run", "Run", help="A new run, or one to add to.", required=True),
    Field("unit", "Unit", help="Empty: the file's, else hours."),
    *RUN_FIELDS,
    Field("append", "Append to the run's data", "flag"),
]
_SETTLING = [
    Field("kind", "Kind of table", "choice", choices=["", *get_args(Kind)]),
    Field("failed_values", "Means failed", "lines", "One on each line."),
    Field("suspended_values", "Means not failed", "lines", "One on each line."),
    Field("before_values", "Means an earlier failure", "lines", "One on each line."),
    Field("planned_values", "Means planned work", "lines", "One on each line."),
    Field("run_out", "Run-out age", help="Units at this age did not fail. Or: none."),
    Field("assets", "Assets with no row", "lines", "One on each line."),
    Field("fleet_size", "Assets in all", "number"),
    Field("counts", "Counts of read-outs", "choice", choices=["", *get_args(Counts)]),
    Field("returns_at_end", "Put returns at the end of their period", "flag"),
    Field("skip_incomplete", "Leave out incomplete rows", "flag"),
    Field("roles", "Columns", "lines", "One on each line, such as time=Hours."),
    Field("decimal", "Decimal mark", "choice", choices=["", ".", ","]),
    Field("date_order", "Dates", "choice", choices=["", "dmy", "mdy", "ymd"]),
    Field("started_on", "Watched from", help="A date, such as 2024-01-01."),
    Field("as_of", "In service until", help="A date, such as 2024-03-31."),
    Field("sheet", "Sheet"),
    Field("split_by", "A run for each value of"),
    Field("delimiter", "Separator"),
    Field("encoding", "Encoding"),
    Field("skip_rows", "Rows to leave out", "lines", "One on each line."),
    Field("allow_duplicate", "Add a file that the run has already", "flag"),
]


def body_limit(settings: Settings) -> int:
    """Room for the largest file in base 64, and the other fields."""
    return settings.max_upload_bytes * 4 // 3 + 100_000


def _page(request: Request, status: int = 200, **values: Any) -> Response:
    empty = dict.fromkeys(["submitted", "error", "report", "name", "content"])
    return page(
        request,
        "import.html",
        "Import a file",
        status,
        run=_RUN,
        settling=_SETTLING,
        say=voice_of([*_RUN, *_SETTLING]).say,
        **empty | values,
    )


@router.get(PATH)
def choose_file(request: Request, run: str = "") -> Response:
    return _page(request, submitted=FormData(run=run))


@router.post(PATH)
def upload(request: Request, book: Book, form: Submitted) -> Response:
    kept: dict[str, Any] = {"submitted": form}
    try:
        name, content, is_new = _file(form, request.app.state.settings)
        kept |= {"name": name, "content": b64encode(content).decode()}
        # A file is stored only after its preview has been seen.
        storing = "store" in form and not is_new
        run = typed(form, "run") or ""
        report = import_file(
            book, BytesIO(content), run, name=name, dry_run=not storing, **_options(form)
        )
    except ReldbError as error:
        return _page(request, status_of(error), error=error, **kept)
    if not storing:
        return _page(request, report=report, tables=record_views.import_report(report), **kept)
    single = len(report.runs) == 1
    return RedirectResponse(
        link("/run", name=report.runs[0].name) if single else link("/runs", q=run), 303
    )


def _file(form: FormData, settings: Settings) -> tuple[str, bytes, bool]:
    sent = form.get("file")
    if isinstance(sent, UploadFile) and sent.filename:
        content = sent.file.read()
        if len(content) > settings.max_upload_bytes:
            raise InputError(
                "The file is too large to upload. Split it, or import it at the server."
            )
        return sent.filename, content, True
    try:
        return (
            typed(form, "name") or "upload",
            b64decode(typed(form, "content"), validate=True),
            False,
        )
    except (TypeError, ValueError):
        raise InputError("Choose a file.") from None


def _options(form: FormData) -> dict[str, Any]:
    readers: dict[str, Callable[[FormData, str], Any]] = {
        "flag": FormData.__contains__,
        "lines": lines,
        "number": number,
    }
    given = {f.name: readers.get(f.kind, typed)(form, f.name) for f in (*_RUN[1:], *_SETTLING)}
    if not all(map(str.isdecimal, given["skip_rows"])):
        raise InputError("Rows to leave out are numbers, one on each line.")
    return given | {
        "conditions": pairs(form, "conditions"),
        "roles": checks.grouped_texts(given["roles"], "Each line"),
        "skip_rows": [int(row[:12]) for row in given["skip_rows"]],
    }
