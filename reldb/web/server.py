"""Putting the application together, and running it."""

import socket
from collections.abc import Callable
from contextlib import closing
from importlib.metadata import version

import uvicorn
from fastapi import FastAPI

from reldb.domain.errors import InputError
from reldb.service.results.time_limit import TimedWorker
from reldb.store.database import Database
from reldb.web import api, errors, forms, pages, result_pages, uploads
from reldb.web.guards import Guards
from reldb.web.settings import Settings


def create_app(database: Database, settings: Settings, worker: TimedWorker) -> FastAPI:
    # FastAPI's own pages of docs load their scripts from other hosts.
    app = FastAPI(
        title="reldb",
        version=version("reldb"),
        description=api.__doc__ or "",
        openapi_url=f"{api.PREFIX}/openapi.json",
        docs_url=None,
        redoc_url=None,
    )
    app.state.database, app.state.settings, app.state.worker = database, settings, worker
    app.include_router(api.router())
    for module in (pages, result_pages, forms, uploads):
        app.include_router(module.router, include_in_schema=False)
    errors.install(app)
    app.add_middleware(Guards, settings=settings)
    return app


def serve(target: str | None, settings: Settings, announce: Callable[[str], None]) -> None:
    with (
        closing(Database(target, read_only=settings.read_only)) as database,
        closing(TimedWorker(settings.max_seconds)) as worker,
        _listen(settings) as listener,
    ):
        with database.read() if settings.read_only else database.write(create=True):
            pass
        app = create_app(database, settings, worker)
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        address = f"http://{host}:{listener.getsockname()[1]}/"
        announce(f"Serving {database.location} at {address} Stop it with Ctrl-C.")
        config = uvicorn.Config(app, log_level="warning", server_header=False, ws="none")
        uvicorn.Server(config).run([listener])


def _listen(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family)
    except OSError as error:
        raise InputError(
            f"Cannot listen on {settings.host} port {settings.port}: {error.strerror}. "
            "Check --host, or give another --port."
        ) from None
