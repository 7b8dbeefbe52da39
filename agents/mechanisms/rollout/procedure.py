"""In each round, the lowest few bids are judged by how the rest of the auction would then go."""

import heapq
from collections.abc import Iterator
from itertools import islice

from agents.auctioneer.auction import Auction, Steps
from agents.mechanisms.drafts.drafting import Drafting
from agents.mechanisms.drafts.sale import DraftBid, DraftSale, finish
from agents.mechanisms.rollout.settings import RolloutSettings
from protocol.messages.base import OrderId, Text
from protocol.messages.custom import Payload


class Rollout(Payload):
    """Tells the log that a bid won though it was not the lowest, and what its rollout gained."""

    order: OrderId
    uav: Text
    more_orders: int
    less_cost: float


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


def _note(drafting: Drafting, chosen: DraftSale, plain: DraftSale) -> Rollout:
    after = drafting.outcome_of(chosen.allocation)
    before = drafting.outcome_of(plain.allocation)
    return Rollout(
        order=drafting.lot[chosen.wins[0].order].id,
        uav=chosen.wins[0].uav,
        more_orders=before.unplaced - after.unplaced,
        less_cost=round(before.cost - after.cost, 3),
    )
