"""One auction, round by round."""

from collections import Counter
from itertools import islice

from pydantic import BaseModel

from protocol.messages import Message, auctions, market
from skybid.analysis.archive import Archive
from skybid.analysis.story import DECLINES
from skybid.support.text import counted, listed

_TYPES = (
    *("auction_opened", "auction_closed", "announcement", "bid", "decline", "award"),
    *("award_refused", "reauction", "package_bids", "allocation"),
)
_MAX_MESSAGES = 1500


class RoundLine(BaseModel):
    round: int
    who: str
    what: str
    orders: list[str] = []
    detail: str = ""


class AuctionRecord(BaseModel):
    number: int
    seq: int
    time_s: float
    entries: list[RoundLine]
    outcome: str


def auction_from(log: Archive, opening: Message) -> AuctionRecord:
    assert isinstance(opening.body, auctions.AuctionOpened)
    entries: list[RoundLine] = []
    outcome, heard = "It has not closed.", 0
    for message in islice(log.messages(after=opening.seq, types=_TYPES), _MAX_MESSAGES):
        body, heard = message.body, heard + 1
        if isinstance(body, auctions.AuctionClosed):
            outcome = f"{body.sold} sold, {len(body.unsold)} left."
        if isinstance(body, auctions.AuctionClosed | auctions.AuctionOpened):
            break
        if entry := _entry(message, entries[-1].round if entries else 0):
            entries.append(entry)
    if heard == _MAX_MESSAGES:
        outcome = f"Only its first {_MAX_MESSAGES:,} messages are shown."
    return AuctionRecord(
        number=opening.body.auction,
        seq=opening.seq,
        time_s=opening.time_s,
        entries=entries,
        outcome=outcome,
    )


def _entry(message: Message, last_round: int) -> RoundLine | None:
    body, who, orders, detail = message.body, message.sender, message.body.order_ids(), ""
    number = getattr(body, "round", None) or last_round
    match body:
        case auctions.Announcement():
            what, orders = (
                (f"offers {len(orders)} orders", []) if orders[15:] else ("offers", orders)
            )
        case auctions.Bid():
            what, detail = "bids on", f"{body.price:.4g}, risk {body.risk:.0%}"
        case auctions.Decline():
            reasons = Counter(body.reasons.values()).items()
            what, orders = "declines", []
            detail = "; ".join(
                f"{counted(n, 'order')}: {DECLINES[reason]}" for reason, n in reasons
            )
        case auctions.Award():
            # It goes out with the next round's questions, and belongs to the bids before it.
            number, who, what, detail = last_round, message.recipient, "wins", f"{body.price:.4g}"
        case auctions.AwardRefused():
            what, detail = "refuses", DECLINES[body.reason]
        case auctions.Reauction() if orders:
            what = "gives back"
        case market.PackageBids() if body.packages:
            what, orders = f"bids {counted(len(body.packages), 'package')}", []
            detail = listed(f"{'+'.join(p.orders)} ({p.value:.2f})" for p in body.packages)
        case market.Allocation() if orders:
            who, what = message.recipient, "pencils in"
        case _:
            return None
    return RoundLine(round=number, who=who, what=what, orders=orders, detail=detail)
