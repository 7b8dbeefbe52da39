"""What the two sides say about drafts. An order is a place in `DraftCall.lot`."""

from protocol.messages import Order
from protocol.messages.base import Count, Model, OrderId
from protocol.messages.custom import Payload

DraftId = tuple[Count, Count]  # One of the UAV's tables, and a row of it.
REAL_SCHEDULE: DraftId = (0, 0)


class DraftCall(Payload):
    """Opens the drafting. The `held` orders are in play too, though some UAV has won them."""

    on_sale: tuple[Order, ...]
    held: tuple[Order, ...]

    @property
    def lot(self) -> tuple[Order, ...]:
        """All the orders in play."""
        return self.on_sale + self.held


class DraftStart(Payload):
    """Which orders in play the UAV's real schedule `holds`, and what that schedule costs."""

    holds: tuple[Count, ...]
    cost: float


class BidsRequest(Payload):
    """Asks what the UAV would bid on the orders on sale, if it had each of these drafts."""

    drafts: tuple[DraftId, ...]


class BidTable(Model):
    """A row for each order that fits a draft, best first: its price, and the cost with it in."""

    table: Count
    takes: tuple[Count, ...]
    prices: tuple[float, ...]
    costs: tuple[float, ...]


class BidTables(Payload):
    """A table for each draft that was asked about."""

    tables: tuple[BidTable, ...]


class Remark(Payload):
    """Tells the log what drafting has done with some orders, in words for `skybid explain`."""

    orders: tuple[OrderId, ...]
    remark: str


class Settlement(Payload):
    """Tells a UAV which draft it is to have. It answers by giving back what that draft lacks."""

    draft: DraftId
