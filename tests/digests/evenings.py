"""The evenings whose flights are pinned, and the digest of one."""

import hashlib
import json
from pathlib import Path

import skybid
from agents.mechanisms import MECHANISMS

PINNED_PATH = Path(__file__).with_name("pinned.json")

_BUSY = {"demand.orders": 180}
_TROUBLED = {
    "seed": 2,
    "demand.orders": 80,
    "demand.batches": 8,
    "fleet.uavs": 6,
    "airspace.separation": True,
    "faults": [
        {"kind": "noise", "at_s": 0, "until_s": 3000, "loss": 0.1, "jitter_s": 0.3},
        {"kind": "kill", "target": "uav-2", "at_s": 1500, "until_s": 2400},
        {"kind": "kill", "target": "auctioneer", "at_s": 2950, "until_s": 3150},
        {"kind": "partition", "target": "uav-4", "at_s": 3500, "until_s": 4100},
    ],
    "changes": [
        {"kind": "open_zone", "at_s": 1400, "zone": "a", "centre": [52.365, 4.9], "radius_m": 400},
        {"kind": "close_zone", "at_s": 3800, "zone": "a"},
    ],
}
_MIXED = {
    "seed": 3,
    "demand.orders": 100,
    "demand.batches": 6,
    "area.size_m": 10_000,
    "area.hubs": 3,
    "fleet.uavs": 12,
    "fleet.idle_drain": 0.2,
    "fleet.kinds": [{"count": 2}, {"speed_km_h": 90, "battery_s": 1800}],
    "durations.distribution": "normal",
    "durations.kitchen_delay": "lognormal",
}
_CONDITIONS = {"busy": _BUSY, "troubled": _TROUBLED, "mixed": _MIXED}
_SLOW = ("ssi-swaps", "central")

EVENINGS = {
    f"{mechanism} {condition}": settings | {"auction.mechanism": mechanism}
    for mechanism in MECHANISMS
    for condition, settings in _CONDITIONS.items()
    if mechanism not in _SLOW or condition == "troubled"
} | {
    "ptessi-re ddc": _BUSY | {"auction.risk": "ddc", "auction.rule": "sum-dist"},
    "market promise": _BUSY | {"auction.mechanism": "market", "auction.market.promise": True},
}


def fly(name):
    """The evening's result, with a digest of every action and of how each order ended.

    Times are rounded to seconds, so that another processor's last digits do not count.
    """
    run = skybid.run(skybid.load_scenario(changes=EVENINGS[name]))
    actions = run.actions[["uav", "kind", "order", "start_s", "end_s"]].round(0)
    ends = run.orders[["id", "status", "reason_code"]]
    text = "".join(table.to_csv(index=False, lineterminator="\n") for table in (actions, ends))
    digest = hashlib.sha256(text.encode()).hexdigest()[:16]
    return f"{run.summary.on_time} on time, {run.summary.km:.0f} km, {digest}"


def read_pinned():
    return json.loads(PINNED_PATH.read_text())
