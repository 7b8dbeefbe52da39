"""A small run with faults, and with an order whose name is markup."""

from tests.runs import order

HOSTILE = '</script><img src=x onerror="document.title=1"><b>&amp;'
FAULTS = [
    {"kind": "kill", "target": "uav-1", "at_s": 100, "until_s": 1500},
    {"kind": "restart", "target": "auctioneer", "at_s": 900},
    {"kind": "restart", "target": "clock", "at_s": 950},
    {"kind": "noise", "at_s": 1000, "until_s": 1400, "loss": 0.2, "jitter_s": 3},
]
ORDERS = [
    order("first"),
    order(HOSTILE, (0, 1), (0, 2), (1500, 2100)),
    order("rushed", (2, 2), (-2, -2), (0, 200)),
    order("later", (1, 1), (1, -1), (2400, 3000), placed=1100),
]
