"""A broadcast goes to all who were in range of its sender, and to nobody else."""

from collections import defaultdict
from typing import Any

import numpy as np

from skybid.analysis.invariants.records import Checker, LogRecord
from skybid.analysis.invariants.trajectories import Plane, Trajectory

HUBS = "customers"  # The name under which the hubs send and listen.
DEFAULTS = {"range_m": 3000, "delay_s": 0.1}

_TOLERANCE = 0.005  # Of the range, besides a cell: this plane is not the grid's.
_AT_ONCE = 1000  # Broadcasts.


class Radio(Checker):
    """Compares the logged links with the flights as they were flown, once all have landed."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        super().__init__(scenario)
        self._plane = Plane(scenario)
        self._range_m = (DEFAULTS | scenario.get("radio", {}))["range_m"]
        self._margin_m = scenario["area"]["cell_m"] + _TOLERANCE * self._range_m
        self._tracks: dict[str, list[tuple[float, complex]]] = defaultdict(list)
        self._hearers: dict[str, list[str]] = {}
        self._on_air: list[LogRecord] = []
        self._broadcasts: list[tuple[LogRecord, list[str]]] = []

    def see(self, record: LogRecord) -> None:
        """Note each broadcast, without its body."""
        if record.recipient == "radio":
            self._on_air.append(record._replace(body={}))
        super().see(record)

    def on_radio_links(self, record: LogRecord) -> None:
        """These hold until they are changed."""
        self._hearers.update(record.body["hearers"])

    def on_advance(self, record: LogRecord) -> None:
        """The last instant's broadcasts have gone out."""
        self._broadcasts += [(each, self._hearers.get(each.sender, [])) for each in self._on_air]
        self._on_air = []

    def on_aircraft(self, record: LogRecord) -> None:
        """The first report shows where a UAV starts."""
        if not (track := self._tracks[record.recipient]):
            track.append((record.time_s, self._plane.place(record.body["aircraft"]["position"])))

    def on_action_ended(self, record: LogRecord) -> None:
        """Add a flight to its UAV's track."""
        if record.body["action"]["kind"] == "fly":
            flight = Trajectory(record, self._plane)
            self._tracks[flight.uav] += [(at_s, flight.at(at_s)) for at_s in flight.turns_s]

    def on_run_over(self, record: LogRecord) -> None:
        """Check each broadcast."""
        if not (self._broadcasts and self._tracks):
            return
        tracks = {uav: np.array(track).T for uav, track in self._tracks.items()}
        for first in range(0, len(self._broadcasts), _AT_ONCE):
            some = self._broadcasts[first : first + _AT_ONCE]
            times_s = [broadcast.time_s for broadcast, _ in some]
            places = np.array([np.interp(times_s, at.real, way) for at, way in tracks.values()])
            for (broadcast, hearers), column in zip(some, places.T, strict=True):
                self._check(
                    broadcast, set(hearers), dict(zip(tracks, column.tolist(), strict=True))
                )

    def _check(self, broadcast: LogRecord, hearers: set[str], places: dict[str, complex]) -> None:
        sender = broadcast.sender
        hubs = self._plane.hubs
        if sender == HUBS:
            gaps_m = {uav: min(abs(at - hub) for hub in hubs) for uav, at in places.items()}
        elif (here := places.pop(sender, None)) is not None:
            gaps_m = {uav: abs(at - here) for uav, at in places.items()}
            gaps_m[HUBS] = min(abs(here - hub) for hub in hubs)
        else:
            return
        for name, gap_m in gaps_m.items():
            is_there = name == HUBS or self._tracks[name][0][0] < broadcast.time_s
            if name in hearers and gap_m > self._range_m + self._margin_m:
                self.report(broadcast, f"{name} hears {sender} from {gap_m:.0f} m")
            elif is_there and name not in hearers and gap_m < self._range_m - self._margin_m:
                self.report(broadcast, f"{name} does not hear {sender} from {gap_m:.0f} m")
