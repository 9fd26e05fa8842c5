from typing import Annotated

import typer

from reldb.cli.shared import new_app, option
from reldb.domain.errors import InputError
from reldb.render.terminal import tell

app = new_app()


@app.command()
def serve(
    ctx: typer.Context,
    host: Annotated[
        str, option("The address to listen on. Any but loopback needs a token.", metavar="ADDRESS")
    ] = "127.0.0.1",
    port: Annotated[int, option("0 picks a free one.", metavar="N", min=0, max=65535)] = 8000,
    token: Annotated[
        str | None,
        option("The secret that guards pages and API.", metavar="TEXT", envvar="RELDB_TOKEN"),
    ] = None,
    allow_hosts: Annotated[
        list[str] | None,
        option("A further name under which it is reached.", "--allow-host", metavar="NAME"),
    ] = None,
    read_only: Annotated[bool, option("Refuse every change.", "--read-only")] = False,
    max_upload: Annotated[int, option("The largest upload, in MB.", metavar="MB", min=1)] = 20,
    max_rows: Annotated[
        int, option("The most events that one analysis may read.", metavar="N", min=1)
    ] = 250_000,
    max_seconds: Annotated[
        float, option("The longest that one analysis may take.", metavar="SECONDS", min=0.001)
    ] = 60,
) -> None:
    """Serve the record book as web pages and a JSON API."""
    try:
        from reldb.web import server
    except ImportError:
        raise InputError(
            'serve needs the `web` extra: pip install ".[web]" in the checkout.'
        ) from None
    from reldb.web.settings import Settings

    settings = Settings(
        host=host,
        port=port,
        token=token or None,
        allowed_hosts=allow_hosts or (),
        read_only=read_only,
        max_upload_bytes=max_upload * 1_000_000,
        max_rows=max_rows,
        max_seconds=max_seconds,
    )
    server.serve(ctx.obj.target, settings, announce=tell)
