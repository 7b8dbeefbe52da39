"""Tells a UAV's strategy and trader when the auctioneer falls silent, and when it is back."""

from agents.uav.strategy import Strategy
from agents.uav.trader import Trader


class LinkWatch:
    """Counts the heartbeats since the auctioneer's last word. `is_wanted` if the strategy cares."""

    def __init__(self, strategy: Strategy, trader: Trader, missed_heartbeats: int) -> None:
        self.is_wanted = type(strategy).on_link_lost is not Strategy.on_link_lost
        self._strategy = strategy
        self._trader = trader
        self._limit = missed_heartbeats
        self._unanswered = 0

    def note_heartbeat(self) -> None:
        """Call this as each regular heartbeat goes out."""
        self._unanswered += 1
        if self._unanswered == self._limit + 1:
            self._strategy.on_link_lost()
            self._trader.start()

    def note_word(self) -> None:
        """Call this for each message from the auctioneer."""
        was_lost = self._unanswered > self._limit
        self._unanswered = 0
        if was_lost:
            self._trader.stop()
            self._strategy.on_link_restored()
