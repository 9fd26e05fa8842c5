from contextlib import closing

import typer

from reldb.cli.shared import new_app
from reldb.render import result_views
from reldb.render.terminal import say, tell
from reldb.store.database import Database

app = new_app()

DATABASE = "reldb-demo.db"


@app.command()
def demo(ctx: typer.Context) -> None:
    """Analyse three textbook tests, in a database of their own."""
    from reldb.service.demo import run_demo

    if ctx.obj.target is not None:
        tell(f"The demo leaves your database alone, and uses {DATABASE}.")
    with closing(Database(DATABASE)) as database:
        results = run_demo(database)
    for result in results:
        say(f"Result {result.id}: {result.analysis} of {result_views.subject(result)}")
        say(f"{result.conclusion}\n")
    say(f"All of this is stored in {DATABASE}. Try next:\n")
    for command in (
        "result list",
        f"result show {results[0].id}",
        "analyze weibull-fit weibull-45 --mission-time 5",
        'log correct weibull-45 1 --at 0.5 --reason "misread"',
        "result verify --all",
    ):
        say(f"  reldb --db {DATABASE} {command}")
