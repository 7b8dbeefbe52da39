"""Dispatch of a network while it happens."""

import math

import numpy as np

from stnu.network import Network
from stnu.strategy import Strategy


class Dispatcher:
    """Says which event to execute next, and when, as the ends of links are observed.

    The network must be controllable. Every constraint is then met if each event is executed when
    it is due and each link keeps to its bounds.
    """

    def __init__(self, network: Network) -> None:
        self._strategy = Strategy(network)
        self._times = {network.origin: 0.0}
        self._now = 0.0
        ends = {link.end for link in network.links}
        self._to_execute = [event for event in network.events[1:] if event not in ends]
        self._never = np.full((1, len(ends)), math.inf)

    @property
    def times(self) -> dict[str, float]:
        """The events that have happened, and when."""
        return dict(self._times)

    def due(self) -> tuple[str, float] | None:
        """The next event to execute, and the earliest safe time for it.

        If a link ends before then, `record` that and ask again. Gives None if every event is
        executed, or if the rest wait for a link to end.
        """
        planned = self._strategy.times(self._never, self._times)[0].tolist()
        times = {event: planned[self._strategy.nodes[event]] for event in self._to_execute}
        event = min(times, key=times.__getitem__, default=None)
        if event is None or times[event] == math.inf:
            return None
        return event, max(times[event], self._now)

    def record(self, event: str, time: float) -> None:
        """Note that an event was executed at `time`, or that a link ended at it then.

        Raises `ValueError` if the event is unknown or has happened, or if the time is negative or
        infinite.
        """
        if event not in self._strategy.nodes:
            raise ValueError(f"the network has no event {event!r}")
        if event in self._times:
            raise ValueError(f"{event!r} already happened, at {self._times[event]}")
        if not 0 <= time + self._strategy.tolerance < math.inf:
            raise ValueError(f"{event!r} needs a finite time from 0 on, got {time}")
        self._times[event] = time
        self._now = max(self._now, time)
        if event in self._to_execute:
            self._to_execute.remove(event)
