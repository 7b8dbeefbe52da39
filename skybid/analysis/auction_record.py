"""One auction, round by round."""

from collections import Counter
from itertools import islice

from pydantic import BaseModel

from protocol.directory import Directory
from protocol.messages import Message, auctions, market
from protocol.messages.promises import OrderDeclined
from skybid.analysis.answers import describe_promise, describe_window
from skybid.analysis.archive import Archive
from skybid.analysis.narrator import DECLINES
from skybid.support.text import counted, listed

_TYPES = (
    *("auction_opened", "auction_closed", "announcement", "bid", "decline", "award"),
    *("award_refused", "reauction", "package_bids", "allocation"),
    *("offers", "order_accepted", "order_declined"),
)
_MAX_MESSAGES = 1500
_MAX_LISTED_ORDERS = 15


class RoundLine(BaseModel):
    """One step of an auction as the viewer shows it, such as "uav-1 bids on o3"."""

    round: int
    who: str
    what: str
    orders: list[str] = []
    detail: str = ""


class AuctionRecord(BaseModel):
    """An auction's steps and outcome. `seq` and `time_s` are those of its opening."""

    number: int
    operator: str = ""
    seq: int
    time_s: float
    entries: list[RoundLine]
    outcome: str


def auction_from(log: Archive, directory: Directory, opening: Message) -> AuctionRecord:
    """Read the auction that begins with `opening`, which must be an `auction_opened` message.

    A very long auction is cut short, and its outcome then says so.
    """
    assert isinstance(opening.body, auctions.AuctionOpened)
    entries: list[RoundLine] = []
    outcome = "It has not closed."
    heard = 0
    operator = directory.concerned(opening)
    messages = directory.all_seen_by(operator, log.messages(after=opening.seq, types=_TYPES))
    for message in islice(messages, _MAX_MESSAGES):
        body = message.body
        heard += 1
        if isinstance(body, auctions.AuctionClosed):
            outcome = f"{body.sold} sold, {len(body.unsold)} left."
        if isinstance(body, auctions.AuctionClosed | auctions.AuctionOpened):
            break
        last_round = entries[-1].round if entries else 0
        if entry := _entry(message, last_round) or _answer_entry(message, last_round):
            entries.append(entry)
    if heard == _MAX_MESSAGES:
        outcome = f"Only its first {_MAX_MESSAGES:,} messages are shown."
    return AuctionRecord(
        number=opening.body.auction,
        operator=operator or "",
        seq=opening.seq,
        time_s=opening.time_s,
        entries=entries,
        outcome=outcome,
    )


def _entry(message: Message, last_round: int) -> RoundLine | None:
    body = message.body
    who = message.sender
    orders = message.body.order_ids()
    detail = ""
    number = getattr(body, "round", None) or last_round
    match body:
        case auctions.Announcement():
            what = "offers"
            if len(orders) > _MAX_LISTED_ORDERS:
                what = f"offers {len(orders)} orders"
                orders = []
        case auctions.Bid():
            what = "bids on"
            detail = f"{body.price:.4g}, risk {body.risk:.0%}"
        case auctions.Decline():
            reasons = Counter(body.reasons.values()).items()
            what = "declines"
            orders = []
            detail = "; ".join(
                f"{counted(n, 'order')}: {DECLINES[reason]}" for reason, n in reasons
            )
        case auctions.Award() if (body.auction, body.round) != auctions.ADOPTION:
            # It goes out with the next round's questions, and belongs to the bids before it.
            number = last_round
            who = message.recipient
            what = "wins"
            detail = f"{body.price:.4g}"
        case auctions.AwardRefused():
            what = "refuses"
            detail = DECLINES[body.reason]
        case auctions.Reauction() if orders:
            what = "gives back"
        case market.PackageBids() if body.packages:
            what = f"bids {counted(len(body.packages), 'package')}"
            orders = []
            detail = listed(f"{'+'.join(p.orders)} ({p.value:.2f})" for p in body.packages)
        case auctions.Allocation() if orders:
            who = message.recipient
            what = "pencils in"
        case _:
            return None
    return RoundLine(round=number, who=who, what=what, orders=orders, detail=detail)


def _answer_entry(message: Message, last_round: int) -> RoundLine | None:
    """A step towards a customer's yes or no."""
    body = message.body
    orders = body.order_ids()
    detail = ""
    number = getattr(body, "round", None) or last_round
    match body:
        case market.Offers():
            what = "has room for" if body.offers else "has no room"
            orders = list(body.offers)
            detail = listed(
                f"{order} {offer.delay_s:.0f} s later" if offer.delay_s else f"{order} as asked"
                for order, offer in body.offers.items()
            )
        case auctions.OrderAccepted():
            what = "promises"
            if body.arrival_s is not None and body.chance is not None:
                detail = describe_promise(body.arrival_s, body.chance)
        case OrderDeclined():
            what = "says no to"
            offer = f"; offered {describe_window(body.offer)} instead" if body.offer else ""
            detail = body.reason + offer
        case _:
            return None
    return RoundLine(round=number, who=message.sender, what=what, orders=orders, detail=detail)
