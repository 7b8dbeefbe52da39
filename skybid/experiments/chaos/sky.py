"""What `skybid chaos` draws of operators, and of the rules by which they share the sky."""

import random
from typing import Any

from agents.mechanisms import available_mechanisms
from protocol import names

_WITH_OPERATORS = 0.3  # The share of scenarios.
_NAMES = ("red", "blue", "green-2", "Gold")
_OWN_ROLES = (names.AUCTIONEER, names.CUSTOMERS, names.FLEET)


def draw_sky(seed: int, drawn: dict[str, Any]) -> dict[str, Any]:
    """Settings to add to those `drawn` so far, or to put in their place."""
    rng = random.Random(f"sky {seed}")
    settings = _operators(rng, drawn) if rng.random() < _WITH_OPERATORS else {}
    may_separate = not (drawn.get("airspace.slot_s") or drawn.get("world.durations.flight_delay"))
    if drawn["airspace.separation"] or (settings and may_separate and rng.random() < 0.6):
        settings |= _rules(rng, drawn)
    return settings


def _operators(rng: random.Random, drawn: dict[str, Any]) -> dict[str, Any]:
    own = _NAMES[: rng.choice([2, 2, 3, 4])]
    operators: list[dict[str, Any]] = [
        {
            "name": name,
            "mechanism": rng.choice([None, rng.choice(available_mechanisms())]),
            "urgency": rng.choice([1, 1, 10]),
        }
        for name in own
    ]
    operators[0]["share"] = rng.choice([None, None, 0, 0.7])
    return {
        "operators": operators,
        "fleet.uavs": drawn["fleet.uavs"] + len(own),
        "faults": [_aimed(rng, fault, own) for fault in drawn["faults"]],
        "changes": [_of_an_operator(rng, change, own) for change in drawn["changes"]],
    }


def _aimed(rng: random.Random, fault: dict[str, Any], own: tuple[str, ...]) -> dict[str, Any]:
    """At one operator, but for some faults on links, which are on those of all."""
    is_on_all = fault["kind"] in ("partition", "noise") and rng.random() < 0.5
    if fault["target"] not in _OWN_ROLES or is_on_all:
        return fault
    return fault | {"target": names.of_operator(fault["target"], rng.choice(own))}


def _of_an_operator(
    rng: random.Random, change: dict[str, Any], own: tuple[str, ...]
) -> dict[str, Any]:
    is_new = change["kind"] == "submit" or (change["kind"] == "add_uav" and not change["uav"])
    return change | {"operator": rng.choice([None, *own])} if is_new else change


def _rules(rng: random.Random, drawn: dict[str, Any]) -> dict[str, Any]:
    has_zones = "zones.file" in drawn or any(c["kind"] == "open_zone" for c in drawn["changes"])
    may_have_lanes = not has_zones and drawn.get("airspace.paths") != "straight"
    structures = ["full-mix", "full-mix", "layers", *["zones", "tubes"] * 2 * may_have_lanes]
    return {
        "airspace.separation": True,
        "airspace.structure": rng.choice(structures),
        "airspace.lane_cells": rng.choice([3, 4, 9]),
        "airspace.tracking": rng.random() < 0.4,
        "airspace.planner": rng.choice(["cooperative", "cbs"]),
        "airspace.cbs_factor": rng.choice([1, 1.2, 3]),
        "airspace.priority": rng.choice(["first-come", "negotiated", "negotiated"]),
        "negotiation.turns": rng.choice([1, 2, 6]),
        "negotiation.credit_limit": rng.choice([0.002, 0.05]),
    }
