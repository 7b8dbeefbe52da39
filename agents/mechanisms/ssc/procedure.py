"""The auctioneer's side of `ssc`: Heap's global replanning."""

from agents.auctioneer.auction import Auction, Steps
from agents.mechanisms.price_sheets import Sheets
from agents.mechanisms.sequential import call_for_bids, recall
from agents.mechanisms.ssc.clearing import Clearing
from agents.mechanisms.ssc.clusters import clusters_of
from agents.mechanisms.ssc.settings import ClusterSettings


def replan(auction: Auction) -> Steps:
    """Call the UAVs' orders back, cluster them with the open ones, and sell a cluster a round."""
    settings = ClusterSettings.of(auction.settings)
    auction.keep_unsold()
    auction.repeat_within(settings.step_s)
    yield from recall(auction)
    clusters = clusters_of(auction.on_sale, auction.physics, settings, auction.now_s)
    handicaps = _handicaps(auction, settings)
    for _ in call_for_bids(auction, clusters):
        yield
        sheets = Sheets(auction)
        clearing = Clearing(handicaps, clusters, auction.rounds.invited)
        while sheets.collect():
            on_sale = {order.id for order in auction.on_sale}
            if sale := clearing.next_sale(sheets.by_uav, on_sale):
                for order in sale.orders:
                    auction.award(sale.uav, order, sale.price)
            sheets.renew([sale.uav] if sale else [])
            yield


def _handicaps(auction: Auction, settings: ClusterSettings) -> dict[str, float]:
    """For each order on sale, in a rule's units. One that has had a holder counts as promised."""
    handicaps = {}
    for order in auction.on_sale:
        is_promised = auction.state.ledger.entries[order.id].holder is not None
        time_left = (order.latest_s - auction.now_s) / settings.makespan_scale_s
        handicaps[order.id] = time_left - settings.cluster_promise_weight * is_promised
    return handicaps
