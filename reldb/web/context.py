"""What routes need from the request, and how they answer with a page."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Query, Request
from fastapi.responses import HTMLResponse, Response

from reldb.domain.findings import Chart, Table
from reldb.render import html
from reldb.service.results import analyses
from reldb.store.database import Database
from reldb.store.results import NewResult
from reldb.web.voices import PageVoice, link

T = TypeVar("T")

PAGE_SIZE = 50

_templates = html.environment("reldb.web")


def _database(request: Request) -> Database:
    shared: Database = request.app.state.database
    return shared.acting_as(f"{request.state.user} (web)" if request.state.user else "web")


Book = Annotated[Database, Depends(_database)]
PageNumber = Annotated[int, Query(alias="page", ge=1, le=10_000_000)]


def computed(request: Request, database: Database, analysis: str, **asked: Any) -> NewResult:
    """An analysis within the service's limits, not yet stored."""
    state = request.app.state
    task = analyses.task_for(database, analysis, max_events=state.settings.max_rows, **asked)
    new: NewResult = state.worker.compute(task)
    return new


def links(path: str, key: str, names: Iterable[object]) -> list[str | None]:
    return [None if name is None else link(path, **{key: name}) for name in names]


@dataclass(frozen=True)
class Listing:
    """A table with its links, and the addresses of the neighbouring pages."""

    table: Table
    links: Mapping[str, list[str | None]]
    previous: str | None = None
    next: str | None = None


def paged(
    request: Request, number: int, fetch: Callable[..., list[T]], view: Callable[[list[T]], Listing]
) -> Listing:
    found = fetch(limit=PAGE_SIZE + 1, offset=(number - 1) * PAGE_SIZE)

    def page_at(other: int) -> str:
        return link(request.url.path, **{**request.query_params, "page": other})

    shown = view(found[:PAGE_SIZE])
    previous = page_at(number - 1) if number > 1 else None
    return Listing(
        shown.table, shown.links, previous, page_at(number + 1) if found[PAGE_SIZE:] else None
    )


def page(request: Request, template: str, title: str, status: int = 200, **values: Any) -> Response:
    common = {
        "title": title,
        "link": link,
        "say": PageVoice().say,
        "writable": not request.app.state.settings.read_only,
    }
    content = _templates.get_template(template).render(common | values)
    return HTMLResponse(content.encode(errors="replace"), status)


def picture(chart: Chart) -> Response:
    from reldb.render.charts import render

    return Response(render([chart], "svg"), media_type="image/svg+xml")
