"""The auctioneer's side of `ssi-swaps`: a sequential auction on drafts, and then swaps."""

from agents.auctioneer.auction import Auction, Steps
from agents.mechanisms import sequential
from agents.mechanisms.drafts.drafting import Allocation, Drafting
from agents.mechanisms.drafts.messages import Remark
from agents.mechanisms.drafts.sale import DraftSale, finish
from agents.mechanisms.swaps.swapper import Swapper
from protocol.messages import Order


def sell(auction: Auction) -> Steps:
    """Sell on drafts, swap while that gains, and award the best allocation that was seen."""
    drafting = Drafting(auction, _held_in_play(auction))
    yield from drafting.open()
    sale = DraftSale(drafting.start)
    yield from finish(drafting, [sale])
    swapper = Swapper(drafting)
    best = yield from swapper.descend(sale.allocation)
    if (better := (yield from swapper.break_out(best))) is not best:
        best = yield from swapper.descend(better)
    _log_moves(drafting, sale.allocation, best)
    yield from drafting.settle(best)


def _held_in_play(auction: Auction) -> list[Order]:
    """When a re-auction is due, as many held orders as the lot has room for, least urgent first."""
    if not sequential.takes_turn_to_recall(auction):
        return []
    held = [order for uav in auction.rounds.invited for order in auction.held_by(uav)]
    held.sort(key=lambda order: -order.latest_s)
    return held[: max(auction.settings.lot_size - len(auction.on_sale), 0)]


def _log_moves(drafting: Drafting, before: Allocation, after: Allocation) -> None:
    old = _holders(before)
    new = _holders(after)
    for place, order in enumerate(drafting.lot):
        if old.get(place) != new.get(place):
            drafting.auction.log(
                Remark(orders=(order.id,), remark=_move(old.get(place), new.get(place)))
            )


def _move(giver: str | None, taker: str | None) -> str:
    if giver is None:
        return f"It had found no place, but swaps made room for it with {taker}."
    if taker is None:
        return f"Swaps gave its place with {giver} to more orders, or to a cheaper one."
    return f"Swaps moved it from {giver} to {taker}."


def _holders(allocation: Allocation) -> dict[int, str]:
    return {order: uav for uav, draft in allocation.items() for order in draft.orders}
