"""The names of participants, and the addresses that stand for several or none."""

import re
from functools import lru_cache

BUS = "bus"
CLOCK = "clock"
AUCTIONEER = "auctioneer"
CUSTOMERS = "customers"
UAV = "uav"  # The role of uav-1, uav-2...

FLEET = "fleet"  # Every UAV.
ALL = "all"  # Every participant.
RADIO = "radio"  # Whoever is in range of the sender.
LOG = "log"  # Nobody: the message is only recorded.

GROUND = (CLOCK, AUCTIONEER, CUSTOMERS)

KNOWN_NAMES = "the names are bus, clock, auctioneer, customers, uav-1, uav-2..."

_UAV_NAME = re.compile(r"uav-[1-9][0-9]{0,5}")


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """`UAV` for a UAV, the name itself for the other addresses, and None for anything else."""
    if name in (BUS, *GROUND, FLEET, ALL, RADIO, LOG):
        return name
    return UAV if _UAV_NAME.fullmatch(name) else None


def is_participant(name: str) -> bool:
    """Whether the name is the clock's, the auctioneer's, the customers' or a UAV's."""
    return role_of(name) in (*GROUND, UAV)


def uav_number(name: str) -> int:
    """3 for "uav-3". Raises ValueError for a name that is no UAV's."""
    return int(name.removeprefix("uav-"))


def participant_names(uavs: int, has_auctioneer: bool = True) -> list[str]:
    """Those of the ground, and then of so many UAVs."""
    ground = (name for name in GROUND if has_auctioneer or name != AUCTIONEER)
    return [*ground, *(f"uav-{number}" for number in range(1, uavs + 1))]


def rank(name: str) -> tuple[int, str]:
    """The one order in which senders are heard and ties are broken: ground, uav-1, uav-2..."""
    return (len(name) if role_of(name) == UAV else 0), name
