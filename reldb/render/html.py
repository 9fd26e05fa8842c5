"""What the report and the web pages share: their templates' environment, and the report itself."""

from base64 import b64encode
from collections.abc import Sequence
from datetime import UTC, datetime

import jinja2

from reldb.domain.advice import statement, without_commands
from reldb.domain.findings import Chart
from reldb.domain.progress import Progress
from reldb.domain.results import Result
from reldb.render import cells, result_views


def environment(*packages: str) -> jinja2.Environment:
    loaders = [jinja2.PackageLoader(package) for package in (*packages, "reldb.render")]
    made = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.globals.update(views=result_views, cells=cells)
    return made


def report(title: str, results: Sequence[Result], progress: Progress) -> str:
    """One file that needs no other."""
    from reldb.render.charts import render

    def embedded(chart: Chart) -> str:
        return "data:image/svg+xml;base64," + b64encode(render([chart], "svg")).decode()

    pictures = {}
    for done, result in enumerate(results, 1):
        pictures[result.id] = list(map(embedded, result.charts))
        progress(done, len(results))
    template = environment().get_template("report.html")
    return template.render(
        title=title,
        results=results,
        pictures=pictures,
        now=datetime.now(UTC),
        say=lambda words: without_commands(statement(words)),
    )
