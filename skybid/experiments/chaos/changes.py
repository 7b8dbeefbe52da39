"""What `skybid chaos` draws beside faults: zones, changes to orders and the fleet, separation."""

import json
import math
import random
from pathlib import Path
from typing import Any

from airspace.projection import Point, Projection
from protocol.messages import Order
from skybid.scenario.instance import Instance

_ORDER_KINDS = ("cancel", "cancel", "move", "move", "delay", "submit")
_OTHER_KINDS = ("open_zone", "open_zone", "add_uav", "retire")


def draw_changes(
    rng: random.Random, instance: Instance, span_s: float, zones_path: Path | None
) -> dict[str, Any]:
    """Settings to add to the instance's. They aim at its addresses, hubs and ways."""
    drawer = _Drawer(rng, instance, span_s)
    changes = [c for number in range(rng.choice([0, 2, 5, 10])) for c in drawer.changes(number)]
    settings: dict[str, Any] = {
        "changes": changes,
        "airspace.separation": rng.random() < 0.4,
        "airspace.levels": rng.choice([1, 2, 3]),
        "fleet.returns_parcels": rng.random() < 0.5,
    }
    zones = [drawer.zone(number) for number in range(rng.choice([0, 0, 1, 3]))]
    if zones and zones_path:
        zones_path.write_text(json.dumps({"type": "FeatureCollection", "features": zones}))
        settings["zones.file"] = zones_path
    return settings


class _Drawer:
    def __init__(self, rng: random.Random, instance: Instance, span_s: float) -> None:
        self._rng = rng
        self._instance = instance
        self._span_s = span_s

    def changes(self, number: int) -> list[dict[str, Any]]:
        rng = self._rng
        order = rng.choice(self._instance.orders)
        kind = rng.choice(_ORDER_KINDS + _OTHER_KINDS)
        change: dict[str, Any] = {"kind": kind, "at_s": self._moment_of(order)}
        if kind == "open_zone":
            change |= {"zone": f"z{number}", "centre": self._place_of(order)}
            lifted_s = change["at_s"] + rng.choice([5, 200, 900])
            lifting = {"kind": "close_zone", "zone": change["zone"], "at_s": lifted_s}
            return [change | {"radius_m": rng.choice([30, 300, 900])}, lifting][: rng.randint(1, 2)]
        uav = f"uav-{rng.randint(1, self._instance.scenario.fleet.uavs)}"
        dropoff = self._near(order.dropoff, rng.choice([30, 1000, 1000, 12_000]))
        fields: dict[str, dict[str, Any]] = {
            "cancel": {"order": order.id},
            "move": {"order": order.id, "dropoff": dropoff},
            "delay": {"order": order.id, "ready_in_s": rng.choice([10, 300, 3000])},
            "submit": {
                "order": f"new-{number}",
                "pickup": order.pickup,
                "dropoff": dropoff,
                "weight_kg": rng.choice([None, 5]),
            },
            "add_uav": {"uav": rng.choice([None, uav])},
            "retire": {"uav": uav},
        }
        return [change | fields[kind]]

    def zone(self, number: int) -> dict[str, Any]:
        """A thin wall, a block, or a ring that shuts its middle in."""
        rng = self._rng
        order = rng.choice(self._instance.orders)
        turn = rng.uniform(0, math.pi)
        to_degrees = Projection(self._place_of(order)).to_degrees
        sides_m = rng.choice([[(2, 3000)], [(400, 600)], [(500, 500), (480, 480)]])
        rings = []
        for across_m, along_m in sides_m:
            corners = (
                complex(x * across_m, y * along_m) for x, y in ((1, 1), (-1, 1), (-1, -1), (1, -1))
            )
            turned = (corner * complex(math.cos(turn), math.sin(turn)) for corner in corners)
            rings.append([to_degrees(corner.real, corner.imag)[::-1] for corner in turned])
        # Never all of the run, as a zone that shuts the hub for good is refused.
        from_s = rng.choice([None, self._moment_of(order)])
        until_s = (from_s or 0) + rng.choice([100, 1000, self._span_s])
        times = {"from_s": from_s, "until_s": rng.choice([until_s, None]) if from_s else until_s}
        geometry = {"type": "Polygon", "coordinates": rings}
        return {"type": "Feature", "id": f"f{number}", "geometry": geometry, "properties": times}

    def _moment_of(self, order: Order) -> float:
        """As it is sold, or about when it is flown."""
        rng = self._rng
        in_flight_s = max(order.earliest_s - rng.uniform(-200, 700), order.placed_s + 1)
        anytime_s = rng.uniform(order.placed_s + 1, order.latest_s + 1)
        return rng.choice([order.placed_s + rng.uniform(0.01, 3), in_flight_s, anytime_s])

    def _place_of(self, order: Order) -> Point:
        midway = (
            (order.pickup_lat + order.dropoff_lat) / 2,
            (order.pickup_lon + order.dropoff_lon) / 2,
        )
        places = [order.pickup, order.dropoff, midway, midway, self._instance.hubs[0]]
        return self._near(self._rng.choice(places), 200)

    def _near(self, place: Point, reach_m: float) -> Point:
        east_m, north_m = (self._rng.uniform(-reach_m, reach_m) for _ in range(2))
        return Projection(place).to_degrees(east_m, north_m)
