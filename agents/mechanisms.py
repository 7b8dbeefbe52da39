"""The mechanisms by name. Each has a procedure for the auctioneer and a bidder for the UAVs."""

from typing import TYPE_CHECKING, NamedTuple, cast

from agents.plugins import PluginError, load

if TYPE_CHECKING:
    from agents.auctioneer.auction import Procedure
    from agents.uav.bidder import Bidder


class Mechanism(NamedTuple):
    """Both sides as "module:name", so that each process imports only its own."""

    procedure: str = "agents.auctioneer.ptessi:sell"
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
    "tessi": Mechanism(bidder="agents.uav.tessi:TessiBidder"),
    "ptessi": Mechanism(),
    "ptessi-re": Mechanism("agents.auctioneer.ptessi:recall_and_sell"),
    "ptessb": Mechanism("agents.auctioneer.ptessb:sell", "agents.uav.ptessb:BundleBidder"),
    "ptessb-re": Mechanism(
        "agents.auctioneer.ptessb:recall_and_sell", "agents.uav.ptessb:BundleBidder"
    ),
    "greedy": Mechanism("agents.auctioneer.greedy:sell", "agents.uav.greedy:GreedyBidder"),
    "market": Mechanism(
        "agents.auctioneer.market.procedure:sell", "agents.uav.market.bidder:MarketBidder"
    ),
}


def mechanism_named(name: str) -> Mechanism:
    """One of ours, or a user's as "module:name"."""
    mechanism = MECHANISMS.get(name) or load(name)
    if not isinstance(mechanism, Mechanism):
        raise PluginError(f"{name} is not an agents.Mechanism")
    return mechanism
