"""The sequential single-item auction (Rizzo 2021, section II), which several mechanisms use."""

from collections.abc import Iterator, Sequence

from agents.auctioneer.auction import Auction, Steps
from protocol import names
from protocol.messages.custom import Payload


class Pass(Payload):
    """In place of a bid or a decline: the UAV has screened out some orders, and not priced them."""


def sell(auction: Auction, bundles: Sequence[tuple[str, ...]] = ()) -> Steps:
    """Announce the orders and any `bundles`, and award them one by one until no UAV bids."""
    for _ in call_for_bids(auction, bundles):
        yield
        yield from award_in_turn(auction, bundles)


def call_for_bids(auction: Auction, bundles: Sequence[tuple[str, ...]] = ()) -> Iterator[None]:
    """Announce the orders, for the body of a loop to sell them.

    If some are then left and a UAV has passed, announce them again. No UAV screens in that last
    call, so an order goes unsold only if every UAV has priced it.
    """
    auction.announce(bundles)
    yield
    if auction.on_sale and any(isinstance(reply, Pass) for reply in auction.replies.values()):
        auction.announce(bundles)
        yield


def recall(auction: Auction) -> Steps:
    """With each batch of new orders, UAVs first give back those that suit them least."""
    if takes_turn_to_recall(auction):
        auction.call_for_reauction()
        yield


def takes_turn_to_recall(auction: Auction) -> bool:
    """Whether orders that UAVs hold may be sold again now. If so, the next turn is a while off."""
    if not auction.is_batch or auction.now_s < auction.memory.get("next_recall_s", auction.now_s):
        return False
    # A steady trickle of orders would otherwise have every order sold a dozen times.
    auction.memory["next_recall_s"] = auction.now_s + auction.settings.reauction_interval_s
    return True


def award_in_turn(
    auction: Auction, bundles: Sequence[Sequence[str]] = (), one_each: bool = False
) -> Steps:
    """After an announcement, let the lowest bid of all win each round, until none is left.

    Of equal bids, the lowest-numbered UAV's wins. A bid for an order in one of the `bundles` wins
    the whole bundle. With `one_each`, a winner is not asked again.
    """
    bundle_of = {order: bundle for bundle in bundles for order in bundle}
    while bids := auction.bids:
        winner = min(bids, key=lambda uav: (bids[uav].price, names.rank(uav)))
        best = bids[winner]
        item = bundle_of.get(best.order, [best.order])
        if auction.is_on_sale(best.order):
            for order in filter(auction.is_on_sale, item):
                auction.award(winner, order, best.price)
            if one_each:
                del bids[winner]
        # The others' schedules are as they were, so their bids stand.
        auction.ask_again(sorted((u for u in bids if bids[u].order in item), key=names.rank))
        yield
