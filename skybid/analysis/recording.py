"""A log as MCAP, for Foxglove and Lichtblick."""

import json
from collections.abc import Sequence
from typing import IO, Any

import shapely
from mcap.writer import Writer

from airspace.projection import Point, Projection
from protocol.log import LogReader
from protocol.messages import Message
from protocol.messages.auctions import PlanReport
from protocol.messages.changes import OrderChanged
from protocol.messages.flight import Action, ActionEnded, AircraftReport
from protocol.messages.orders import OrderClosed, OrderPlaced
from protocol.messages.radio import WinningBids
from skybid.analysis.schema import Schema, plain_schema, plain_value
from skybid.analysis.tracks import Feature, feature

_FIX_EVERY_S = 10.0
_ORDERS_EVERY_S = 30.0


def _object(**types: str | Schema) -> Schema:
    fields = {
        name: {"type": kind} if isinstance(kind, str) else kind for name, kind in types.items()
    }
    return {"type": "object", "properties": fields}


_LOCATION_FIX = _object(
    timestamp=_object(sec="integer", nsec="integer"),
    frame_id="string",
    latitude="number",
    longitude="number",
    altitude="number",
)
_STEP = _object(
    kind="string",
    low_s="integer",
    high_s="integer",
    release_s="integer",
    window_s={"type": "array", "items": {"type": "integer"}},
)
_BID = _object(order="string", uav="string", firmness="integer", score="number")


def write_mcap(log: LogReader, file: IO[bytes]) -> None:
    """Write the log as MCAP: a topic for each message type, each UAV's track, and the orders."""
    recorder = _Recorder(Writer(file))
    for message in log.messages():
        recorder.add(message)
    recorder.finish()


def _along(path: Sequence[Point], share: float) -> Point:
    map_ = Projection(path[0])
    line = shapely.LineString([map_.to_metres(place) for place in path])
    return map_.to_degrees(*line.interpolate(share * line.length).coords[0])


class _Recorder:
    def __init__(self, writer: Any) -> None:
        self._writer = writer
        self._channels: dict[str, int] = {}
        self._schemas: dict[str, int] = {}
        self._zero_s: float | None = None
        self._open: dict[str, Feature] = {}
        self._orders_due_s: float | None = None
        writer.start(library="skybid")

    def finish(self) -> None:
        self._writer.finish()

    def add(self, message: Message) -> None:
        body = message.body
        time_s = message.time_s
        if self._zero_s is None:
            self._zero_s = min(time_s, 0)  # MCAP has no negative times.
        self._add_message(message)
        match body:
            case AircraftReport():
                self._add_fix(message.recipient, time_s, body.aircraft.position)
            case ActionEnded():
                self._add_track(message.recipient, body.action, time_s)
            case OrderPlaced() | OrderChanged():
                self._open[body.order.id] = feature("order", body.order.dropoff, name=body.order.id)
                self._orders_due_s = self._orders_due_s or time_s
            case OrderClosed():
                self._open.pop(body.order, None)
                self._orders_due_s = self._orders_due_s or time_s + _ORDERS_EVERY_S
        if self._orders_due_s is not None and (
            time_s > self._orders_due_s or body.type == "run_over"
        ):
            self._orders_due_s = None
            shapes = json.dumps({"type": "FeatureCollection", "features": [*self._open.values()]})
            self._register("foxglove.GeoJSON", _object(geojson="string"))
            self._write("/orders", "foxglove.GeoJSON", time_s, {"geojson": shapes})

    def _add_message(self, message: Message) -> None:
        name = f"skybid.{message.body.type}"
        fields = message.model_dump(exclude_none=True)
        if name not in self._schemas:
            body = plain_schema(type(message.body))
            if isinstance(message.body, PlanReport):
                body["properties"]["steps"]["items"] = _STEP
            if isinstance(message.body, WinningBids):
                body["properties"]["bids"] = {"type": "array", "items": _BID}
            numbers = dict.fromkeys(("seq", "incarnation", "cause"), "integer")
            envelope = _object(time_s="number", sender="string", recipient="string", **numbers)
            envelope["properties"]["body"] = body
            self._register(name, envelope)
        if isinstance(message.body, PlanReport):  # A viewer's arrays hold one type.
            steps = (zip(_STEP["properties"], step, strict=True) for step in message.body.steps)
            fields["body"]["steps"] = [{k: v for k, v in step if v is not None} for step in steps]
        if isinstance(message.body, WinningBids):
            bids = ((order, *bid) for order, bid in message.body.bids.items())
            fields["body"]["bids"] = [dict(zip(_BID["properties"], b, strict=True)) for b in bids]
        self._write(f"/messages/{message.body.type}", name, message.time_s, plain_value(fields))

    def _add_track(self, uav: str, action: Action, end_s: float) -> None:
        fixes = int((end_s - action.start_s) / _FIX_EVERY_S) + 1 if action.kind == "fly" else 1
        for fix in range(1, fixes + 1):
            share = fix / fixes
            place = _along(action.path or (action.origin, action.target), share)
            self._add_fix(uav, action.start_s + share * (end_s - action.start_s), place)

    def _add_fix(self, uav: str, time_s: float, place: tuple[float, float]) -> None:
        sec, nsec = divmod(self._ns(time_s), 10**9)
        fix = {"timestamp": {"sec": sec, "nsec": nsec}, "frame_id": uav, "altitude": 0}
        self._register("foxglove.LocationFix", _LOCATION_FIX)
        place_fields = {"latitude": place[0], "longitude": place[1]}
        self._write(f"/{uav}/location", "foxglove.LocationFix", time_s, fix | place_fields)

    def _register(self, name: str, schema: Schema) -> None:
        if name not in self._schemas:
            data = json.dumps(schema).encode()
            self._schemas[name] = self._writer.register_schema(name, "jsonschema", data)

    def _write(self, topic: str, schema: str, time_s: float, content: object) -> None:
        if topic not in self._channels:
            self._channels[topic] = self._writer.register_channel(
                topic, "json", self._schemas[schema]
            )
        time_ns = self._ns(time_s)
        data = json.dumps(content).encode()
        self._writer.add_message(
            self._channels[topic], log_time=time_ns, publish_time=time_ns, data=data
        )

    def _ns(self, time_s: float) -> int:
        return max(round((time_s - (self._zero_s or 0)) * 1e9), 0)
