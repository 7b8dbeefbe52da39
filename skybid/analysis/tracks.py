"""Where the UAVs flew and the orders and zones were, as GeoJSON."""

import json
from collections.abc import Iterator
from typing import IO, Any

from protocol.directory import Directory
from protocol.log import LogReader
from protocol.messages import Order
from protocol.messages.airspace import Zone, Zones
from protocol.messages.changes import OrderChanged
from protocol.messages.flight import ActionEnded
from protocol.messages.orders import OrderClosed, OrderPlaced
from skybid.analysis.geometry import area, line, point

Feature = dict[str, Any]


def write_geojson(
    log: LogReader,
    hubs: list[tuple[float, float]],
    file: IO[bytes],
    directory: Directory | None = None,
) -> None:
    """Write a FeatureCollection of the hubs, zones, flights and orders, as the log is read.

    Flights and orders name their operator, if the `directory` has several.
    """
    file.write(b'{"type": "FeatureCollection", "features": [')
    for index, feature in enumerate(_features(log, hubs, directory)):
        file.write((",\n" if index else "\n").encode() + json.dumps(feature).encode())
    file.write(b"\n]}\n")


def feature(kind: str, *places: tuple[float, float], **properties: object) -> Feature:
    """A GeoJSON Feature of this `kind`: a point for one place, and a line for several."""
    geometry = line(places) if places[1:] else point(places[0])
    return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind, **properties}}


def _zone_feature(zone: Zone) -> Feature:
    return {
        "type": "Feature",
        "geometry": area(zone.polygons),
        "properties": {"kind": "zone", "zone": zone.id, "name": zone.name, "from_s": zone.from_s},
    }


def _features(
    log: LogReader, hubs: list[tuple[float, float]], directory: Directory | None
) -> Iterator[Feature]:
    def whose(member: str) -> dict[str, str]:
        operator = directory and directory.operator_of(member)
        return {"operator": operator} if operator else {}

    yield from (feature("hub", hub) for hub in hubs)
    waiting: dict[str, tuple[Order, dict[str, str]]] = {}
    posted: tuple[Zone, ...] = ()
    for message in log.messages(
        types=["order_placed", "order_changed", "order_closed", "action_ended", "zones"]
    ):
        match body := message.body:
            case Zones():
                yield from (_zone_feature(zone) for zone in body.zones if zone not in posted)
                posted = body.zones
            case OrderPlaced() | OrderChanged():
                _, owner = waiting.get(body.order.id, (None, whose(message.sender)))
                waiting[body.order.id] = body.order, owner
            case OrderClosed() if body.order in waiting:
                order, owner = waiting.pop(body.order)
                yield feature(
                    "order",
                    order.dropoff,
                    order=order.id,
                    status=body.status,
                    uav=body.uav,
                    **owner,
                )
            case ActionEnded() if (flight := body.action).kind == "fly":
                yield feature(
                    "flight",
                    *(flight.path or (flight.origin, flight.target)),
                    uav=message.recipient,
                    order=flight.order,
                    start_s=round(flight.start_s, 3),
                    end_s=round(message.time_s, 3),
                    km=round(flight.km, 5),
                    **whose(message.recipient),
                )
    for order, owner in waiting.values():
        yield feature("order", order.dropoff, order=order.id, status="open", **owner)
