"""The yes or no that each customer is owed while the fleet makes promises.

The mechanism gives the answers. This sees to it that one comes in time, whatever goes wrong.
"""

import math

from agents.auctioneer import reasons
from agents.auctioneer.ledger import LedgerEntry, Reason, Stage
from agents.auctioneer.state import AuctioneerState
from protocol import names
from protocol.messages import Order
from protocol.messages.promises import ANSWER_WITHIN_S, OrderDeclined, Quote, QuoteRequest

_PATIENCE_S = ANSWER_WITHIN_S - 1  # With a second to spare, so that no rounded time is over.
_NO_PROMISES = "this run makes no promises: it needs the market, with auction.market.promise"


def enter(state: AuctioneerState, order: Order, now_s: float) -> None:
    """Put a new order into the ledger, and start its customer's wait. A repeat is ignored."""
    is_known = order.id in state.ledger.entries
    state.ledger.add(order, now_s)
    if state.makes_promises and not is_known and order.id in state.ledger.entries:
        _start_waiting(state, order.id, now_s)


def follow_change(state: AuctioneerState, entry: LedgerEntry, order: Order, now_s: float) -> None:
    """Take the order as it now is. If its customer has just taken an offer, it is new again."""
    had_taken_offer = entry.took_offer
    entry.change(order, now_s)
    state.ledger.mark_unheard(entry)
    if entry.stage is Stage.WITHDRAWING and entry.took_offer and not had_taken_offer:
        state.ledger.move(entry, Stage.OPEN)
        entry.is_new = True
        _start_waiting(state, order.id, now_s)


def follow_no(state: AuctioneerState, no: OrderDeclined) -> None:
    """Take in a no that another has given, or an earlier incarnation. Its withdrawal went too."""
    entry = state.ledger.entries.get(no.order)
    if entry and entry.stage is not Stage.WITHDRAWING:
        state.ledger.move(entry, Stage.WITHDRAWING)
        entry.offer = no.offer or entry.offer


def gathering_s(state: AuctioneerState) -> float:
    """How long new orders may gather for an auction. It leaves that auction time to answer."""
    interval_s = state.settings.interval_s
    return min(interval_s, ANSWER_WITHIN_S / 2) if state.makes_promises else interval_s


def next_due_s(state: AuctioneerState) -> float:
    """When the customer who has waited longest must hear, if any is waiting."""
    waiting = state.answers_due_s
    while waiting:
        order, due_s = next(iter(waiting.items()))
        entry = state.ledger.entries.get(order)
        if entry and not entry.is_promised and entry.stage in (Stage.OPEN, Stage.SUSPENDED):
            return due_s
        del waiting[order]
    return math.inf


def decline_overdue(state: AuctioneerState, selling_since_s: float) -> None:
    """Tell each customer no who can wait no longer.

    `selling_since_s` is when the auctioneer started, and infinite while there is none.
    """
    while (due_s := next_due_s(state)) <= state.now_s:
        order, _ = state.answers_due_s.popitem(last=False)
        entry = state.ledger.entries[order]
        if selling_since_s >= due_s:
            otherwise = Reason("no_auctioneer", "the auctioneer was down when an answer was due")
        else:
            otherwise = reasons.why_unanswered(state, entry)
        state.withdraw(entry, reasons.reason_to_decline(state, entry, otherwise))


def take_quote_request(state: AuctioneerState, request: QuoteRequest) -> None:
    """Have an auction answer it at once."""
    if state.makes_promises:
        state.quote_requests.append(request)
        state.want_auction(state.now_s)
    else:
        state.send(names.LOG, Quote(request=request.request, reason=_NO_PROMISES))


def quote_without_a_fleet(state: AuctioneerState) -> None:
    """Answer the requests for quotes, if there is no UAV to ask."""
    if not state.quote_requests or state.in_touch:
        return
    for request in state.quote_requests:
        entry = LedgerEntry(request.order, state.now_s)
        code, text = reasons.reason_to_decline(state, entry, reasons.why_unanswered(state, entry))
        state.send(names.LOG, Quote(request=request.request, reason_code=code, reason=text))
    state.quote_requests.clear()


def _start_waiting(state: AuctioneerState, order: str, now_s: float) -> None:
    state.answers_due_s[order] = now_s + _PATIENCE_S
    state.answers_due_s.move_to_end(order)
