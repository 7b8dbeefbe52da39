"""Tells a strategy when the auctioneer falls silent, and when it is heard again."""

from agents.uav.strategy import Strategy


class LinkWatch:
    """Counts the heartbeats since the auctioneer's last word. `is_wanted` if the strategy cares."""

    def __init__(self, strategy: Strategy, missed_heartbeats: int) -> None:
        self.is_wanted = type(strategy).on_link_lost is not Strategy.on_link_lost
        self._strategy = strategy
        self._limit = missed_heartbeats
        self._unanswered = 0

    def note_heartbeat(self) -> None:
        """Call this as each regular heartbeat goes out."""
        if self.is_wanted:
            self._unanswered += 1
            if self._unanswered == self._limit + 1:
                self._strategy.on_link_lost()

    def note_word(self) -> None:
        """Call this for each message from the auctioneer."""
        was_lost = self._unanswered > self._limit
        self._unanswered = 0
        if was_lost:
            self._strategy.on_link_restored()
