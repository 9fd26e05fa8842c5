from pathlib import Path
from typing import Annotated

import typer

from reldb.cli import shared
from reldb.cli.shared import argument, database, new_app, option
from reldb.domain.checks import paired_texts
from reldb.domain.errors import InputError
from reldb.publishing import plots, reports
from reldb.render.assurance_views import report_state
from reldb.render.terminal import progress_bar, say, warn

plot_app = new_app()
report_app = new_app()


@plot_app.command(no_args_is_help=True)
def plot(
    ctx: typer.Context,
    output: Annotated[Path, option("A .png, .svg or .pdf file.", "--output", "-o", metavar="FILE")],
    result: Annotated[list[int] | None, argument("The result. Several are overlaid.", "ID")] = None,
    chart: Annotated[
        str | None, option("Only this chart, such as probability.", metavar="NAME")
    ] = None,
    run: Annotated[str | None, option("Draw this run's timeline.", "--run", metavar="RUN")] = None,
    trend: Annotated[str | None, option("Draw this metric over runs.", metavar="METRIC")] = None,
    at: shared.MetricAt = None,
    campaign: shared.OfCampaign = None,
    model: shared.OfModel = None,
    tags: shared.OfTags = None,
    analysis: shared.OfAnalysis = None,
) -> None:
    """Draw a stored result, a run's timeline or a metric's trend.

    Example: reldb plot 4 --chart probability -o fit.png
    """
    narrowed = at is not None or campaign or model or tags or analysis
    if trend is not None and not result and chart is None:
        plots.plot_trend(
            database(ctx),
            trend,
            output,
            at=at,
            run=run,
            campaign=campaign,
            model=model,
            tags=paired_texts(tags, "--tag"),
            analysis=analysis,
        )
    elif result and run is None and trend is None and not narrowed:
        plots.plot(database(ctx), result, output, chart=chart)
    elif run is not None and not result and chart is None and not narrowed:
        plots.plot_timeline(database(ctx), run, output)
    else:
        raise InputError(
            "Give one of: a result's id with --chart, --run, or --trend with its filters."
        )
    say(f"Wrote {output}.")


@report_app.command(no_args_is_help=True)
def report(
    ctx: typer.Context,
    output: Annotated[Path, option("An .html or .pdf file.", "--output", "-o", metavar="FILE")],
    ids: shared.ResultIds = None,
    run: Annotated[str | None, option("This run's newest results.", "--run", metavar="RUN")] = None,
    campaign: Annotated[
        str | None, option("This campaign's newest results.", "--campaign", metavar="NAME")
    ] = None,
    title: Annotated[str | None, option("The report's title.", metavar="TEXT")] = None,
    lab: Annotated[str | None, option("Who tested. Default: RELDB_LAB.", metavar="TEXT")] = None,
    customer: Annotated[str | None, option("Whom it is for.", metavar="TEXT")] = None,
    description: Annotated[str | None, option("The items and the method.", metavar="TEXT")] = None,
    issue: Annotated[bool, option("Number it, sign it and keep it.", "--issue")] = False,
    replaces: Annotated[
        int | None, option("Issue it as an amendment of this report.", metavar="NUMBER")
    ] = None,
    reason: Annotated[str | None, option("Why it is amended.", metavar="TEXT")] = None,
) -> None:
    """Write a report for the customer: requirements, test, failures, results and provenance.

    Example: reldb report --campaign pumps -o pumps.pdf --issue
    """
    with progress_bar("Drawing") as progress:
        kept = reports.report(
            database(ctx),
            output,
            ids or (),
            run=run,
            campaign=campaign,
            title=title,
            lab=lab,
            customer=customer,
            description=description,
            issue=issue,
            replaces=replaces,
            reason=reason,
            progress=progress,
        )
    if kept is None:
        say(f"Wrote {output}.")
        return
    say(f"Issued report {kept.number}, signed by {kept.author}, and wrote {output}.")
    if kept.stale or kept.outdated:
        warn([f"It rests on results that it marks as {report_state(kept)}."])
