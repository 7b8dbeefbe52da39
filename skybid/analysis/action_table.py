"""The rows of actions.csv."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from airspace.cells import Place, beeline, open_path, stretch_length
from protocol import names
from protocol.briefings import Physics
from protocol.messages.flight import Action, ActionEnded, AircraftDown
from skybid.scenario.orders.plain import CellValue, csv_text

_COLUMNS = (
    *("uav", "kind", "order", "start_s", "end_s"),
    *("from_lat", "from_lon", "to_lat", "to_lon", "km", "battery_s", "wh"),
)


class _End(NamedTuple):
    kind: str
    at_s: float
    battery_s: float
    used_s: float
    wh: float


class ActionTable:
    """Collects the actions of a run, and adds up the distance in `km` and the energy in `wh`.

    Under zones, separation or straight paths, a flight has a row for each straight leg.
    An action's energy includes what any wait before it drained.
    """

    def __init__(self, physics: Physics, has_zones: bool) -> None:
        self.km = 0.0
        self.wh = 0.0
        self.straight_km = 0.0  # Between the ends of each flight.
        self.km_by_uav: defaultdict[str, float] = defaultdict(float)
        self.wh_by_uav: defaultdict[str, float] = defaultdict(float)
        self._fleet = physics.fleet
        self._batteries_s: dict[str, float] = {}  # What each UAV's last action left.
        self._airspace = physics.airspace
        self._grid = physics.zone_map()
        self._has_legs = has_zones or physics.airspace.separation or physics.airspace.is_straight
        self._rows: list[tuple[float, str, list[CellValue]]] = []

    def add(self, uav: str, end_s: float, ended: ActionEnded | AircraftDown) -> None:
        """Take an action that the UAV finished or broke off at `end_s`, after its earlier ones."""
        if (action := ended.action) is None:
            return
        build = self._fleet.of(uav)
        battery_s = ended.aircraft.battery_s
        used_s = self._batteries_s.get(uav, build.battery_s) - battery_s
        self._batteries_s[uav] = battery_s
        if action.kind == "swap":
            used_s = 0.0
        wh = used_s * build.aircraft_type.wh_per_battery_s
        kind = action.kind if isinstance(ended, ActionEnded) else "broken_off"
        self.km += action.km
        self.wh += wh
        self.km_by_uav[uav] += action.km
        self.wh_by_uav[uav] += wh
        if action.km:
            ends = map(self._grid.cell_of, (action.origin, action.target))
            self.straight_km += beeline(*ends) * self._grid.cell_m / 1000
        self._rows += self._legs(uav, action, _End(kind, end_s, battery_s, used_s, wh))

    def text(self) -> str:
        """The content of actions.csv, sorted by start time and then by UAV."""
        self._rows.sort(key=lambda row: (row[0], names.rank(row[1])))
        columns = [*_COLUMNS, *["height_m"] * self._airspace.separation]
        return csv_text(columns, (cells for _, _, cells in self._rows))

    def _way(self, flight: Action) -> tuple[Place, ...]:
        grid = self._grid
        if grid.is_straight and flight.is_cut_short:  # It may have turned between two cells.
            return tuple(map(grid.place_of, flight.path))
        ends = grid.cell_of(flight.origin), grid.cell_of(flight.target)
        return tuple(map(grid.cell_of, flight.path)) or open_path(*ends)

    def _legs(
        self, uav: str, action: Action, end: _End
    ) -> Iterator[tuple[float, str, list[CellValue]]]:
        grid = self._grid
        places = [action.origin, action.target]
        shares = [0.0, 1.0]
        if self._has_legs and action.km:
            path = self._way(action)
            flown = [0.0, *accumulate(stretch_length(*leg) for leg in pairwise(path))]
            places = list(map(grid.centre_of, path))
            shares = [n / flown[-1] for n in flown]
        span_s = end.at_s - action.start_s
        for (origin, before), (target, after) in pairwise(zip(places, shares, strict=True)):
            start_s = action.start_s + before * span_s
            left_s = (1 - after) * span_s
            cells: list[CellValue] = [uav, end.kind, action.order]
            cells += [round(start_s, 3), round(end.at_s - left_s, 3), *origin, *target]
            cells += [round(action.km * (after - before), 5)]
            cells += [round(end.battery_s + (1 - after) * end.used_s, 3)]
            cells += [round(end.wh * (after - before), 4)]
            if self._airspace.separation:
                cells.append(self._airspace.height_m(action.level) if action.km else 0)
            yield start_s, uav, cells
