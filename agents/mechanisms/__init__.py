"""The mechanisms by name. Each has a procedure for the auctioneer and a bidder for the UAVs."""

from typing import TYPE_CHECKING, NamedTuple, cast

from agents.plugins import PluginError, load

if TYPE_CHECKING:
    from agents.auctioneer.auction import Procedure
    from agents.uav.bidder import Bidder


class Mechanism(NamedTuple):
    """Both sides as "module:name", so that each process imports only its own."""

    procedure: str = "agents.mechanisms.ptessi.procedure:sell"
    bidder: str = "agents.uav.bidder:Bidder"

    def load_procedure(self) -> "Procedure":
        if not callable(procedure := load(self.procedure)):
            raise PluginError(f"{self.procedure} is not a generator function")
        return cast("Procedure", procedure)

    def load_bidder(self) -> "type[Bidder]":
        from agents.uav.bidder import Bidder

        bidder = load(self.bidder)
        if not (isinstance(bidder, type) and issubclass(bidder, Bidder)):
            raise PluginError(f"{self.bidder} is not a subclass of agents.Bidder")
        return bidder


MECHANISMS = {
    "tessi": Mechanism(bidder="agents.mechanisms.tessi.bidder:TessiBidder"),
    "ptessi": Mechanism(),
    "ptessi-re": Mechanism("agents.mechanisms.ptessi.procedure:recall_and_sell"),
    "ptessb": Mechanism(
        "agents.mechanisms.ptessb.procedure:sell", "agents.mechanisms.ptessb.bidder:BundleBidder"
    ),
    "ptessb-re": Mechanism(
        "agents.mechanisms.ptessb.procedure:recall_and_sell",
        "agents.mechanisms.ptessb.bidder:BundleBidder",
    ),
    "greedy": Mechanism(
        "agents.mechanisms.greedy.procedure:sell", "agents.mechanisms.greedy.bidder:GreedyBidder"
    ),
    "market": Mechanism(
        "agents.mechanisms.market.procedure:sell", "agents.mechanisms.market.bidder:MarketBidder"
    ),
}


def mechanism_named(name: str) -> Mechanism:
    """One of ours, or a user's as "module:name"."""
    mechanism = MECHANISMS.get(name) or load(name)
    if not isinstance(mechanism, Mechanism):
        raise PluginError(f"{name} is not an agents.Mechanism")
    return mechanism
