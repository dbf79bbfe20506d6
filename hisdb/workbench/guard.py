"""Who may ask the server: this machine's browser, with the token, from the workbench's own pages."""

import secrets
from urllib.parse import urlencode

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"
HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data: blob:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}


class Keys:
    def __init__(self) -> None:
        self.token = secrets.token_urlsafe(24)
        # Starting a browser shows the address in the list of processes, so that one works only once.
        self.single_use: str | None = secrets.token_urlsafe(24)

    def fits(self, given: str | None) -> bool:
        return _same(given, self.token)

    def spend(self, given: str | None) -> bool:
        if fitting := _same(given, self.single_use):
            self.single_use = None
        return fitting


class Guard:
    """Every request passes here first. A token in the address is exchanged for a cookie."""

    def __init__(self, app: ASGIApp, port: int, keys: Keys) -> None:
        self._app, self._keys = app, keys
        self._hosts = {name if port == 80 else f"{name}:{port}" for name in (HOST, "localhost")}
        self._cookie = f"hisdb-{port}"  # browsers keep one jar for all ports

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        if scope["type"] == "http":
            await (self._interception(Request(scope)) or self._app)(scope, receive, with_headers)

    def _interception(self, request: Request) -> Response | None:
        headers, reads = request.headers, request.method in ("GET", "HEAD")
        if (host := headers.get("host")) not in self._hosts:  # a foreign name that was pointed at this machine
            return PlainTextResponse(f"The workbench answers only as {' or '.join(sorted(self._hosts))}.", 403)
        if headers.get("origin") not in (None, f"http://{host}"):
            return PlainTextResponse("The workbench answers only its own pages.", 403)
        given = request.query_params.get("token")
        if reads and (self._keys.fits(given) or self._keys.spend(given)):
            rest = urlencode([item for item in request.query_params.multi_items() if item[0] != "token"])
            page = name if (name := request.scope["path"].lstrip("/")).isalpha() else ""
            response = RedirectResponse(f"/{page}{'?' * bool(rest)}{rest}", 303)
            response.set_cookie(self._cookie, self._keys.token, httponly=True, samesite="strict")
            return response
        if self._keys.fits(headers.get("authorization", "").removeprefix("Bearer ")):
            return None
        if not self._keys.fits(request.cookies.get(self._cookie)):
            return PlainTextResponse("Open the address that `hisdb serve` printed: it holds the token.", 403)
        # The cookie also goes along when a page from another port of this machine asks.
        if headers.get("sec-fetch-site", "none") not in ("same-origin", "none") or not (reads or "origin" in headers):
            return PlainTextResponse("The workbench answers only its own pages.", 403)
        return None


def _same(given: str | None, secret: str | None) -> bool:
    return bool(given and secret and secrets.compare_digest(given.encode("utf-8", "replace"), secret.encode()))
