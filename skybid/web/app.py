"""The viewer's routes. Each request reads a bounded part of the log. Only claims are kept."""

import secrets
from collections.abc import Awaitable, Callable
from itertools import islice
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from fastapi import APIRouter, FastAPI, Header, HTTPException, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from protocol.log import LogError
from protocol.messages import BODY_TYPES, Message
from skybid.analysis.archive import Archive
from skybid.analysis.auction_record import AuctionRecord, auction_from
from skybid.analysis.lines import as_json, gist
from skybid.analysis.story import story_of
from skybid.analysis.story_lines import Line
from skybid.run_folder import RunFolder
from skybid.runtime import requests
from skybid.runtime.live_fleet import MalformedError, NoAnswerError, UnknownError
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError, RunError
from skybid.support.text import printable
from skybid.web import OPEN_STREET_MAP, content
from skybid.web.api_routes import DESCRIPTION, live_router
from skybid.web.body_limit import BodyLimit
from skybid.web.holder_feed import HolderFeed
from skybid.web.steering import Steering

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_STATUSES = {UnknownError: 404, MalformedError: 422, NoAnswerError: 503}
_ROWS = 100
_CAUSES = 25
_ROUTINE = {
    *("advance", "effort", "heartbeat", "heartbeat_ack", "idle", "set_timer", "tick", "timer"),
    *("checkpoint", "lull", "radio_links", "winning_bids"),
}
_KINDS = {"": [], "notable": sorted(BODY_TYPES.keys() - _ROUTINE)}

_Seq = Annotated[int, Query(ge=0, le=2**53)]
_Time = Annotated[float, Query(allow_inf_nan=False)]


def make_app(
    folder: RunFolder, tiles: str | None, extras: content.Extras = content.NO_EXTRAS
) -> FastAPI:
    """The page and the HTTP API of one run. `tiles` is a URL pattern for street tiles.

    It answers only requests that are addressed to loopback, and come from no other origin.
    """
    app = FastAPI(
        title="skybid", description=DESCRIPTION, version="1", docs_url=None, redoc_url=None
    )
    app.add_middleware(BodyLimit)
    _guard(app, tiles)
    app.include_router(live_router(folder))
    app.mount("/static", StaticFiles(directory=content.STATIC))
    pages = APIRouter(include_in_schema=False)
    _add_page(pages, folder, tiles, extras)
    _add_api_page(pages)
    _add_questions(pages, folder)
    _add_steering(pages, folder)
    app.include_router(pages)
    return app


def _add_steering(app: APIRouter, folder: RunFolder) -> None:
    steering = Steering(folder)

    @app.get("/api/health")
    def health() -> dict[str, Any]:
        return steering.health()

    @app.post("/api/faults")
    def inflict(
        request: requests.Request | requests.GroundRequest,
        authorization: Annotated[str, Header()] = "",
    ) -> None:
        token = requests.token_of(folder)
        if token is None:
            raise HTTPException(409, "The run is not going on.")
        if not secrets.compare_digest(authorization.encode(), f"Bearer {token}".encode()):
            raise HTTPException(403, "Open the link that skybid printed: it has the run's token.")
        steering.inflict(request)


def _guard(app: FastAPI, tiles: str | None) -> None:
    tile_host = "://".join(urlsplit(tiles or OPEN_STREET_MAP)[:2])
    policy = (
        f"default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: {tile_host}; "
        "frame-ancestors 'none'"
    )

    @app.exception_handler(RequestValidationError)
    def malformed(_: Request, error: RequestValidationError) -> Response:
        faults = map(_describe_fault, error.errors())
        return JSONResponse({"detail": printable("; ".join(faults))}, 422)

    @app.middleware("http")
    async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        host = request.headers.get("host", "")
        # Any other name is a stranger's, pointed at this machine.
        if host.rsplit(":", 1)[0].strip("[]") not in _LOOPBACK:
            return JSONResponse({"detail": "Use 127.0.0.1 or localhost."}, 403)
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return JSONResponse({"detail": "Other origins are refused."}, 403)
        try:
            response = await answer(request)
        except (InputError, LogError, RunError) as error:
            response = JSONResponse({"detail": str(error)}, _STATUSES.get(type(error), 409))
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response


def _describe_fault(fault: dict[str, Any]) -> str:
    """Without the input, which may be NaN and so no JSON."""
    place = fault["loc"][1:]
    if fault["type"] == "json_invalid" and place:  # Its place is an offset, and not a field.
        return f"body: is not valid JSON ({fault['ctx']['error']}, at character {place[0] + 1})"
    return f"{'.'.join(map(str, place)) or 'body'}: {fault['msg']}"


def _add_api_page(app: APIRouter) -> None:
    @app.get("/docs")
    def api_page() -> FileResponse:
        return FileResponse(content.STATIC / "api.html")

    @app.get("/swagger/{name}")
    def swagger(name: Literal["swagger-ui-bundle.js", "swagger-ui.css"]) -> FileResponse:
        return FileResponse(content.swagger_path() / name)


def _add_page(app: APIRouter, folder: RunFolder, tiles: str | None, extras: content.Extras) -> None:
    feed = HolderFeed()

    @app.get("/")
    def page() -> HTMLResponse:
        sources = "leaflet/leaflet.js", *(f"static/{name}" for name in content.SCRIPTS)
        sheets = "leaflet/leaflet.css", "static/page.css"
        head = "".join(f'<link rel="stylesheet" href="{sheet}">' for sheet in sheets)
        scripts = "".join(f'<script src="{source}"></script>' for source in sources)
        return HTMLResponse(content.page(head, scripts))

    @app.get("/leaflet/{name}")
    def leaflet(name: Literal["leaflet.js", "leaflet.css"]) -> FileResponse:
        return FileResponse(content.leaflet_path() / name)

    @app.get("/api/streets")
    def streets() -> Response:
        return Response(content.streets_json(folder, extras), media_type="application/json")

    @app.get("/api/results")
    def results() -> Response:
        return JSONResponse(content.results(folder, extras))

    @app.get("/plotly.js")
    def plotly() -> FileResponse:
        return FileResponse(content.plotly_path(), media_type="text/javascript")

    @app.get("/api/facts")
    def facts() -> dict[str, Any]:
        return content.facts(folder, tiles) | {"types": sorted(BODY_TYPES)}

    @app.get("/api/events")
    def events(after: _Seq = 0) -> Response:
        with Archive(folder.log_path) as log:
            return Response(
                content.events_json(folder, log, feed, after)[0], media_type="application/json"
            )


def _add_questions(app: APIRouter, folder: RunFolder) -> None:
    @app.get("/api/story")
    def story(order: str) -> list[Line]:
        with Archive(folder.log_path) as log:
            return story_of(folder, log, order)

    @app.get("/api/auction")
    def auction(at_s: _Time = 0, before: _Seq = 0, after: _Seq = 0) -> AuctionRecord | None:
        """The last to open by a time or before a message, or the first after one."""
        with Archive(folder.log_path) as log:
            if after:
                found = list(islice(log.messages(after=after, types=["auction_opened"]), 1))
            else:
                until = before - 1 if before else log.seq_at(at_s)
                found = log.backwards(until, 1, ["auction_opened"])
            return (
                auction_from(log, load_scenario(folder.scenario_path).directory, found[0])
                if found
                else None
            )

    @app.get("/api/messages")
    def messages(
        at_s: _Time, before: _Seq = 0, kind: str = "", agent: str = "", order: str = ""
    ) -> list[dict[str, Any]]:
        with Archive(folder.log_path) as log:
            until = before - 1 if before else log.seq_at(at_s)
            found = log.backwards(
                until, _ROWS, _KINDS.get(kind, [kind]), agent or None, order or None
            )
        return list(map(_row, found))

    @app.get("/api/causes")
    def causes(seq: _Seq) -> list[dict[str, Any]]:
        with Archive(folder.log_path) as log:
            message = log.message(seq)
            chain = list(islice(log.causes(message), _CAUSES)) if message else []
        return [_row(message) | {"json": as_json(message)} for message in chain]


def _row(message: Message) -> dict[str, Any]:
    envelope = message.model_dump(include={"seq", "time_s", "sender", "recipient"})
    return envelope | {"type": message.body.type, "gist": gist(message)}
