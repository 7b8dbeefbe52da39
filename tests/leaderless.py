"""Small runs in which UAVs settle the order "a" among themselves."""

from tests.runs import order, play

CBBA = {"auction.mechanism": "cbba", "fleet.uavs": 2}


def play_split(path):
    """Both UAVs learn of the order, but then lose touch, so both fly for it."""
    deaf = {"faults": [{"kind": "noise", "at_s": 0.05, "loss": 1}]}
    return play(path, [order("a", (3, 0), (4, 0))], CBBA | deaf)


def play_outage(path, until_s=None):
    """The order is placed while the auctioneer is dead."""
    kill = {"kind": "kill", "target": "auctioneer", "at_s": 10, "until_s": until_s}
    orders = [order("hopeless", window=(0, 1)), order("a", window=(1800, 2400), placed=300)]
    return play(path, orders, {"fleet.uavs": 2, "faults": [kill]})
