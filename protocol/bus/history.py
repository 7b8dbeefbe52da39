"""The log is everyone's durable state. This picks the part that a restarted participant gets."""

from collections import deque
from collections.abc import Iterable, Sequence

from protocol import names
from protocol.bus.copies import COPIED, is_copied
from protocol.directory import Directory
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
        "stranded",
        "change",
        "token_request",
        "token_return",
        "joint_plan",
        "way_bid",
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
        "order_declined",
        "order_hindered",
        "order_changed",
        "zones",
        "weather",
    ),
    names.CUSTOMERS: (
        "order_placed",
        "orders_ended",
        "parcel_update",
        "order_closed",
        "order_accepted",
        "order_declined",
        "order_hindered",
        "order_changed",
        "zones",
        "weather",
        "joined",
        "left",
        "fault",
    ),
}
_ONLY_THE_LAST = ("auction_opened", "orders_ended", "zones", "weather")
_CLOSED_ORDERS_MATTER_S = 6 * 3600  # The auctioneer judges demand by recent orders.


def history(
    log: LogReader,
    directory: Directory,
    name: str,
    inbox: Sequence[Message],
    until: int | None = None,
) -> tuple[Message, ...]:
    """What `name` needs of the past, less the messages that it is about to get."""
    role = names.role_of(name)
    if role not in _RECALLED_TYPES:
        return ()
    pending = {message.seq for message in inbox}
    logged = log.messages(until=until, types=_RECALLED_TYPES[role])
    past = (message for message in logged if message.seq not in pending)
    if role == names.CLOCK:
        return tuple(past)
    own = directory.all_seen_by(directory.operator_of(name), past)
    return tuple(filter(_is_of_the_book, own)) if role == names.CUSTOMERS else _still_of_use(own)


def _is_of_the_book(message: Message) -> bool:
    if message.sender == names.CUSTOMERS or message.recipient in (names.CUSTOMERS, names.ALL):
        return message.body.type != "joined"
    return type(message.body) in COPIED and is_copied(message, is_auctioneer_up=True)


def _still_of_use(past: Iterable[Message]) -> tuple[Message, ...]:
    """Without the orders that closed long ago, so that it does not grow with the run's age."""
    last: dict[str, Message] = {}
    by_order: dict[str, list[Message]] = {}
    closings: deque[Message] = deque()
    for message in past:
        kind = message.body.type
        if kind in _ONLY_THE_LAST:
            last[kind] = message
            continue
        by_order.setdefault(message.body.order_ids()[0], []).append(message)
        if kind == "order_closed":
            closings.append(message)
            while closings[0].time_s < message.time_s - _CLOSED_ORDERS_MATTER_S:
                by_order.pop(closings.popleft().body.order_ids()[0], None)
    kept = (message for messages in (last.values(), *by_order.values()) for message in messages)
    return tuple(sorted(kept, key=lambda message: message.seq))
