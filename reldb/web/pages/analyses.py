"""Choosing an analysis, and its form."""

import re
from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response
from starlette.datastructures import FormData

from reldb.domain.checks import as_text
from reldb.domain.errors import ReldbError
from reldb.domain.plugins import Option, PluginInfo
from reldb.render.cells import table
from reldb.service.results.catalogue import get_plugin, list_plugins
from reldb.service.results.suggestions import suitability
from reldb.web.access.roles import needs
from reldb.web.context import Book, Submitted, page
from reldb.web.listings import Listing
from reldb.web.operations import analysing
from reldb.web.operations.forms import Filled, form_key
from reldb.web.operations.keywords import Field
from reldb.web.operations.of_results import after_batch
from reldb.web.operations.operation import Form
from reldb.web.operations.typed import as_field_text, values_in
from reldb.web.voices import label_of, link

router = APIRouter()


@router.get("/analyses")
def choose_analysis(request: Request, book: Book, run: str = "", campaign: str = "") -> Response:
    suits = (
        suitability(book, run.split("\n") if run else [], campaign or None)
        if run or campaign
        else {}
    )
    found = sorted(list_plugins(), key=lambda plugin: plugin.name != "weibull-fit")

    def listing(suited: bool | None, title: str) -> Listing:
        some = [plugin for plugin in found if suits.get(plugin.name) is suited]
        rows = (
            [
                p.question,
                p.name,
                f"It needs {p.needs}."
                if suited is False
                else p.summary or f"Cannot be used: {p.error}",
            ]
            for p in some
        )
        forms = [
            None if p.error else link("/analyze", name=p.name, run=run, campaign=campaign)
            for p in some
        ]
        return Listing(
            table(title, ["question", "analysis", "what it gives"], rows),
            {"question": forms, "analysis": forms},
        )

    titles = {
        True: "For these data",
        None: "Other questions" if suits else "",
        False: "Not for these data",
    }
    title = f"Analyse {run or campaign}" if run or campaign else "What do you want to know?"
    return page(request, "tables.html", title, listings=[listing(*each) for each in titles.items()])


def _field(option: Option) -> Field:
    kind, help, default = "text", option.help, option.default
    if option.choices:
        kind = "choices" if option.many else "choice"
    elif option.type == "boolean" and not option.many:
        kind = "flag"
    elif option.many and option.type == "string":
        kind, help = "lines", f"{help} One on each line."
    elif option.many:
        default = " ".join(map(as_text, option.default or ()))
        help = f"{help} Separate several with spaces."
    help += " It may have a unit: 2years." * option.is_time
    name, label = f"parameter-{option.name}", label_of(option.name).replace("Mtbf", "MTBF")
    return Field(name, label, kind, help, tuple(option.choices), default, option.required)


def _parameters(form: FormData, options: Sequence[Option]) -> dict[str, Any]:
    given = {}
    for option, field in ((option, _field(option)) for option in options):
        value = values_in(form, [field]).get(field.name, False if field.kind == "flag" else None)
        if isinstance(value, str) and option.many:
            # A unit stays with the number before it.
            value = re.split(r"\s+(?![^\W\d])" if option.is_time else r"\s+", value)
        if value is not None:
            given[option.name] = value
    return given


def _filled(info: PluginInfo, run: str = "", campaign: str = "") -> Filled:
    own = list(map(_field, info.options))
    form = Form(
        page="/analyze",
        title=info.name,
        button="Run the analysis",
        lead=f"{info.summary} It needs {info.needs}.",
        first=["runs", "campaign", *(field.name for field in own)],
    )
    texts = {field.name: as_field_text(field.default) for field in own}
    fields = [*analysing.FIELDS, *own]
    return Filled(
        form,
        link("/analyze", name=info.name),
        fields,
        texts | {"runs": run, "campaign": campaign},
        {},
    )


@router.get("/analyze")
@needs("engineer")
def new_analysis(request: Request, name: str, run: str = "", campaign: str = "") -> Response:
    return _filled(get_plugin(name), run, campaign).page(request, name)


@router.post("/analyze")
@needs("engineer")
def analyze(request: Request, book: Book, name: str, form: Submitted) -> Response:
    info = get_plugin(name)
    try:
        asked = values_in(form, analysing.FIELDS), _parameters(form, info.options)
        answer = analysing.perform(request, book, name, *asked, form_key(form, asked))
    except ReldbError as error:
        return _filled(info).showing(form).page(request, name, error)
    onward = f"/results/{answer['id']}" if "id" in answer else after_batch(request, answer, {})
    return onward if isinstance(onward, Response) else RedirectResponse(onward, 303)
