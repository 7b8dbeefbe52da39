"""Time the chain kernels against the general engine, and print one Markdown table.

Every schedule has four steps an order, and every drop-off is due 0.5 to 2 standard deviations past
its mean, so no deadline can be skipped. Times are the best of several rounds, after compilation.
"""

import math
import random
import timeit
from collections.abc import Callable
from functools import partial

import numpy as np

import stnu
from stnu import steps as table
from stnu.chain_network import chain_network, general_success
from stnu.ddc import ddc_success
from stnu.exact import exact_success
from stnu.histogram import BINS, Floats, histogram

ORDERS = (1, 5, 20, 50, 200)
BIDDING_CELLS = 64
ROUND_S = 0.1


def schedule(orders: int, room: float = 1.0, seed: int = 0) -> Floats:
    rng = random.Random(seed)
    steps = np.zeros((4 * orders, table.COLUMNS))
    steps[:, table.EARLIEST], steps[:, table.LATEST] = -math.inf, math.inf
    steps[:, table.SHAPE], steps[:, table.SCALE], steps[:, table.COVER] = table.UNIFORM, 1, 1
    for order in range(orders):
        out, back = rng.uniform(30, 200), rng.uniform(30, 200)
        spans = [(1.1 * out, 1.3 * out), (120, 240), (1.1 * back, 1.3 * back), (90, 180)]
        steps[4 * order : 4 * order + 4, [table.LOW, table.HIGH]] = spans
    low, high = steps[:, table.LOW], steps[:, table.HIGH]
    deviations = room * np.array([rng.uniform(0.5, 2) for _ in steps])
    due = np.cumsum(low + high) / 2 + deviations * np.sqrt(np.cumsum((high - low) ** 2) / 12)
    steps[3::4, table.LATEST] = due[3::4]
    return steps


def with_normals(steps: Floats) -> tuple[Floats, Floats]:
    bells = [
        stnu.Normal((low + high) / 2, (high - low) / 4)
        for low, high in steps[:, [table.LOW, table.HIGH]]
    ]
    shaped = steps.copy()
    shaped[:, table.SHAPE] = range(len(steps))
    return shaped, np.array([histogram(bell) for bell in bells])


def as_network(steps: Floats) -> stnu.Network:
    bounds = [(low, high) for low, high in steps[:, [table.LOW, table.HIGH]].tolist()]
    return chain_network(steps, bounds, stnu.Network())


def tangle(events: int, seed: int = 0) -> stnu.Network:
    """A controllable network that is no chain: five lanes of links, tied across at random."""
    rng, network, links = random.Random(seed), stnu.Network(), events // 2
    for link in range(links):
        network.add_link(f"start {link}", f"end {link}", (rng.uniform(1, 5), rng.uniform(5, 9)))
        if link >= 5:
            network.add_constraint(f"end {link - 5}", f"start {link}", 0, 40)
        for other in rng.sample(range(link), min(link, 2)):
            gap = 20 * (link // 5 - other // 5)
            network.add_constraint(f"start {other}", f"end {link}", gap - 15, gap + 25)
    assert stnu.is_controllable(network)
    return network


def microseconds(work: Callable[[], object]) -> float:
    work()
    once = timeit.timeit(work, number=1)
    calls, rounds = math.ceil(ROUND_S / once), 7 if once < 1 else 2
    return 1e6 * min(timeit.repeat(work, number=calls, repeat=rounds)) / calls


def measure(orders: int) -> dict[str, float]:
    steps, no_shapes = schedule(orders), np.empty((0, 2, BINS + 1))
    assert math.isclose(ddc_success(steps), general_success(steps), abs_tol=1e-9)
    ddc, general = (microseconds(partial(f, steps)) for f in (ddc_success, general_success))
    exact = partial(exact_success, cells=BIDDING_CELLS)
    uniform = microseconds(partial(exact, steps, no_shapes))
    roomy = as_network(schedule(orders, room=1000))
    return {
        "Conflicts": len(stnu.relax(as_network(steps)).conflicts),
        "Chain `ddc`, µs": ddc,
        "General DDC, µs": general,
        "General / chain `ddc`": general / ddc,
        "Chain `exact`, uniform, µs": uniform,
        "General / chain `exact`": general / uniform,
        "Chain `exact`, normal, µs": microseconds(partial(exact, *with_normals(steps))),
        "General check of a controllable chain, µs": microseconds(
            partial(stnu.is_controllable, roomy)
        ),
        "General check of a tangled network, µs": microseconds(
            partial(stnu.is_controllable, tangle(8 * orders))
        ),
    }


def main() -> None:
    columns = [measure(orders) for orders in ORDERS]
    print("| Orders (events) |", " | ".join(f"{n} ({8 * n + 1:,})" for n in ORDERS), "|")
    print("|---|" + "--:|" * len(ORDERS))
    for name in columns[0]:
        values = [column[name] for column in columns]
        cells = [f"{value:,.0f}" if value >= 10 else f"{value:.2g}" for value in values]
        print(f"| {name} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
