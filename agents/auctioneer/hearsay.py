"""Passes on what each UAV observes to the whole fleet, once a tick, so that all learn sooner."""

from collections import deque

from protocol import names
from protocol.durations import LawKind
from protocol.messages.observations import MAX_RELAYED, Observation, Observations
from protocol.participant import Draft


class Hearsay:
    """The observations since the last tick. Of a large fleet's, only the latest are kept."""

    def __init__(self) -> None:
        self._seen: deque[tuple[str, LawKind, float, bool]] = deque(maxlen=MAX_RELAYED)

    def note(self, uav: str, seen: Observation) -> None:
        """Keep one until the next `relay`."""
        self._seen.append((uav, seen.kind, seen.duration, seen.is_upper_bound))

    def relay(self) -> list[Draft]:
        """The message to the fleet, if there is anything to tell."""
        seen = tuple(self._seen)
        self._seen.clear()
        return [Draft(names.FLEET, Observations(seen=seen))] if seen else []
