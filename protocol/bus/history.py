"""The log is everyone's durable state. This picks the part that a restarted participant gets."""

from collections.abc import Iterable, Iterator

from protocol import names
from protocol.briefings import Briefings, CustomersBriefing
from protocol.bus.copies import COPIED, is_copied
from protocol.bus.recall import Recall
from protocol.bus.router import Router
from protocol.bus.transport import Welcome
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


def welcome_back(log: LogReader, briefings: Briefings, router: Router, name: str) -> Welcome:
    """What `name` needs of the past that the router has seen, less what it is about to get."""
    role = names.role_of(name)
    briefing = briefings.of(name)
    if role not in _RECALLED_TYPES or router.wave <= 1:
        return Welcome(briefing=briefing, history=())
    pending = {message.seq for message in router.inboxes.get(name, ())}
    logged = _of_the_clock(log, router) if role == names.CLOCK else _of_orders(log, router, role)
    past: Iterable[Message] = (message for message in logged if message.seq not in pending)
    if role != names.CLOCK:
        past = briefings.directory.all_seen_by(briefings.directory.operator_of(name), past)
        past = filter(_is_of_the_book, past) if role == names.CUSTOMERS else _less_outdated(past)
    if isinstance(briefing, CustomersBriefing):
        briefing = _less_forgotten(briefing, router.recall, name)
    return Welcome(briefing=briefing, history=tuple(past))


def _of_the_clock(log: LogReader, router: Router) -> Iterator[Message]:
    """Its last checkpoint, and all that it has been told since."""
    after = 0
    if seq := router.recall.checkpoint:
        (checkpoint,) = log.messages(after=seq - 1, until=seq)
        after = checkpoint.cause or 0
        yield checkpoint
    yield from log.messages(after=after, until=router.seq, types=_RECALLED_TYPES[names.CLOCK])


def _of_orders(log: LogReader, router: Router, role: str) -> Iterator[Message]:
    """All about the orders that are not forgotten, and what else still holds."""
    recall = router.recall
    types = _RECALLED_TYPES[role]
    first = next(iter(recall.orders.values()), router.seq + 1)
    for seq in sorted(seq for seq in recall.latest.values() if seq < first):
        yield from log.messages(after=seq - 1, until=seq, types=types)
    for message in log.messages(after=first - 1, until=router.seq, types=types):
        if all(order in recall.orders for order in message.body.order_ids()):
            yield message


def _is_of_the_book(message: Message) -> bool:
    if message.sender == names.CUSTOMERS or message.recipient in (names.CUSTOMERS, names.ALL):
        return message.body.type != "joined"
    return type(message.body) in COPIED and is_copied(message, is_auctioneer_up=True)


def _less_outdated(past: Iterable[Message]) -> Iterable[Message]:
    kept: dict[str | int, Message] = {}
    for message in past:
        kept[message.body.type if message.body.type in _ONLY_THE_LAST else message.seq] = message
    return sorted(kept.values(), key=lambda message: message.seq)


def _less_forgotten(briefing: CustomersBriefing, recall: Recall, name: str) -> CustomersBriefing:
    """Or the customers would place them again."""
    placed = recall.placed.get(name, 0)
    orders = briefing.orders_in_sequence()
    recalled = (order for order in orders[:placed] if order.id in recall.orders)
    return briefing.model_copy(update={"orders": (*recalled, *orders[placed:])})
