"""The names of participants, and the addresses that stand for several or none.

Where there are several operators, each has an auctioneer, customers and a fleet of its own, with
its name after theirs, as in `auctioneer-red`.
"""

import re
from functools import lru_cache

BUS = "bus"
CLOCK = "clock"
AUCTIONEER = "auctioneer"
CUSTOMERS = "customers"
UAV = "uav"  # The role of uav-1, uav-2...

FLEET = "fleet"  # Every UAV of one operator.
ALL = "all"  # Every participant.
RADIO = "radio"  # Whoever is in range of the sender.
LOG = "log"  # Nobody: the message is only recorded.

GROUND = (CLOCK, AUCTIONEER, CUSTOMERS)

KNOWN_NAMES = "the names are bus, clock, auctioneer, customers, uav-1, uav-2..."
OPERATOR_NAME = "[A-Za-z0-9][A-Za-z0-9_-]{0,29}"  # It must serve for files and containers too.

_UAV_NAME = re.compile(r"uav-[1-9][0-9]{0,5}")
_OF_AN_OPERATOR = re.compile(rf"({AUCTIONEER}|{CUSTOMERS}|{FLEET})-({OPERATOR_NAME})")


@lru_cache(maxsize=16_384)
def role_of(name: str) -> str | None:
    """`UAV` for a UAV, any other address without its operator's name, and None for the rest."""
    if name in (BUS, *GROUND, FLEET, ALL, RADIO, LOG):
        return name
    if _UAV_NAME.fullmatch(name):
        return UAV
    return found[1] if (found := _OF_AN_OPERATOR.fullmatch(name)) else None


def of_operator(role: str, operator: str) -> str:
    """The address of an operator's auctioneer, customers or fleet. A sole operator is ""."""
    return f"{role}-{operator}" if operator else role


def is_ground(name: str) -> bool:
    """Whether the name is the clock's, an auctioneer's or some customers'."""
    return role_of(name) in GROUND


def is_participant(name: str) -> bool:
    """Whether the name is one of the ground's, or a UAV's."""
    return role_of(name) in (*GROUND, UAV)


def uav_number(name: str) -> int:
    """3 for "uav-3". Raises ValueError for a name that is no UAV's."""
    return int(name.removeprefix("uav-"))


def rank(name: str) -> tuple[int, str]:
    """The one order in which senders are heard and ties are broken: ground, uav-1, uav-2..."""
    return (len(name) if role_of(name) == UAV else 0), name
