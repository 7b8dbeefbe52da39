"""The mechanisms by name. Each has a procedure for the auctioneer and a bidder for the UAVs."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple, cast

if TYPE_CHECKING:
    from agents.auctioneer.auction import Procedure
    from agents.uav.bidder import Bidder


class Mechanism(NamedTuple):
    """Both sides as "module:name", so that each process imports only its own."""

    procedure: str
    bidder: str

    def load_procedure(self) -> "Procedure":
        return cast("Procedure", resolve_name(self.procedure))

    def load_bidder(self) -> "type[Bidder]":
        return cast("type[Bidder]", resolve_name(self.bidder))


MECHANISMS = {
    "ptessi": Mechanism("agents.auctioneer.ptessi:sell", "agents.uav.bidder:Bidder"),
    "ptessi-re": Mechanism("agents.auctioneer.ptessi:recall_and_sell", "agents.uav.bidder:Bidder"),
}
