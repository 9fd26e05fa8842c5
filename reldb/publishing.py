"""Pictures and reports as files. Above the service and the renderers, as it needs both."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from reldb.domain.advice import Action, Advice
from reldb.domain.errors import InputError, NotFoundError, suggestion
from reldb.domain.findings import Chart
from reldb.domain.progress import Progress, ignore_progress
from reldb.domain.wording import listed
from reldb.files.output.atomic import replacing
from reldb.render import record_charts, result_views
from reldb.service.records import timelines
from reldb.service.results import history
from reldb.store.database import Database

File = str | os.PathLike[str]


def plot(database: Database, result: int, file: File, *, chart: str | None = None) -> None:
    """Draw a stored result's charts, or the one named, as PNG, SVG or PDF."""
    found = history.get_result(database, result)
    names = [each.name for each in found.charts]
    if not names:
        raise NotFoundError(
            f"Result {result} has no charts.", Advice("{}.", Action("get_result", "Read it"))
        )
    if chart is not None and chart not in names:
        hint = suggestion(chart, names) or f" It has {listed(names, 20)}."
        raise NotFoundError(f"Result {result} has no chart '{chart}'.{hint}")
    stale = " (STALE: the data has changed since)" if found.stale else ""
    caption = f"Result {found.id}{stale}: {found.analysis} of {result_views.subject(found)}"
    _draw(database, [each for each in found.charts if chart in (None, each.name)], file, caption)


def plot_timeline(database: Database, run: str, file: File) -> None:
    """Draw when a run's units joined, failed and left."""
    _draw(database, [record_charts.timeline(timelines.timeline(database, run))], file)


def plot_trend(
    database: Database,
    metric: str,
    file: File,
    *,
    at: float | None = None,
    run: str | None = None,
    campaign: str | None = None,
    model: str | None = None,
    tags: Mapping[str, object] | None = None,
    analysis: str | None = None,
) -> None:
    """Draw what `trend` returns."""
    points = history.trend(
        database,
        metric,
        at=at,
        run=run,
        campaign=campaign,
        model=model,
        tags=tags,
        analysis=analysis,
    )
    _draw(database, [record_charts.trend(metric, points)], file)


def _draw(
    database: Database, charts: Sequence[Chart], file: File, caption: str | None = None
) -> None:
    from reldb.render.charts import FORMATS, render

    if (format := Path(file).suffix.lower().lstrip(".")) not in FORMATS:
        raise InputError(f"{file} has no known format. End it in .png, .svg or .pdf.")
    _write(database, file, render(charts, format, caption))


def report(
    database: Database,
    file: File,
    ids: int | Iterable[int] = (),
    *,
    run: str | None = None,
    campaign: str | None = None,
    title: str | None = None,
    progress: Progress = ignore_progress,
) -> None:
    """Write results, or the newest of each kind for a run or campaign, as one HTML file."""
    from reldb.render import html

    if Path(file).suffix.lower() not in (".html", ".htm"):
        raise InputError("A report is an HTML file. End it in .html; a browser prints it to PDF.")
    wanted = [ids] if isinstance(ids, int) else list(dict.fromkeys(ids))
    if bool(wanted) + (run is not None) + (campaign is not None) != 1:
        raise InputError(Advice("Give one of: result ids, {run} or {campaign}."))
    found = history.get_results(database, wanted or history.newest(database, run, campaign))
    from reldb.service.results.outdated import with_notices

    found = with_notices(database, found)
    heading = title or ": ".join(filter(None, ["Reliability report", run or campaign]))
    _write(database, file, html.report(heading, found, progress).encode(errors="replace"))


def _write(database: Database, file: File, content: bytes) -> None:
    with replacing(Path(file), protected=database.location.path) as partial:
        partial.write_bytes(content)
