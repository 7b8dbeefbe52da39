"""Multi-agent routing on instances small enough to try every plan. It uses no planner of skybid's.

The problem is that of the thesis's section 2.6: agents start at their own places, visit point tasks
and do not return. Costs are in kilometres, since visits take no time and the speed is fixed.
"""

import math
import random
from itertools import accumulate, combinations, pairwise, permutations, product
from typing import NamedTuple

from tests.runs import order, place, play

OBJECTIVES = ("minisum", "minimax", "miniave")
RULE_FOR = {"minisum": "sum-dist", "minimax": "max-t", "miniave": "miniave"}

_WINDOW_S = (0, 80_000)


class Instance(NamedTuple):
    """Places are kilometres east and north of the hub, in whole cells of 100 m."""

    starts: list[tuple[float, float]]
    tasks: list[tuple[float, float]]


def random_instance(seed, agents, tasks):
    """All its places differ."""
    cells = random.Random(seed).sample(list(product(range(-30, 31), repeat=2)), agents + tasks)
    places = [(east / 10, north / 10) for east, north in cells]
    return Instance(places[:agents], places[agents:])


def routes_flown(path, instance, settings):
    """Play it, and give each agent's tasks by their numbers, in the sequence of its visits."""
    orders = [order(str(n), task, task, _WINDOW_S) for n, task in enumerate(instance.tasks)]
    uavs = [f"uav-{n + 1}" for n in range(len(instance.starts))]
    physics = {
        "airspace.paths": "straight",
        "liveness.heartbeat_s": 600,  # Fewer messages make it quicker.
        "durations.pickup_s": (0, 0),
        "durations.dropoff_s": (0, 0),
        "durations.flight_delay": (0, 0),
        "fleet.uavs": len(uavs),
        "fleet.uses_battery": False,
        "fleet.shifts": [
            {"uav": uav, "position": place(*start)}
            for uav, start in zip(uavs, instance.starts, strict=True)
        ],
    }
    run = play(path, orders, physics | settings)
    visits = [action for action in run.actions if action["kind"] == "dropoff"]
    routes = [[int(visit["order"]) for visit in visits if visit["uav"] == uav] for uav in uavs]
    assert sorted(task for route in routes for task in route) == list(range(len(orders)))
    assert math.isclose(run.summary["km"], cost(instance, routes, "minisum"), abs_tol=0.1)
    return routes


def cost(instance, routes, objective):
    """The team's cost, with a route for each agent."""
    shares = (_share(instance, agent, route, objective) for agent, route in enumerate(routes))
    return _team_cost(shares, objective)


def optimum(instance, objective):
    """The least `cost` of all ways to share out the tasks and to sequence each share."""
    agents = range(len(instance.starts))
    tasks = range(len(instance.tasks))
    best = {
        (agent, share): min(_share(instance, agent, r, objective) for r in permutations(share))
        for agent in agents
        for size in range(len(tasks) + 1)
        for share in combinations(tasks, size)
    }
    return min(
        _team_cost((best[a, tuple(t for t in tasks if owners[t] == a)] for a in agents), objective)
        for owners in product(agents, repeat=len(tasks))
    )


def _share(instance, agent, route, objective):
    stops = [instance.starts[agent], *(instance.tasks[task] for task in route)]
    legs = [math.dist(*leg) for leg in pairwise(stops)]
    return sum(accumulate(legs)) / len(instance.tasks) if objective == "miniave" else sum(legs)


def _team_cost(shares, objective):
    return max(shares) if objective == "minimax" else sum(shares)
