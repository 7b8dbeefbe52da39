"""The HTTP API."""

import json
import secrets
from collections.abc import Callable, Coroutine
from contextlib import AbstractContextManager
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from protocol.messages.base import OrderId, Position, Text, Time, Weight
from protocol.messages.changes import Radius, Span
from skybid.analysis.order_state import OrderState
from skybid.run_folder import RunFolder
from skybid.runtime.live_fleet import LiveFleet
from skybid.runtime.quotes import Quotation
from skybid.runtime.requests import token_of
from skybid.web.dates import in_seconds, with_dates
from skybid.web.list_routes import add_lists

DESCRIPTION = """\
Change a run while it plays. Press **Authorize** and give the run's token, which is in the file
`keys/token` of its folder. Places are `[latitude, longitude]`, and times are the run's seconds.
In a run that has a date, each such `NAME_s` has a `NAME_at` in ISO 8601 beside it.
A change is acknowledged only once it is in the message log, and repeating one is safe.
"""

_PLACES: dict[str, Any] = {"pickup": [52.365, 4.88], "dropoff": [52.36, 4.91]}
_BEARER = HTTPBearer(auto_error=False, description="The run's token, from RUN/keys/token.")


def _from_iso(given: object) -> datetime | None:
    """pydantic would take a number, which could only be a time of the run in the wrong field."""
    if given is not None and not isinstance(given, str):
        raise ValueError("should be a text such as 2026-05-01T18:30:00+02:00")
    return None if given is None else datetime.fromisoformat(given)


_Moment = Annotated[datetime | None, BeforeValidator(_from_iso)]


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class PossibleOrder(_Body):
    """An order to ask about. Only its two places are required."""

    model_config = ConfigDict(json_schema_extra={"examples": [_PLACES]})

    id: OrderId | None = Field(None, description="Not used. It lets an order's body serve here.")
    pickup: Position
    dropoff: Position
    earliest_s: Time | None = Field(None, description="By default, now.")
    latest_s: Time | None = Field(None, description="By default, an hour after earliest_s.")
    due_in_s: Span | None = Field(None, description="In place of latest_s: counted from now.")
    ready_s: Time | None = Field(None, description="No pickup starts before this.")
    ready_in_s: Span | None = Field(None, description="In place of ready_s: counted from now.")
    earliest_at: _Moment = Field(None, description="In place of earliest_s, in a dated run.")
    latest_at: _Moment = Field(None, description="In place of latest_s, in a dated run.")
    ready_at: _Moment = Field(None, description="In place of ready_s, in a dated run.")
    weight_kg: Weight | None = None
    operator: Text | None = Field(None, description="Of several. An order's is otherwise drawn.")


class NewOrder(PossibleOrder):
    """An order to place. Only its id and its two places are required."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"id": "pizza-1", **_PLACES}]})

    id: OrderId = Field(description="Your own. With it, a repeated request makes no second order.")


class NewAddress(_Body):
    """Where an order is now to be delivered."""

    dropoff: Position


class LateKitchen(_Body):
    """When the parcel will be ready: at a time of the run, or in seconds from now."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"ready_in_s": 600}]})

    ready_s: Time | None = None
    ready_in_s: Span | None = None
    ready_at: _Moment = None


class Uav(_Body):
    """The UAV that was added or retired."""

    uav: str


class NewUav(_Body):
    """The UAV to add to the fleet, or to put back in service."""

    uav: str | None = Field(None, description="By default, the next.")
    operator: Text | None = Field(None, description="Of several. By default, each in turn.")


class CircularZone(_Body):
    """A circle that no flight may enter. Its id is your own, and is used to close it."""

    id: OrderId
    centre: Position
    radius_m: Radius


class Problem(BaseModel):
    """Why a request failed, in words."""

    detail: str


_PROBLEMS: dict[int | str, dict[str, Any]] = {
    status: {"model": Problem, "description": description}
    for status, description in {
        401: "The token is missing or wrong.",
        404: "The run has no such order or UAV.",
        409: "It cannot be done as things stand, for the reason given.",
        422: "The request is malformed.",
        503: "The run did not answer. Ask again.",
    }.items()
}


def live_router(folder: RunFolder) -> APIRouter:
    """The routes under /api that change a run. While it has keys, each needs its token."""

    def authorise(bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]) -> None:
        token = token_of(folder) if folder.keys_path.exists() else ""
        given = bearer.credentials if bearer else ""
        # A run that is over has no token and can only be read, as its page can.
        if token is None or (token and not secrets.compare_digest(given.encode(), token.encode())):
            complaint = "Send the run's token, from its keys/token, as Authorization: Bearer TOKEN."
            raise HTTPException(401, complaint, {"WWW-Authenticate": "Bearer"})

    time_zero = folder.time_zero()
    router = APIRouter(
        prefix="/api",
        dependencies=[Depends(authorise)],
        responses=_PROBLEMS,
        route_class=_dated_route(time_zero) if time_zero else APIRoute,
    )
    fleet = LiveFleet(folder)
    add_lists(router, folder)
    _add_orders(router, fleet, time_zero)
    _add_fleet_and_zones(router, fleet)
    return router


def _dated_route(time_zero: datetime) -> type[APIRoute]:
    class DatedRoute(APIRoute):
        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            handle = super().get_route_handler()

            async def handle_with_dates(request: Request) -> Response:
                response = await handle(request)
                if not response.body:
                    return response
                content = with_dates(json.loads(bytes(response.body)), time_zero)
                return JSONResponse(content, response.status_code)

            return handle_with_dates

    return DatedRoute


def _add_orders(router: APIRouter, fleet: LiveFleet, time_zero: datetime | None) -> None:
    def fields_of(body: _Body) -> AbstractContextManager[dict[str, Any]]:
        return in_seconds(body.model_dump(exclude={"id"}), time_zero)

    def changed(kind: str, order: str, **fields: object) -> OrderState:
        fleet.change(kind, order=order, **fields)
        return fleet.order(order, with_arrival=False)

    @router.post(
        "/orders", status_code=201, tags=["orders"], responses={200: {"model": OrderState}}
    )
    def submit_order(new: NewOrder, response: Response) -> OrderState:
        """A repeat gets 200. Another order with the same id gets 409."""
        with fields_of(new) as fields:
            if fleet.change("submit", order=new.id, **fields).is_repeat:
                response.status_code = 200
        return fleet.order(new.id, with_arrival=False)

    @router.post("/quote", tags=["orders"])
    def get_quote(possible: PossibleOrder) -> Quotation:
        """What the fleet could promise, without ordering. A run that makes no promises gets 409."""
        with fields_of(possible) as fields:
            return fleet.quote(**fields)

    @router.get("/orders/{order:path}", tags=["orders"])
    def get_order(order: OrderId) -> OrderState:
        """Its state, its yes or no and, once a UAV has it, its expected arrival."""
        return fleet.order(order)

    @router.post("/orders/{order:path}/cancel", tags=["orders"])
    def cancel_order(order: OrderId) -> OrderState:
        return changed("cancel", order)

    @router.post("/orders/{order:path}/move", tags=["orders"])
    def move_dropoff(order: OrderId, address: NewAddress) -> OrderState:
        return changed("move", order, dropoff=address.dropoff)

    @router.post("/orders/{order:path}/delay", tags=["orders"])
    def report_late_kitchen(order: OrderId, late: LateKitchen) -> OrderState:
        with fields_of(late) as fields:
            return changed("delay", order, **fields)


def _add_fleet_and_zones(router: APIRouter, fleet: LiveFleet) -> None:
    @router.post("/uavs", status_code=201, summary="Add UAV", tags=["fleet"])
    def add_uav(named: NewUav | None = None) -> Uav:
        """Without a name, each request adds the next. A retired one returns to service."""
        return Uav(uav=fleet.add_uav(**named.model_dump()) if named else fleet.add_uav())

    @router.post("/uavs/{uav}/retire", summary="Retire UAV", tags=["fleet"])
    def retire_uav(uav: str) -> Uav:
        """It delivers the parcel on board, gives back its other orders and flies to a hub."""
        fleet.change("retire", uav=uav)
        return Uav(uav=uav)

    @router.post("/end", status_code=204, tags=["fleet"])
    def end_run() -> None:
        """Take no more orders. The run ends when those that it has are final."""
        fleet.change("end")

    @router.post("/zones", status_code=201, tags=["zones"])
    def open_zone(zone: CircularZone) -> CircularZone:
        """It is active once flights have had the time to stop short of it."""
        fleet.change("open_zone", zone=zone.id, centre=zone.centre, radius_m=zone.radius_m)
        return zone

    @router.post("/zones/{zone:path}/close", status_code=204, tags=["zones"])
    def close_zone(zone: OrderId) -> None:
        fleet.change("close_zone", zone=zone)
