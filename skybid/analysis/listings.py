"""All the UAVs and zones of a run as they stand at the end of its log, and its orders' ids."""

import threading
from typing import Literal

from pydantic import BaseModel, Field

from protocol import names
from protocol.log import LogReader
from protocol.messages import Message
from protocol.messages.airspace import Zone, Zones
from protocol.messages.base import Position
from protocol.messages.control import Fault, Joined, Left
from protocol.messages.flight import ActionEnded, Aircraft, AircraftDown, AircraftReport
from protocol.messages.orders import OrderClosed, OrderPlaced
from skybid.analysis.holders import HOLDER_TYPES, Claimed, Holders

_TYPES = ("order_placed", "aircraft", "action_ended", "aircraft_down", "zones", *HOLDER_TYPES)


class UavState(BaseModel):
    """Where a UAV stands. Position and battery are those at `seen_s`, as its last action ended."""

    uav: str
    operator: str | None = None
    state: Literal["in_service", "dead", "retired", "off_shift", "out_of_battery"] = "in_service"
    position: Position | None = None
    battery_s: float | None = None
    seen_s: float | None = None
    parcel: str | None = Field(None, description="The order that is on board.")
    orders: list[str] = Field([], description="Those that it has won, and has yet to pick up.")


class Listings:
    """Reads each part of one run's log once. Threads may share it."""

    def __init__(self) -> None:
        self._seq = 0
        self._ends: dict[str, str | None] = {}  # Each order's final status, once it has one.
        self._uavs: dict[str, UavState] = {}
        self._dead: set[str] = set()
        self._zones: tuple[Zone, ...] = ()
        self._holders = Holders()
        self._lock = threading.Lock()

    def orders(self, log: LogReader) -> dict[str, str | None]:
        """The final status of each order, or None, in the sequence in which they were placed."""
        with self._lock:
            self._catch_up(log)
            return dict(self._ends)

    def uavs(self, log: LogReader) -> list[UavState]:
        """Every UAV that has ever joined, by number."""
        with self._lock:
            self._catch_up(log)
            return [
                uav.model_copy(update={"state": "dead"} if name in self._dead else {}, deep=True)
                for name, uav in sorted(self._uavs.items(), key=lambda item: names.rank(item[0]))
            ]

    def zones(self, log: LogReader) -> list[Zone]:
        """Those that are active or posted."""
        with self._lock:
            self._catch_up(log)
            return list(self._zones)

    def _catch_up(self, log: LogReader) -> None:
        last = log.last_seq()
        for message in log.messages(after=self._seq, until=last, types=_TYPES):
            self._hear(message)
            for change in self._holders.hear(message):
                if isinstance(change, Claimed):
                    self._uavs[change.uav].orders.append(change.order)
                else:
                    self._uavs[change.claim.uav].orders.remove(change.order)
        self._seq = last

    def _hear(self, message: Message) -> None:
        name = message.recipient
        match body := message.body:
            case OrderPlaced():
                self._ends.setdefault(body.order.id, None)
            case OrderClosed():
                self._ends[body.order] = body.status
            case Zones():
                self._zones = body.zones
            case Joined() if names.role_of(name) == names.UAV:
                self._uavs.setdefault(name, UavState(uav=name, operator=body.operator or None))
                self._dead.discard(name)
            case Left(name=gone) | Fault(kind="kill", target=gone):
                self._dead.add(gone)
            case ActionEnded() | AircraftReport() | AircraftDown() if name in self._uavs:
                seen = _seen(body.aircraft) | {"seen_s": message.time_s}
                self._uavs[name] = self._uavs[name].model_copy(update=seen)


def _seen(aircraft: Aircraft) -> dict[str, object]:
    states = {
        "out_of_battery": aircraft.is_down,
        "off_shift": aircraft.is_off_shift,
        "retired": aircraft.is_retired,
        "in_service": True,
    }
    return {
        "state": next(filter(states.get, states)),
        "position": aircraft.position,
        "battery_s": aircraft.battery_s,
        "parcel": aircraft.parcel and aircraft.parcel.id,
    }
