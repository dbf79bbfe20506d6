"""The server's addresses. Only POST /decide changes anything, and no address names a file."""

import asyncio
import json
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from hisdb.errors import HisdbError, InputError, NotFoundError, StoreError
from hisdb.report import document
from hisdb.report.page import Plot
from hisdb.workbench import downloads
from hisdb.workbench.addresses import Address
from hisdb.workbench.deciding import decide
from hisdb.workbench.desks import Desk, Desks, Visit
from hisdb.workbench.panes import chromatogram, fits, history, home, libraries, run, sequence, spectra, sql, trail  # noqa: F401 (they fill PANES)
from hisdb.workbench.panes.frame import PANES, templates

PAGES = ("home", "run", "history", "sequence", "library", "decisions", "sql")
OWN_ASSETS = Path(__file__).parent / "assets"
MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript"}
MAX_DECISION_BYTES = 2**16

Value = TypeVar("Value")

log = logging.getLogger("hisdb")


def build_app(desks: Desks, edition: str) -> Starlette:
    """`edition` is in the scripts' addresses, so that a browser keeps them for as long as this server runs."""

    async def at(desk: Desk, work: Callable[[Visit], Value]) -> Value:
        try:
            return await asyncio.wrap_future(desks.submit(desk, work))
        except HisdbError:
            raise
        except Exception as error:
            log.error("The workbench failed at a request.", exc_info=True)
            raise HTTPException(500, f"hisdb failed here ({type(error).__name__}: {error}).") from error

    async def page(request: Request) -> Response:
        if (name := request.path_params.get("name", "home")) not in PAGES:
            raise HTTPException(404, "There is no such page.")
        frame = templates(desks.read_only).get_template("pages.html.j2")
        theme = (document.ASSETS / "theme.json").read_text(encoding="utf-8")
        return HTMLResponse(frame.render(page=name, database=desks.folder.name, edition=edition, theme=theme))

    async def pane(request: Request) -> Response:
        if request.path_params["name"] not in PANES:
            raise HTTPException(404, "There is no such pane.")
        desk, make = PANES[request.path_params["name"]]

        def answer(visit: Visit) -> bytes:
            made = vars(make(visit, Address(request.query_params.multi_items())))
            known = {"commit": visit.commit, "basis": visit.basis, "warnings": visit.warnings}
            return json.dumps(made | known, separators=(",", ":"), allow_nan=False, default=_plain).encode()

        return Response(await at(desk, answer), media_type="application/json")

    async def pulse(_: Request) -> Response:
        return JSONResponse({"commit": await at("pulse", lambda visit: visit.commit)})

    async def download(request: Request) -> Response:
        if (kind := request.path_params["kind"]) not in downloads.KINDS:
            raise HTTPException(404, "There is no such download.")
        address = Address(request.query_params.multi_items())
        name, content = await at("sql", lambda visit: downloads.KINDS[kind](visit, address))
        saved_as = {"content-disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
        return Response(content, headers=saved_as, media_type="application/octet-stream")

    async def decision(request: Request) -> Response:
        if desks.read_only:
            raise HTTPException(403, "This workbench was started with --read-only.")
        asked = await _json_body(request)

        def answer(visit: Visit) -> dict[str, Any]:
            made = [{key: row[key] for key in ("decision", "action", "what")} for row in decide(visit, asked)]
            return {"decisions": made, "warnings": visit.warnings}

        return JSONResponse(await at("pages", answer))

    routes = [
        Route("/", page),
        Route("/pulse", pulse),
        Route("/decide", decision, methods=["POST"]),
        Route("/pane/{name}", pane),
        Route("/download/{kind}", download),
        Route("/assets/{name}", _asset),
        Route("/{name}", page),
    ]
    app = Starlette(routes=routes, exception_handlers={HisdbError: _refusal, HTTPException: _refusal})
    app.router.redirect_slashes = False
    return app


def _asset(request: Request) -> Response:
    if (name := request.path_params["name"]) not in _assets():
        raise HTTPException(404, "There is no such script or style.")
    kept = {"cache-control": "private, max-age=604800, immutable"}
    return Response(_assets()[name], headers=kept, media_type=MEDIA_TYPES[Path(name).suffix])


@cache
def _assets() -> dict[str, bytes]:
    from plotly.offline import get_plotlyjs

    files = [file for folder in (document.ASSETS, OWN_ASSETS) for file in folder.iterdir()]
    ours = {file.name: file.read_bytes() for file in files if file.suffix in MEDIA_TYPES}
    return ours | {"plotly.js": get_plotlyjs().encode()}


async def _json_body(request: Request) -> object:
    if request.headers.get("content-type", "").partition(";")[0] != "application/json":
        raise HTTPException(415, "A decision is sent as JSON.")
    body = b""
    async for part in request.stream():
        if len(body := body + part) > MAX_DECISION_BYTES:
            raise HTTPException(413, "That is too long for a decision.")
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        raise InputError("A decision is sent as JSON.") from None


def _plain(value: Any) -> Any:
    return vars(value) if isinstance(value, Plot) else value.tolist()


async def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        status, message = error.status_code, error.detail
    else:
        status = 404 if isinstance(error, NotFoundError) else 503 if isinstance(error, StoreError) else 400
        message = str(error)
    return Response(json.dumps({"error": message}), status, media_type="application/json")
