"""Who may talk to the service, and how much they may send."""

import base64
import hmac
import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from geoplan.service.config import Config

_PAGE_POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'"


def is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class Guard:
    """With a token, every request needs it. Without, only this machine's own names are served."""

    def __init__(self, app: ASGIApp, config: Config) -> None:
        self._app = app
        self._token = config.token
        self._max_bytes = config.limits.upload_mb * 1e6
        self._too_large = (
            f"The upload is larger than the limit of {config.limits.upload_mb:g} MB."
            "\nCut the files down to the area of the study, or use the command line."
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        received_bytes = 0

        async def counted() -> Message:
            nonlocal received_bytes
            message = await receive()
            received_bytes += len(message.get("body", b""))
            if received_bytes > self._max_bytes:
                raise HTTPException(413, self._too_large)
            return message

        async def marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.setdefault("Content-Security-Policy", _PAGE_POLICY)
                headers["X-Content-Type-Options"] = "nosniff"
            await send(message)

        if refusal := self._refusal(Headers(scope=scope), scope["path"]):
            status, detail = refusal
            # Browsers and QGIS then ask for the token, as a password.
            challenge = {"WWW-Authenticate": 'Basic realm="geoplan"'} if status == 401 else None
            await JSONResponse({"detail": detail}, status, challenge)(scope, receive, marked)
        else:
            await self._app(scope, counted, marked)

    def _refusal(self, headers: Headers, path: str) -> tuple[int, str] | None:
        host, origin = headers.get("host", ""), headers.get("origin")
        try:
            host_name = urlsplit(f"//{host}").hostname or ""
            foreign = origin is not None and urlsplit(origin).netloc.lower() != host.lower()
        except ValueError:
            return 403, "The Host or Origin header is malformed."
        if self._token is None and ("@" in host or not is_loopback(host_name)):
            return 403, "This server answers only to localhost.\nTo host it, set GEOPLAN_TOKEN."
        if foreign:
            return 403, "Requests from another site's pages are refused."
        if self._token and path != "/api/health" and not _has_token(headers, self._token):
            return 401, "This server needs its token.\nSend it as a Bearer token, or as a password."
        length = headers.get("content-length", "")
        if length.isdecimal() and float(length) > self._max_bytes:
            return 413, self._too_large
        return None


def _has_token(headers: Headers, token: str) -> bool:
    scheme, _, given = headers.get("authorization", "").partition(" ")
    offered = given.strip().encode("latin-1")
    if scheme.lower() == "basic":
        try:
            offered = base64.b64decode(offered).partition(b":")[2]
        except ValueError:
            return False
    return hmac.compare_digest(offered, token.encode())
