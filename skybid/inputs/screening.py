"""What makes a row, or a whole file of orders, unusable."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

from pydantic import ValidationError

from airspace.projection import Projection
from protocol.messages import Order
from skybid.errors import InputError
from skybid.inputs.places import median_place
from skybid.inputs.plain import Cell, Rejected, Rows
from skybid.inputs.validation import describe

MAX_ORDERS = 200_000
MAX_RADIUS_KM = 50

_ERROR_CELL = re.compile(r"#(N/A|NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!|SPILL!|CALC!|ERROR!)")
_STRAY_SHARE = 0.1  # Fewer far pickups are mistakes, and end as out of range.


class Screen:
    """Collects a file's rows, in its order."""

    def __init__(self) -> None:
        self.rows: Rows = []
        self._lines_by_id: dict[str, int] = {}

    def add(self, line: int, cells: Mapping[str, Cell], fault: str = "") -> None:
        try:
            if fault:
                raise ValueError(fault)
            self.rows.append(self._order(line, cells))
        except ValueError as error:
            cause = describe(error)[0] if isinstance(error, ValidationError) else error
            self.rows.append(Rejected(cells, f"row {line}: {cause}"))

    def _order(self, line: int, cells: Mapping[str, Cell]) -> Order:
        order = Order.model_validate(cells)
        if _ERROR_CELL.fullmatch(order.id):
            raise ValueError(f"the id is the error cell {order.id}")
        if (0, 0) in (order.pickup, order.dropoff):
            raise ValueError("a position is 0, 0, which stands for unknown")
        if order.ready_s is not None and order.latest_s < order.ready_s:
            raise ValueError(f"is due {order.ready_s - order.latest_s:,.0f} s before it is ready")
        if (first := self._lines_by_id.setdefault(order.id, line)) != line:
            raise ValueError(f"repeats the id {order.id!r} of row {first}")
        return order


def check_count(count: int, path: Path) -> None:
    if count > MAX_ORDERS:
        raise InputError(
            f"{path}: has {count:,} orders, past the limit of {MAX_ORDERS:,} for a run; "
            "pick some days with --dates"
        )


def check_file(rows: Rows, path: Path) -> None:
    reasons = [row.reason for row in rows if isinstance(row, Rejected)]
    if 2 * len(reasons) > len(rows):
        count = f"{len(reasons):,} of {len(rows):,} rows cannot be used"
        raise InputError("\n".join([f"{path}: {count}", *reasons[:5]]))
    if not (orders := [row for row in rows if isinstance(row, Order)]):
        return
    to_metres = Projection(median_place([order.pickup for order in orders])).to_metres
    distances_km = [math.hypot(*to_metres(order.pickup)) / 1000 for order in orders]
    far = sum(distance_km > MAX_RADIUS_KM for distance_km in distances_km)
    if 2 * far > len(orders) or far > max(2, _STRAY_SHARE * len(orders)):
        farthest = orders[distances_km.index(max(distances_km))]
        raise InputError(
            f"{path}: spans more than one city: {far:,} of {len(orders):,} pickups are past the "
            f"limit of {MAX_RADIUS_KM} km from their middle, and that of order {farthest.id!r} is "
            f"{max(distances_km):,.0f} km away; run one city at a time"
        )
