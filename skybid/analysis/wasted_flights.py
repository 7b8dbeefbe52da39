"""Flights to fetch a parcel that another UAV picked up."""

from collections import defaultdict
from typing import NamedTuple

from protocol.messages import Message
from protocol.messages.flight import ActionEnded
from protocol.messages.orders import ParcelUpdate


class WastedFlight(NamedTuple):
    """An empty flight of `uav` towards a parcel that `carrier` picked up."""

    uav: str
    km: float
    carrier: str


class WastedFlights:
    """Finds them in a log's `action_ended` and `parcel_update` messages."""

    def __init__(self) -> None:
        self._carriers: dict[str, str] = {}
        self._fetches: dict[str, list[tuple[str, float]]] = defaultdict(list)

    def hear(self, message: Message) -> list[WastedFlight]:
        """Take the log's next message, and give the flights that it shows to have been wasted.

        A flight is given once: as it ends, or at the pickup if that comes later.
        """
        match message.body:
            case ActionEnded(action=action, aircraft=aircraft) if action.order:
                order = action.order
                if action.kind == "fly" and action.km and aircraft.parcel is None:
                    self._fetches[order].append((message.recipient, action.km))
            case ParcelUpdate(order=order, state="taken", uav=str(uav)):
                self._carriers[order] = uav
            case _:
                return []
        if not (carrier := self._carriers.get(order)):
            return []
        fetches = self._fetches.pop(order, [])
        return [WastedFlight(uav, km, carrier) for uav, km in fetches if uav != carrier]
