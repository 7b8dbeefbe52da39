"""Networks for tests."""

import math
import random

from stnu import Network


def build(links=(), constraints=(), origin="O", **options):
    network = Network(origin, **options)
    for start, end, *duration in links:
        network.add_link(start, end, duration[0] if len(duration) == 1 else tuple(duration))
    for constraint in constraints:
        network.add_constraint(*constraint)
    return network


def random_network(seed, unit=1, shortest=0):
    """Up to 8 events with bounds in whole units. Links may chain, share a start or lack width."""
    rng = random.Random(seed)
    events = ["O", *"ABCDEFG"[: rng.randint(1, 7)]]
    network, planned = Network("O"), {"O": 0}
    for position, event in enumerate(events[1:], 1):
        network.add_event(event)
        planned[event] = rng.randint(0, 15)
        if rng.random() < 0.45:
            start, low = rng.choice(events[:position]), rng.randint(shortest, 3)
            high = low + rng.choice([0, 1, 2, 3, 5, 8])
            network.add_link(start, event, (low * unit, high * unit))
            planned[event] = planned[start] + rng.randint(low, high)
    for _ in range(rng.randint(1, len(events) + 1)):
        start, end = rng.sample(events, 2)
        gap = planned[end] - planned[start] + rng.choice([0, 0, 0, 0, 0, -4, 4])
        low, high = (rng.choice([0, 1, 2, 4, 7, math.inf, math.inf]) for _ in range(2))
        network.add_constraint(start, end, (gap - low) * unit, (gap + high) * unit)
    return network


def is_met(network, times, slack=1e-7):
    return min(times.values()) >= -slack and all(
        edge.low - slack <= times[edge.end] - times[edge.start] <= edge.high + slack
        for edge in network.constraints + network.links
    )
