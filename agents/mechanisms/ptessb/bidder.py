"""Bids on bundles (Rizzo 2021, algorithm 3). A bundle goes by the name of its first order."""

from agents.mechanisms.bidder import Bidder
from agents.planning.insertions import Insertions, Quote
from agents.planning.planner import Plan
from agents.planning.schedule import Schedule
from protocol.messages import Order
from protocol.messages.auctions import Announcement, DeclineReason
from protocol.settings import AuctionSettings


class BundleBidder(Bidder):
    """Bids on single orders and on whole bundles, a bundle at its cost for each order."""

    def __init__(self, settings: AuctionSettings, schedule: Schedule) -> None:
        super().__init__(settings, schedule)
        self._bundles: dict[str, tuple[str, ...]] = {}  # By each of their orders.
        self._priced: dict[tuple[str, ...], Quote | None] = {}
        self._priced_for: Plan | None = None

    def hear(self, announcement: Announcement) -> None:
        """Note which orders are bundled."""
        super().hear(announcement)
        self._bundles = {order: bundle for bundle in announcement.bundles for order in bundle}

    def best(self, on_sale: dict[str, Order], now_s: float) -> Quote | None:
        """The cheapest of the single orders, and of the bundles that fit whole."""
        quotes = self.quotes(on_sale, now_s)
        if quotes.plan is not self._priced_for:
            self._priced = {}
            self._priced_for = quotes.plan
        offers = [quotes.best_of(on_sale.keys() - self._bundles.keys())]
        for whole in dict.fromkeys(self._bundles.values()):
            if bundle := tuple(order for order in whole if order in on_sale):
                if bundle not in self._priced:
                    self._priced[bundle] = self._price(bundle, quotes)
                offers.append(self._priced[bundle])
        return min(filter(None, offers), key=lambda quote: quote.price, default=None)

    def why_not(self, on_sale: dict[str, Order], now_s: float) -> dict[str, DeclineReason]:
        """As any bidder, but "bundled" for an order that would have fitted alone."""
        quotes = self.quotes(on_sale, now_s)
        reasons = super().why_not(on_sale, now_s)
        for order in on_sale:
            if order in self._bundles and quotes.best_of([order]):
                reasons[order] = "bundled"
        return reasons

    def accept(self, order: Order, now_s: float) -> bool:
        """Put a won order in as it was priced: after those before it in its bundle."""
        planner, plan = self.schedule.plan(now_s, [order])
        bundle = self._bundles.get(order.id, (order.id,))
        earlier = bundle[: bundle.index(order.id)]
        ends = [at + 1 for at, held in enumerate(self.schedule.orders) if held.id in earlier]
        if quote := Insertions(planner, plan, [order.id], max(ends, default=0)).best([order.id]):
            self.schedule.adopt(quote.plan)
        return quote is not None

    def _price(self, bundle: tuple[str, ...], quotes: Insertions) -> Quote | None:
        planner = quotes.planner
        first = last = quotes.best_of(bundle[:1])
        for order in bundle[1:]:
            if last is None:
                break
            position = last.plan.route.index(planner.jobs_by_id[last.order.id]) + 1
            last = Insertions(planner, last.plan, [order], position).best([order])
        if first is None or last is None:
            return None
        price = planner.policy.rule.bid(quotes.plan.outlook, last.plan.outlook) / len(bundle)
        return Quote(first.order, float(price), last.plan)
