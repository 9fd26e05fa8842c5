"""Errors as JSON for the API, and as a page for people."""

import json
from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import Response
from starlette.exceptions import HTTPException

from reldb.domain.errors import NotFoundError, PluginError, ReldbError, StorageError
from reldb.web.context import page
from reldb.web.voices import API

_STATUS = {NotFoundError: 404, PluginError: 500, StorageError: 503, ReldbError: 422}


def status_of(error: ReldbError) -> int:
    return next(status for kind, status in _STATUS.items() if isinstance(error, kind))


def answer(
    request: Request, status: int, message: str, headers: Mapping[str, str] | None = None
) -> Response:
    if request.scope["path"].startswith("/api/"):
        response = Response(
            json.dumps({"detail": API.say(message)}), status, media_type="application/json"
        )
    else:
        response = page(request, "error.html", HTTPStatus(status).phrase, status, message=message)
    response.headers.update(headers or {})
    return response


def install(app: FastAPI) -> None:
    @app.exception_handler(ReldbError)
    def refused(request: Request, error: ReldbError) -> Response:
        return answer(request, status_of(error), error.remark)

    @app.exception_handler(HTTPException)
    def http(request: Request, error: HTTPException) -> Response:
        return answer(request, error.status_code, error.detail, error.headers)

    @app.exception_handler(RequestValidationError)
    def invalid(request: Request, error: RequestValidationError) -> Response:
        faults = (
            f"{'.'.join(map(str, each['loc'][1:]))}: {each['msg']}" for each in error.errors()
        )
        return answer(request, 422, "; ".join(faults))
