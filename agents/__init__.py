"""The participants that decide, and what a user's own mechanism or bidding rule builds on.

Names load on first use, so that the auctioneer's process does not wait for a UAV's planner.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from agents.released import keep_old_modules_importable

if TYPE_CHECKING:
    from agents.auctioneer.auction import Auction
    from agents.mechanisms.bidder import Bidder
    from agents.mechanisms.mechanism import Mechanism, Options
    from agents.planning.insertions import Quote
    from agents.planning.rules import Outlook, Rule
    from agents.uav.strategy import Strategy
    from protocol.messages.custom import Payload

__all__ = [
    "Auction",
    "Bidder",
    "Mechanism",
    "Options",
    "Outlook",
    "Payload",
    "Quote",
    "Rule",
    "Strategy",
]

_MODULES = {
    "Auction": "agents.auctioneer.auction",
    "Bidder": "agents.mechanisms.bidder",
    "Mechanism": "agents.mechanisms.mechanism",
    "Options": "agents.mechanisms.mechanism",
    "Outlook": "agents.planning.rules",
    "Payload": "protocol.messages.custom",
    "Quote": "agents.planning.insertions",
    "Rule": "agents.planning.rules",
    "Strategy": "agents.uav.strategy",
}

keep_old_modules_importable()

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'agents' has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)
