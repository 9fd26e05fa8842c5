"""What every request passes before any route sees it."""

import socket
from base64 import b64decode
from contextlib import suppress
from hmac import compare_digest
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.middleware.body_limit import RequestBodyLimitMiddleware
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from reldb.web import errors, uploads
from reldb.web.settings import Settings, is_loopback

_MAX_BODY_BYTES = 1_000_000
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; img-src 'self' data:; "
    "style-src 'self' 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


class Guards:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings
        self._small = RequestBodyLimitMiddleware(app, max_body_size=_MAX_BODY_BYTES)
        self._large = RequestBodyLimitMiddleware(app, max_body_size=uploads.body_limit(settings))
        names = [settings.host, *settings.allowed_hosts]
        if not is_loopback(settings.host):
            names.append(socket.gethostname())
        self._names = {name.lower() for name in names}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        request = Request(scope)
        app: ASGIApp = self._large if scope["path"] == uploads.PATH else self._small
        try:
            self._check_site(request.headers)
            request.state.user = self._user(request.headers)
            if self._settings.read_only and request.method not in ("GET", "HEAD"):
                raise HTTPException(403, "This record book is served read-only.")
        except HTTPException as refusal:
            app = errors.answer(request, refusal.status_code, refusal.detail, refusal.headers)
        await app(scope, receive, send_with_headers)

    def _check_site(self, headers: Headers) -> None:
        """Keeps other sites' pages out, also those whose name has been pointed at this machine."""
        host = headers.get("host", "").lower()
        if not self._is_ours(host):
            raise HTTPException(400, "This host name is not allowed. Add it with --allow-host.")
        origin = headers.get("origin")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            raise HTTPException(403, "Requests from other sites are not allowed.")

    def _is_ours(self, host: str) -> bool:
        with suppress(ValueError):
            name = "" if "@" in host else urlsplit(f"//{host}").hostname or ""
            if is_loopback(name) or name in self._names - {""}:
                return True
            return bool(ip_address(name)) and not is_loopback(self._settings.host)
        return False

    def _user(self, headers: Headers) -> str | None:
        """The name that the caller gives, once the token is right. Browsers send it as Basic."""
        scheme, _, secret = headers.get("authorization", "").partition(" ")
        user, given = headers.get("x-reldb-user"), secret.strip().encode("latin-1")
        if scheme.lower() == "basic":
            with suppress(ValueError):
                name, _, given = b64decode(given).partition(b":")
                user = user or name.decode(errors="replace")
        token = self._settings.token
        if token is not None and not compare_digest(given, token.encode()):
            raise HTTPException(
                401,
                "Give the token: in a browser as the password, else as a Bearer token.",
                {"WWW-Authenticate": 'Basic realm="reldb", charset="UTF-8"'},
            )
        return user
