"""Where the UAVs flew and the orders and zones were, as GeoJSON."""

import json
from collections.abc import Iterator
from typing import IO, Any

from protocol.log import LogReader
from protocol.messages import Order
from protocol.messages.airspace import Zone, Zones
from protocol.messages.changes import OrderChanged
from protocol.messages.flight import ActionEnded
from protocol.messages.orders import OrderClosed, OrderPlaced

Feature = dict[str, Any]


def write_geojson(log: LogReader, hubs: list[tuple[float, float]], file: IO[bytes]) -> None:
    file.write(b'{"type": "FeatureCollection", "features": [')
    for index, feature in enumerate(_features(log, hubs)):
        file.write((",\n" if index else "\n").encode() + json.dumps(feature).encode())
    file.write(b"\n]}\n")


def feature(kind: str, *places: tuple[float, float], **properties: object) -> Feature:
    points = [[lon, lat] for lat, lon in places]
    shape = ("LineString", points) if points[1:] else ("Point", points[0])
    return {
        "type": "Feature",
        "geometry": {"type": shape[0], "coordinates": shape[1]},
        "properties": {"kind": kind, **properties},
    }


def _zone_feature(zone: Zone) -> Feature:
    polygons = [[[[lon, lat] for lat, lon in ring] for ring in rings] for rings in zone.polygons]
    return {
        "type": "Feature",
        "geometry": {"type": "MultiPolygon", "coordinates": polygons},
        "properties": {"kind": "zone", "zone": zone.id, "name": zone.name, "from_s": zone.from_s},
    }


def _features(log: LogReader, hubs: list[tuple[float, float]]) -> Iterator[Feature]:
    yield from (feature("hub", hub) for hub in hubs)
    waiting: dict[str, Order] = {}
    posted: tuple[Zone, ...] = ()
    for message in log.messages(
        types=["order_placed", "order_changed", "order_closed", "action_ended", "zones"]
    ):
        body = message.body
        if isinstance(body, Zones):
            yield from (_zone_feature(zone) for zone in body.zones if zone not in posted)
            posted = body.zones
        elif isinstance(body, OrderPlaced | OrderChanged):
            waiting[body.order.id] = body.order
        elif isinstance(body, OrderClosed) and (order := waiting.pop(body.order, None)):
            yield feature("order", order.dropoff, order=order.id, status=body.status, uav=body.uav)
        elif isinstance(body, ActionEnded) and (flight := body.action).kind == "fly":
            yield feature(
                "flight",
                *(flight.path or (flight.origin, flight.target)),
                uav=message.recipient,
                order=flight.order,
                start_s=round(flight.start_s, 3),
                end_s=round(message.time_s, 3),
                km=round(flight.km, 5),
            )
    yield from (feature("order", o.dropoff, order=o.id, status="open") for o in waiting.values())
