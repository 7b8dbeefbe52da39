"""A UAV's side of the exchange in `price_sheets`."""

from agents.mechanisms.bidder_strategy import BidderStrategy
from agents.mechanisms.price_sheets import PriceSheet
from protocol.messages import Order
from protocol.messages.auctions import Announcement, BidRequest


class SheetStrategy(BidderStrategy):
    """Answers an announcement with a price for every order that it could take."""

    def _offer(
        self, question: Announcement | BidRequest, orders: dict[str, Order]
    ) -> PriceSheet | None:
        quotes = self.bidder.quotes(orders, self.now_s).best_of_each(orders)
        prices = {order: quote.price for order, quote in quotes.items()}
        return PriceSheet(prices=prices) if prices else None
