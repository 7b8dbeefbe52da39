"""A scenario's changes, checked against its orders."""

from protocol.messages import Order
from skybid.scenario.orders.plain import Rows, cell_of
from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError


def submitted_orders(scenario: Scenario, rows: Rows) -> list[Order]:
    """The orders that the changes submit. Customers place them like any other."""
    if not scenario.changes:
        return []
    taken = {cell_of(row, "id") for row in rows}
    placed_s = {row.id: row.placed_s for row in rows if isinstance(row, Order)}
    submits: dict[str | None, dict[str, object]] = {}
    orders = []
    for index, change in sorted(enumerate(scenario.changes), key=lambda item: item[1].at_s):
        if change.kind != "submit" or submits.get(change.order) == change.details():
            continue
        if change.order in taken or change.order in submits:
            raise InputError(f"changes.{index}: another order has the id {change.order!r}")
        try:
            orders.append(change.new_order())
        except ValueError as error:
            raise InputError(f"changes.{index}: {error}") from error
        submits[change.order] = change.details()
        placed_s[orders[-1].id] = change.at_s
    for index, change in enumerate(scenario.changes):
        if change.kind == "submit" or change.order is None:
            continue
        if change.order not in placed_s:
            raise InputError(f"changes.{index}: the scenario has no order {change.order!r}")
        if change.at_s <= placed_s[change.order]:
            raise InputError(
                f"changes.{index}: at_s should be after {placed_s[change.order]:g}, "
                f"when order {change.order!r} is placed"
            )
    return orders
