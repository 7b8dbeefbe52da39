"""The participants that decide, and what a user's own mechanism or bidding rule builds on.

Names load on first use, so that the auctioneer's process does not wait for a UAV's planner.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from agents.auctioneer.auction import Auction
    from agents.mechanisms import Mechanism
    from agents.planning.rules import Outlook, Rule
    from agents.uav.bidder import Bidder

__all__ = ["Auction", "Bidder", "Mechanism", "Outlook", "Rule"]

_MODULES = {
    "Auction": "auctioneer.auction",
    "Bidder": "uav.bidder",
    "Mechanism": "mechanisms",
    "Outlook": "planning.rules",
    "Rule": "planning.rules",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'agents' has no attribute {name!r}")
        return resolve_name(f"agents.{_MODULES[name]}:{name}")
