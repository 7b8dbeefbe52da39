"""A UAV's side of `ssc`."""

from agents.mechanisms.bidder import Bidder
from agents.mechanisms.price_sheets import PriceSheet
from agents.mechanisms.sheet_strategy import SheetStrategy
from agents.mechanisms.ssc.settings import ClusterSettings
from agents.planning.insertions import Insertions, Quote
from agents.planning.planner import Planner, Policy
from agents.planning.rules import Outlook, Rule
from protocol.messages import Order
from protocol.messages.auctions import Announcement, BidRequest
from protocol.settings import AuctionSettings


class _WithDistance(Rule):
    """Another rule's cost, plus distance. A bid is the rise, so a cluster's orders add up."""

    def __init__(self, rule: Rule) -> None:
        super().__init__(rule.settings)
        settings = ClusterSettings.of(rule.settings)
        self._rule = rule
        self._cost_of_a_metre = settings.cluster_distance_weight / settings.distance_scale_m

    def cost(self, outlook: Outlook) -> object:
        return self._rule.cost(outlook) + self._cost_of_a_metre * outlook.distance_m


class ClusterBidder(Bidder):
    """Gives back all that it is not engaged in, and counts distance in every price."""

    @classmethod
    def policy(cls, settings: AuctionSettings) -> Policy:
        """The scenario's, with distance added to the rule: a makespan hides what fills a gap."""
        policy = super().policy(settings)
        return policy._replace(rule=_WithDistance(policy.rule))

    def give_back(self, now_s: float) -> list[Order]:
        """Every order but the next, up to the last `reauction_limit` of them."""
        orders = self.schedule.orders[1:][-self.settings.reauction_limit :]
        self.schedule.drop([order.id for order in orders])
        return orders


class ClusterStrategy(SheetStrategy):
    """Prices each cluster, and each order alone in case its cluster finds no taker."""

    bidder_class = ClusterBidder

    def _offer(
        self, question: Announcement | BidRequest, orders: dict[str, Order]
    ) -> PriceSheet | None:
        sheet = super()._offer(question, orders)
        if sheet is None:
            return None
        insertions = self.bidder.quotes(orders, self.now_s)
        hopeful = [each for each in self._bundles if all(order in sheet.prices for order in each)]
        firsts = insertions.best_of_each(cluster[0] for cluster in hopeful)
        prices = {
            first: price
            for first, *rest in hopeful
            if (price := _mean_price(insertions.planner, firsts[first], rest)) is not None
        }
        return PriceSheet(prices=sheet.prices, clusters=prices)


def _mean_price(planner: Planner, first: Quote, rest: list[str]) -> float | None:
    """Of a cluster's orders, put in one after another as their awards will be, if all fit."""
    quotes = [first]
    for order in rest:
        quote = Insertions(planner, quotes[-1].plan, [order]).best([order])
        if quote is None:
            return None
        quotes.append(quote)
    return sum(quote.price for quote in quotes) / len(quotes)
