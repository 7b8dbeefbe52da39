"""In each round, the lowest few bids are judged by how the rest of the auction would then go."""

import heapq
from collections.abc import Iterator
from itertools import islice

from agents.auctioneer.auction import Auction, Steps
from agents.mechanisms.drafts.drafting import Drafting
from agents.mechanisms.drafts.messages import Remark
from agents.mechanisms.drafts.sale import DraftBid, DraftSale, finish
from agents.mechanisms.rollout.settings import RolloutSettings


def sell(auction: Auction) -> Steps:
    """Sell on drafts, looking ahead in each round, and award the best allocation that was seen.

    The lowest bid is always among those that are tried, so the result is never worse than the
    plain sequential auction's.
    """
    settings = RolloutSettings.of(auction.settings).rollout
    drafting = Drafting(auction)
    yield from drafting.open()
    sale = DraftSale(drafting.start)
    best = DraftSale(drafting.start)
    yield from finish(drafting, [best])
    to_win = best.wins  # What the best rollout does from here on.
    for _ in range(settings.rounds):
        if not (to_win and drafting.has_time):
            break
        rollouts = [_rollout(sale, bid) for bid in islice(_contenders(sale), 1, settings.bids)]
        yield from finish(drafting, rollouts)
        chosen = min([best, *rollouts], key=lambda each: drafting.outcome_of(each.allocation))
        if chosen is not best:
            auction.log(_note(drafting, chosen, best))
            best = chosen
            to_win = chosen.wins
        sale.win(to_win[0])
        to_win = to_win[1:]
    yield from drafting.settle(best.allocation)


def _contenders(sale: DraftSale) -> Iterator[DraftBid]:
    """The bids, lowest first. UAVs that bid the same on an order are alike, so one is enough."""
    seen = set()
    for bid in heapq.merge(*map(sale.bids_of, sale.allocation)):
        if (bid.order, bid.price) not in seen:
            seen.add((bid.order, bid.price))
            yield bid


def _rollout(sale: DraftSale, bid: DraftBid) -> DraftSale:
    rollout = DraftSale(sale.allocation)
    rollout.win(bid)
    return rollout


def _note(drafting: Drafting, chosen: DraftSale, plain: DraftSale) -> Remark:
    bid = chosen.wins[0]
    after = drafting.outcome_of(chosen.allocation)
    before = drafting.outcome_of(plain.allocation)
    gain = f"lowered the team's cost by {before.cost - after.cost:.3g}"
    if after.unplaced < before.unplaced:
        gain = f"placed {before.unplaced - after.unplaced} more of the orders"
    remark = f"The bid of {bid.uav} was not the lowest of its round, but its rollout {gain}."
    return Remark(orders=(drafting.lot[bid.order].id,), remark=remark)
