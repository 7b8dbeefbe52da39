"""The log is everyone's durable state. This picks the part that a restarted participant gets."""

from collections.abc import Sequence

from protocol import names
from protocol.log import LogReader
from protocol.messages import Message

_RECALLED_TYPES = {
    names.CLOCK: (
        "idle",
        "set_timer",
        "parcel_created",
        "withdraw_parcel",
        "all_closed",
        "start_action",
        "read_aircraft",
    ),
    names.AUCTIONEER: (
        "order_placed",
        "order_received",
        "orders_ended",
        "auction_opened",
        "award",
        "parcel_update",
        "order_closed",
        "order_accepted",
    ),
    names.CUSTOMERS: ("order_placed", "orders_ended"),
}


def history(
    log: LogReader, name: str, inbox: Sequence[Message], until: int | None = None
) -> tuple[Message, ...]:
    """Messages from and to `name`, except those that it is about to get. A UAV has none."""
    if name not in _RECALLED_TYPES:
        return ()
    pending = {message.seq for message in inbox}
    return tuple(
        m for m in log.messages(until=until, types=_RECALLED_TYPES[name]) if m.seq not in pending
    )
