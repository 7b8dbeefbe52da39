"""A folder of Grubhub's meal delivery routing instances (Reyes et al. 2018)."""

import re
import statistics
from pathlib import Path

from airspace.projection import Point, Projection
from protocol.messages import Order
from skybid.scenario.orders.header import Layout
from skybid.scenario.orders.plain import CellValue, Rows
from skybid.scenario.orders.screening import (
    MAX_ORDERS,
    Screen,
    check_file,
    check_orders_span,
    too_many_orders,
)
from skybid.scenario.orders.table import Row, Table, read_table
from skybid.support.errors import InputError
from skybid.support.text import from_cell

_COLUMNS = {
    "orders.txt": ("order", "x", "y", "placement_time", "restaurant", "ready_time"),
    "restaurants.txt": ("restaurant", "x", "y"),
    "instance_parameters.txt": ("maximum_click_to_door",),
}
_MAX_METRES = 1e7


def read_grubhub(folder: Path, centre: Point) -> tuple[Rows, list[str]]:
    """The folder's orders, and notes on how they were read.

    Its positions are metres on no map, so the restaurants' median is placed at `centre`. Raises
    `InputError` if a file is missing or unusable, or past a limit.
    """
    orders, restaurants, parameters = (_table(folder, name) for name in _COLUMNS)
    if len(orders.rows) > MAX_ORDERS:
        raise too_many_orders(folder)
    deadline_s = _deadline_s(parameters, folder / "instance_parameters.txt")
    places_m = _places_m(restaurants, folder / "restaurants.txt")
    middle_m = [statistics.median(axis) for axis in zip(*places_m.values(), strict=True)]
    map_ = Projection(centre)

    def position(prefix: str, east_m: float, north_m: float) -> dict[str, CellValue]:
        lat, lon = map_.to_degrees(east_m - middle_m[0], north_m - middle_m[1])
        return {f"{prefix}_lat": lat, f"{prefix}_lon": lon}

    screen = Screen()
    for row in orders.rows:
        cells: dict[str, CellValue] = {"id": from_cell(row.cells["order"])}
        try:
            cells |= position("dropoff", *_metres(orders, row))
            if row.cells["restaurant"] not in places_m:
                raise orders.fault(row, "restaurant", "which restaurants.txt does not list")
            cells |= position("pickup", *places_m[row.cells["restaurant"]])
            placed_s, ready_s = (
                60 * orders.number(row, f) for f in ("placement_time", "ready_time")
            )
            cells |= {"placed_s": placed_s, "ready_s": ready_s, "earliest_s": placed_s}
            screen.add(row.line, cells | {"latest_s": placed_s + deadline_s})
        except ValueError as error:
            screen.add(row.line, cells, str(error))
    check_file(screen.rows, folder / "orders.txt", can_pick=False)
    check_orders_span([row for row in screen.rows if isinstance(row, Order)], f"{folder}: ")
    return screen.rows, [
        f"a Grubhub folder: its point x = {middle_m[0]:g} m, y = {middle_m[1]:g} m is placed at "
        f"{centre[0]}, {centre[1]} (area.centre)",
        f"each order is due {deadline_s / 60:g} minutes after it is placed",
    ]


def _table(folder: Path, name: str) -> Table:
    path = folder / name
    if not path.exists():
        raise InputError(f"{folder}: is a folder, but not a Grubhub one, as it has no {name}")
    fields: dict[str, list[str]] = {column: [] for column in _COLUMNS[name]}
    return read_table(path, path, Layout(fields))


def _metres(table: Table, row: Row) -> tuple[float, float]:
    if row.fault:
        raise ValueError(row.fault)
    for axis in "xy":
        if abs(table.number(row, axis)) > _MAX_METRES:
            raise table.fault(row, axis, "too far to be metres")
        if re.fullmatch(r"-?[1-9]\d?\.\d{3}", row.cells[axis]):
            raise table.fault(row, axis, "whose point could be a mark of thousands")
    return table.number(row, "x"), table.number(row, "y")


def _deadline_s(parameters: Table, path: Path) -> float:
    try:
        return 60 * parameters.number(parameters.rows[0], "maximum_click_to_door")
    except (IndexError, ValueError) as error:
        raise InputError(f"{path}: gives no number for maximum click-to-door") from error


def _places_m(restaurants: Table, path: Path) -> dict[str, tuple[float, float]]:
    places_m: dict[str, tuple[float, float]] = {}
    for row in restaurants.rows:
        try:
            place_m = _metres(restaurants, row)
            if places_m.setdefault(row.cells["restaurant"], place_m) != place_m:
                raise restaurants.fault(row, "restaurant", "which an earlier row puts elsewhere")
        except ValueError as error:
            raise InputError(f"{path}: row {row.line}: {error}") from error
    if not places_m:
        raise InputError(f"{path}: has a header but no restaurants")
    return places_m
