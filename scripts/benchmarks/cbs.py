"""How far cooperative A* is from the best, for the flights that wait together in a crowded sky.

It plays 50 UAVs, and takes the moments at which some flights are holding on the ground. Each such
group is planned anew round the flights in the air: in turn, and by conflict-based search.
"""

import argparse
import random
import statistics
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from tables import header, row

import skybid
from airspace.cbs import plan_in_turn, plan_together
from airspace.cooperative import MAX_DETOUR_CELLS
from airspace.reservations import FlightRequest, Reservations
from skybid.run_folder import RunFolder

FIRST_SEED = 2001
SIZES = (2, 3, 4)
FACTORS = (1.0, 1.2)


def waiting_groups(seed):
    """Each different group, as the grid, the claims of the flights in the air, and the requests."""
    changes = {"seed": seed, "fleet.uavs": 50, "demand.orders": 900, "airspace.separation": True}
    with tempfile.TemporaryDirectory() as out:
        skybid.run(skybid.load_scenario(changes=changes), out=out)
        folder = RunFolder(Path(out))
        physics = folder.instance().physics
        with folder.log() as log:
            tokens = list(log.messages(types=["token"]))
    grid = physics.zone_map()
    levels = range(physics.airspace.levels)
    seen = set()
    for token in tokens:
        now_s = token.time_s
        flights = physics.flight_plans(token.body.reservations)
        waiting = sorted((f for f in flights if f.depart_s > now_s), key=lambda f: f.depart_s)
        if len(waiting) in SIZES and tuple(waiting) not in seen:
            seen.add(tuple(waiting))
            taken = Reservations((f for f in flights if f not in waiting), now_s)
            paths = (grid.path(f.path[0], f.path[-1]) for f in waiting)
            wishes = (
                f._replace(path=p, depart_s=now_s) for f, p in zip(waiting, paths, strict=True)
            )
            yield grid, taken, [FlightRequest(wish, levels, MAX_DETOUR_CELLS) for wish in wishes]


def measure(grid, taken, requests, max_nodes):
    started_s = time.process_time()
    in_turn = plan_in_turn(grid, taken, requests)
    in_turn_cpu_s = time.process_time() - started_s
    figures = {"A*": sum(f.delay_s(r.wish) for f, r in zip(in_turn, requests, strict=True))}
    for factor in FACTORS:
        started_s = time.process_time()
        solution = plan_together(grid, taken, requests, factor, max_nodes, in_turn)
        figures[factor] = solution.delay_s
        figures["least", factor] = solution.least_s
        figures["cpu", factor] = time.process_time() - started_s
    return figures | {"cpu": in_turn_cpu_s}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--groups", type=int, default=40, help="Of each size.")
    parser.add_argument("--nodes", type=int, default=300, help="The most for one search.")
    options = parser.parse_args()
    by_size = defaultdict(list)
    for seed in range(FIRST_SEED, FIRST_SEED + options.seeds):
        for group in waiting_groups(seed):
            by_size[len(group[2])].append(group)
    header(
        *("Flights", "Proved best", "Delay a flight in turn, s", "CBS", "Its bound"),
        *("With a factor of 1.2", "Time against A*: CBS", "With a factor of 1.2"),
    )
    for size in SIZES:
        groups = random.Random(size).sample(by_size[size], min(options.groups, len(by_size[size])))
        found = [measure(*group, options.nodes) for group in groups]
        means = {key: statistics.fmean(each[key] for each in found) for key in found[0]}
        proved = sum(each[1.0] <= each["least", 1.0] + 1e-6 for each in found)
        row(
            size,
            f"{proved} of {len(found)}",
            *(means[key] / size for key in ("A*", 1.0, ("least", 1.0), 1.2)),
            *(round(means["cpu", factor] / means["cpu"]) for factor in FACTORS),
        )


if __name__ == "__main__":
    main()
