"""What makes a row, or a whole file of orders, unusable."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from pydantic import ValidationError

from airspace.projection import Projection
from protocol.messages import Order
from protocol.settings import DAY_S
from skybid.scenario.orders.advice import set_option
from skybid.scenario.orders.plain import CellValue, Rejected, Rows
from skybid.scenario.orders.records import TooManyRowsError
from skybid.scenario.places import median_place
from skybid.support.errors import InputError
from skybid.support.validation import describe

MAX_ORDERS = 200_000
MAX_RADIUS_KM = 50
_MAX_SPAN_DAYS = 31

_ERROR_CELL = re.compile(r"#(N/A|NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!|SPILL!|CALC!|ERROR!)")
_STRAY_SHARE = 0.1  # Fewer far pickups are mistakes, and end as out of range.


class SpanError(InputError):
    """Orders span more time than a run may."""


class Screen:
    """Collects a file's rows, in its order."""

    def __init__(self, keeps_overdue: bool = False) -> None:
        """With `keeps_overdue`, a row that is due before it is placed is an order all the same."""
        self.rows: Rows = []
        self._keeps_overdue = keeps_overdue
        self._lines_by_id: dict[str, int] = {}

    def add(self, line: int, cells: Mapping[str, CellValue], fault: str = "") -> None:
        """Append the row as an order if its cells make a usable one, and else as rejected.

        A `fault` that the caller has found already rejects it with that reason. `line` is the row's
        number in its file, which the reason quotes.
        """
        try:
            if fault:
                raise ValueError(fault)
            self.rows.append(self._order(line, cells))
        except ValueError as error:
            cause = describe(error)[0] if isinstance(error, ValidationError) else error
            self.rows.append(Rejected(cells, f"row {line}: {cause}"))

    def _order(self, line: int, cells: Mapping[str, CellValue]) -> Order:
        order = Order.model_validate(cells)
        if _ERROR_CELL.fullmatch(order.id):
            raise ValueError(f"the id is the error cell {order.id}")
        if (0, 0) in (order.pickup, order.dropoff):
            raise ValueError("a position is 0, 0, which stands for unknown")
        if order.latest_s < order.placed_s and not self._keeps_overdue:
            raise ValueError(f"is due {order.placed_s - order.latest_s:,.0f} s before it is placed")
        if order.ready_s is not None and order.latest_s < order.ready_s:
            raise ValueError(f"is due {order.ready_s - order.latest_s:,.0f} s before it is ready")
        if (first := self._lines_by_id.setdefault(order.id, line)) != line:
            raise ValueError(f"repeats the id {order.id!r} of row {first}")
        return order


def is_run_folders_copy(path: Path) -> bool:
    """Whether the file is the `inputs/orders.csv` of a run.

    Earlier releases played orders that were due before they were placed. Such a run's log has
    them, so its copy must go on giving them.
    """
    return path.parent.name == "inputs" and (path.parent.parent / "launch.json").is_file()


def too_many_orders(path: Path) -> TooManyRowsError:
    """The refusal of a file for its count of orders."""
    return TooManyRowsError(f"{path}: has more orders than the limit of {MAX_ORDERS:,} for a run")


def fewer_days(example: date | None, dates: str | None) -> str:
    """Advice on picking fewer days, with `example` as the day, or "" if one is picked already."""
    if dates:  # `--dates` wins over `--set`, so that would not narrow it.
        return f"pick fewer days than --dates {dates}" if ".." in dates else ""
    if example is None:
        return f"if it has dates, pick a day with {set_option('table.dates', 'YYYY-MM-DD')}"
    return f"pick a day or FIRST..LAST, as in {set_option('table.dates', example)}"


def check_span(span_s: float, where: str, remedy: str = "") -> None:
    """Raise `SpanError` if a run would last longer than the limit.

    Heartbeats go on while nothing else happens, so even an idle day takes time to play. The message
    starts with `where` and ends with `remedy`.
    """
    if span_s > _MAX_SPAN_DAYS * DAY_S:
        cause = f"{where}: span {span_s / DAY_S:,.1f} days, past the limit of {_MAX_SPAN_DAYS}"
        raise SpanError(f"{cause}\n{remedy}" if remedy else cause)


def check_orders_span(orders: Sequence[Order], source: str = "", remedy: str = "") -> None:
    """Refuse orders that would keep a run going past the limit, and name the first and last."""
    if orders:
        first = min(orders, key=lambda order: order.placed_s)
        last = max(orders, key=_last_moment_s)
        where = f"{source}orders {first.id!r} and {last.id!r}"
        check_span(_last_moment_s(last) - first.placed_s, where, remedy)


def check_file(rows: Rows, path: Path, can_pick: bool = True) -> None:
    """Refuse a file most of whose rows are unusable, or whose pickups are in several cities."""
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
            f"{max(distances_km):,.0f} km away" + (f"\n{_one_city(orders)}" if can_pick else "")
        )


def _one_city(orders: Sequence[Order]) -> str:
    """Advice that names the place with the most pickups."""
    squares = Counter((round(order.pickup_lat), round(order.pickup_lon)) for order in orders)
    busiest = squares.most_common(1)[0][0]
    inside = sorted(o.pickup for o in orders if tuple(map(round, o.pickup)) == busiest)
    lat, lon = inside[len(inside) // 2]
    return (
        f"pick one by its place, as in {set_option('table.near', f'[{lat:.3f},{lon:.3f}]')}, "
        f"or by a column with {set_option('table.where', 'HEADING=VALUE')}"
    )


def _last_moment_s(order: Order) -> float:
    return max(order.available_s, order.earliest_s)
