"""Runs a mechanism's procedure from round to round, and stops one that breaks the rules."""

from collections.abc import Iterator

from agents.auctioneer.auction import Auction, Procedure
from agents.auctioneer.state import AuctioneerState
from agents.plugins import PluginError
from protocol.messages.base import Model

# Rounds in a row with no award and no time passing. A large fleet may need a few for each UAV.
_MAX_STILL_ROUNDS = 10_000
_STILL_ROUNDS_A_UAV = 100


class Driver:
    """Holds the `auction` under way, if there is one."""

    def __init__(self, state: AuctioneerState, procedure: Procedure) -> None:
        self.auction: Auction | None = None
        self._state = state
        self._procedure = procedure
        self._steps: Iterator[object] = iter(())
        self._progress = (state.now_s, state.awards)
        self._still_rounds = 0

    def start(self, auction: Auction) -> None:
        """Call the procedure for a new auction. Raises PluginError if it is no generator."""
        steps: object = self._procedure(auction)
        if not isinstance(steps, Iterator):
            raise self._error("has no `yield`, but a procedure must be a generator")
        self.auction = auction
        self._steps = steps

    def advance(self) -> None:
        """Resume the procedure for as long as no answer is awaited, and close it at its end.

        Raises PluginError if it yields a message, ends on a question, or keeps time from moving.
        """
        while (auction := self.auction) and auction.rounds.is_answered:
            self._count_round()
            auction.rounds.next()
            try:
                yielded = next(self._steps)
            except StopIteration:
                if auction.rounds.awaits_payloads:
                    raise self._error("asked a question, and ended with no `yield`") from None
                auction.close()
                self.auction = None
                return
            if isinstance(yielded, Model):
                raise self._error("yielded a message: pass it to `ask`, and then `yield` nothing")

    def _count_round(self) -> None:
        state = self._state
        if self._progress != (state.now_s, state.awards):
            self._progress = (state.now_s, state.awards)
            self._still_rounds = 0
        self._still_rounds += 1
        if self._still_rounds > _MAX_STILL_ROUNDS + _STILL_ROUNDS_A_UAV * len(state.roster):
            raise self._error(
                f"has held {self._still_rounds:,} rounds at {state.now_s:.0f} s with no award. "
                "Time moves only once the procedure ends, and no auction is asked for at once"
            )

    def _error(self, fault: str) -> PluginError:
        return PluginError(f"the procedure of {self._state.settings.mechanism} {fault}")
