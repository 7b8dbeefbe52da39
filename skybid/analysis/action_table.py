"""The rows of actions.csv."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from airspace.cells import octile, open_path
from protocol import names
from protocol.briefings import Physics
from protocol.messages.flight import ActionEnded
from skybid.scenario.orders.plain import CellValue, csv_text

_COLUMNS = (
    *("uav", "kind", "order", "start_s", "end_s"),
    *("from_lat", "from_lon", "to_lat", "to_lon", "km", "battery_s"),
)


class ActionTable:
    """Collects the actions of a run, and adds up the distance flown in `km`.

    Under zones or separation the way matters, so a flight then has a row for each straight leg.
    """

    def __init__(self, physics: Physics, has_zones: bool) -> None:
        self.km = 0.0
        self._airspace = physics.airspace
        self._grid = physics.zone_map()
        self._has_legs = has_zones or physics.airspace.separation
        self._rows: list[tuple[float, str, list[CellValue]]] = []

    def add(self, uav: str, end_s: float, ended: ActionEnded) -> None:
        """Take an action that the UAV finished at `end_s`. Actions may come in any order."""
        self.km += ended.action.km
        self._rows += self._legs(uav, end_s, ended)

    def text(self) -> str:
        """The content of actions.csv, sorted by start time and then by UAV."""
        self._rows.sort(key=lambda row: (row[0], names.rank(row[1])))
        columns = [*_COLUMNS, *["height_m"] * self._airspace.separation]
        return csv_text(columns, (cells for _, _, cells in self._rows))

    def _legs(
        self, uav: str, end_s: float, ended: ActionEnded
    ) -> Iterator[tuple[float, str, list[CellValue]]]:
        action = ended.action
        grid = self._grid
        places = [action.origin, action.target]
        shares = [0.0, 1.0]
        if self._has_legs and action.km:
            path = tuple(map(grid.cell_of, action.path)) or open_path(*map(grid.cell_of, places))
            flown = [0.0, *accumulate(octile(*leg) for leg in pairwise(path))]
            places = list(map(grid.centre_of, path))
            shares = [n / flown[-1] for n in flown]
        span_s = end_s - action.start_s
        for (origin, before), (target, after) in pairwise(zip(places, shares, strict=True)):
            start_s = action.start_s + before * span_s
            left_s = (1 - after) * span_s
            cells: list[CellValue] = [uav, action.kind, action.order]
            cells += [round(start_s, 3), round(end_s - left_s, 3), *origin, *target]
            cells += [round(action.km * (after - before), 5)]
            cells += [round(ended.aircraft.battery_s + left_s, 3)]
            if self._airspace.separation:
                cells.append(self._airspace.height_m(action.level) if action.km else 0)
            yield start_s, uav, cells
