from typing import Annotated

import typer

from reldb.cli.shared import Format, argument, database, new_app, show
from reldb.render.cells import facts
from reldb.render.terminal import progress_bar, say
from reldb.service import admin

app = new_app("Create, upgrade, back up and move the database.")


@app.command()
def init(ctx: typer.Context) -> None:
    """Create the record book, if it is not there yet."""
    say(f"The record book at {admin.init(database(ctx)).location} is ready.")


@app.command()
def status(ctx: typer.Context, format: Format = "table") -> None:
    """Show where the database is, its schema and how much it holds."""
    found = admin.status(database(ctx))
    current = found.schema == found.latest_schema
    schema = f"{found.schema} ({'up to date' if current else 'older: run `reldb db upgrade`'})"
    show(format, found, facts("", {"database": found.location, "schema": schema, **found.counts}))


@app.command()
def upgrade(ctx: typer.Context) -> None:
    """Bring the schema up to date, in one transaction."""
    found = admin.upgrade(database(ctx))
    say(f"{found.location} is up to date (schema {found.schema}).")


@app.command()
def backup(ctx: typer.Context, file: Annotated[str, argument("A new file.", "FILE")]) -> None:
    """Save one consistent state as a SQLite file. Safe while others write.

    Example: reldb db backup lab-2024-03-31.db
    """
    with progress_bar("Backing up") as progress:
        path = admin.backup(database(ctx), file, progress=progress)
    say(f"Backed up to {path}.")


@app.command()
def copy(
    ctx: typer.Context,
    target: Annotated[str, argument("An empty database: a file or a PostgreSQL URL.", "TARGET")],
) -> None:
    """Copy everything, with its ids, to another database.

    Example: reldb db copy postgresql://reldb@localhost/lab
    """
    with progress_bar("Copying") as progress:
        found = admin.copy_to(database(ctx), target, progress=progress)
    counts = ", ".join(f"{count:,} {name}" for name, count in found.counts.items())
    say(f"Copied to {found.location}: {counts}.")
