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
        str,
        option(
            "The address to listen on. Any but loopback needs accounts or a token.",
            metavar="ADDRESS",
        ),
    ] = "127.0.0.1",
    port: Annotated[int, option("0 picks a free one.", metavar="N", min=0, max=65535)] = 8000,
    token: Annotated[
        str | None,
        option(
            "A shared secret, for as long as there are no accounts.",
            metavar="TEXT",
            envvar="RELDB_TOKEN",
        ),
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
        float,
        option(
            "The longest for one analysis, or for reading an upload.", metavar="SECONDS", min=0.001
        ),
    ] = 60,
    max_wait: Annotated[
        float,
        option(
            "The longest that a change waits for a lock.", metavar="SECONDS", min=0.001, max=3600
        ),
    ] = 60,
    session_hours: Annotated[
        float, option("How long a sign-in lasts.", metavar="HOURS", min=0.0001, max=8_760)
    ] = 12,
    user_header: Annotated[
        str | None, option("For single sign-on: the header that names the user.", metavar="NAME")
    ] = None,
    trusted_proxies: Annotated[
        list[str] | None,
        option("Whose --user-header is believed.", "--trusted-proxy", metavar="ADDRESS"),
    ] = None,
    certificate: Annotated[
        str | None, option("Serve HTTPS with this PEM certificate.", metavar="FILE")
    ] = None,
    key: Annotated[str | None, option("Its private key, if kept apart.", metavar="FILE")] = None,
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
        max_wait=max_wait,
        session_hours=session_hours,
        user_header=user_header or None,
        trusted_proxies=trusted_proxies or (),
        certificate=certificate,
        key=key,
    )
    server.serve(ctx.obj.target, settings, announce=tell)
