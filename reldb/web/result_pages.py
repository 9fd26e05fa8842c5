"""The pages of results: the list, one result, a diff and a trend."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request
from fastapi.responses import Response

from reldb.domain.advice import without_commands
from reldb.domain.errors import InputError, NotFoundError
from reldb.render import record_charts, result_views
from reldb.service.results import differences, history
from reldb.service.results.outdated import with_notices
from reldb.web import listings
from reldb.web.context import Book, Listing, PageNumber, page, paged, picture
from reldb.web.forms import SELECTION_LABELS
from reldb.web.voices import PageVoice, link

router = APIRouter()

_MOST_TREND_ROWS = 200


def _scope(
    run: str = "", campaign: str = "", model: str = "", analysis: str = ""
) -> dict[str, Any]:
    given = {"run": run, "campaign": campaign, "model": model, "analysis": analysis}
    return {key: value for key, value in given.items() if value}


Scope = Annotated[dict[str, Any], Depends(_scope)]


@router.get("/results")
def result_list(
    request: Request,
    book: Book,
    scope: Scope,
    q: str = "",
    metric: str = "",
    stale: bool = False,
    latest: bool = False,
    number: PageNumber = 1,
) -> Response:
    filters: dict[str, Any] = {
        "search": q,
        "metric": metric or (),
        "stale": stale or None,
        "latest": latest,
    }
    listing = paged(
        request, number, partial(history.list_results, book, **filters, **scope), listings.results
    )
    values = {"q": q, "metric": metric, "stale": stale, "latest": latest}
    return page(request, "results.html", "Results", listing=listing, scope=scope, values=values)


@router.get("/results/{number}")
def result(request: Request, book: Book, number: int) -> Response:
    # Recomputing would have to wait for the analyses' worker.
    [found] = with_notices(book, [history.get_result(book, number)], recompute=False)
    title = f"Result {found.id}: {found.analysis} of {result_views.subject(found)}"
    pictures = [f"/results/{found.id}/charts/{index}.svg" for index in range(len(found.charts))]
    campaign = found.selection.campaign
    runs = "\n".join(found.runs) if found.selection.run_ids else None
    voice = PageVoice(SELECTION_LABELS, {"run": runs, "campaign": campaign})

    def say(words: str) -> str:
        return voice.say(without_commands(words))

    return page(request, "result.html", title, result=found, pictures=pictures, say=say)


@router.get("/results/{number}/charts/{index}.svg")
def chart(book: Book, number: int, index: int) -> Response:
    charts = history.get_result(book, number).charts
    if not 0 <= index < len(charts):
        raise NotFoundError(f"Result {number} has {len(charts)} charts.")
    return picture(charts[index])


@router.get("/diff")
def diff(request: Request, book: Book, old: int, new: int) -> Response:
    found = differences.diff(book, old, new)
    return page(
        request,
        "tables.html",
        f"Result {old} against result {new}",
        lead=result_views.diff_in_words(found),
        listings=[Listing(table, {}) for table in result_views.differences(found)],
        actions={f"Result {each}": f"/results/{each}" for each in (old, new)},
    )


@router.get("/trend")
def trend(request: Request, book: Book, scope: Scope, metric: str = "") -> Response:
    points, problem = [], None
    try:
        if metric:
            points = history.trend(book, metric, **scope)[-_MOST_TREND_ROWS:]
            record_charts.trend(metric, points)
    except (InputError, NotFoundError) as error:
        problem = error.remark
    addresses: list[str | None] = [f"/results/{point.result}" for point in points]
    return page(
        request,
        "trend.html",
        f"Trend of {metric}" if metric else "Trend",
        metric=metric,
        scope=scope,
        problem=problem,
        picture=link("/trend.svg", metric=metric, **scope),
        listing=Listing(result_views.trend(points), {"result": addresses, "data": addresses}),
    )


@router.get("/trend.svg")
def trend_picture(book: Book, scope: Scope, metric: str) -> Response:
    return picture(record_charts.trend(metric, history.trend(book, metric, **scope)))
