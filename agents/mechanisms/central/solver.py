"""Routes a snapshot's fleet with PyVRP, in a model that has no chance in it.

An order is one optional client, which is reached as its drop-off ends. So the way there holds the
flight to the pickup, both handovers and the trip, at their means, and a window shuts a little early
to allow for their spread. Each UAV is a vehicle type, with a depot where and when it falls free.
Charge is a load that each order adds to, and that a swap at a hub takes off. A load cannot depend
on the order before, so each is charged for a usual flight to its pickup.
"""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from numpy.typing import NDArray
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.search import NeighbourhoodParams, PerturbationParams
from pyvrp.stop import MaxIterations

from agents.mechanisms.central.fleet import Snapshot
from agents.mechanisms.worth.labels import Prices
from agents.planning.planner import Route
from agents.planning.records import START
from stnu.histogram import Floats

_TICKS_A_STEP = 1000  # PyVRP counts in integers.
_NEVER = 10**9  # In ticks. It stands for no way, and no time is later.
_MARGIN_SDS = 1.0
_NEAR_QUANTILE = 0.25  # Of the flights to a pickup. A good route seldom takes a longer one.
_MOST_PRIZE_JOBS = 5  # In the time of usual jobs. More would leave PyVRP's penalties too weak.
_PARAMS = pyvrp.SolveParams(
    ils=pyvrp.IteratedLocalSearchParams(history_length=50),
    penalty=pyvrp.PenaltyParams(solutions_between_updates=20, max_penalty=100),
    neighbourhood=NeighbourhoodParams(num_neighbours=25),
    perturbation=PerturbationParams(max_perturbations=15),
)


class _Times(NamedTuple):
    """One UAV's mean times. It falls free at `free_s`, after the job `last` or else `START`."""

    free_s: float
    last: int
    used_s: float  # Of its battery, by then.
    carry_s: Floats  # By job: from the start of its pickup to the end of its drop-off.
    second_per_m: float


def solve(
    snapshot: Snapshot, prices: Prices, routes: Sequence[Route], iterations: int, seed: int
) -> list[Route]:
    """Each UAV's open jobs in the best plan found from `routes`, which are of open jobs too.

    The plan may miss a window or a swap in the true model.
    """
    data = _problem_data(snapshot, prices)
    start = [pyvrp.Route(data, list(route), uav) for uav, route in enumerate(routes) if route]
    start = [route for route in start if route.is_feasible()]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)  # The start is feasible in any case.
        result = pyvrp.solve(
            data,
            MaxIterations(iterations),
            seed,
            collect_stats=False,
            params=_PARAMS,
            initial_solution=pyvrp.Solution(data, start),
        )
    found: list[Route] = [() for _ in routes]
    for route in result.best.routes():
        found[route.vehicle_type()] = tuple(stop.idx for stop in route if stop.is_client())
    return found


def _problem_data(snapshot: Snapshot, prices: Prices) -> pyvrp.ProblemData:
    """The places are the open jobs, the hubs, where a UAV starts, and where all end."""
    jobs = snapshot.open_jobs
    hubs = snapshot.tables.outward.shape[2]
    tick_s = prices.step_s / _TICKS_A_STEP
    times = [_times_of(snapshot, uav) for uav in range(len(snapshot.uavs))]
    matrices: list[Any] = [
        _ticks(_matrix_s(snapshot, u, own), tick_s) for u, own in enumerate(times)
    ]
    swap = int(_ticks(snapshot.tables.laws["swap"]["mean"].mean(), tick_s))
    depots = [pyvrp.Depot(jobs + hub, service_duration=swap) for hub in range(hubs)]
    depots += [pyvrp.Depot(jobs + hubs), pyvrp.Depot(jobs + hubs + 1)]
    vehicle_types = [_vehicle_type(snapshot, uav, own, tick_s) for uav, own in enumerate(times)]
    clients = _clients(snapshot, prices, times, tick_s)
    places = [pyvrp.Location(0, 0)] * (jobs + hubs + 2)
    return pyvrp.ProblemData(places, clients, depots, vehicle_types, matrices, matrices)


def _times_of(snapshot: Snapshot, uav: int) -> _Times:
    planner = snapshot.planners[uav]
    laws = planner.start_state.laws
    start = planner.start_state.start
    held = snapshot.held[uav]
    free_s = planner.arrangements(held)[0].makespan_s
    jobs = snapshot.tables.jobs[uav]
    carry_s = laws.pickup.mean + jobs["trip"]["air_m"] * laws.fly.mean + laws.dropoff.mean
    used_s = start.full_battery_s - start.battery_s + carry_s[list(held)].sum()
    last = held[-1] if held else START
    return _Times(free_s, last, used_s, carry_s[: snapshot.open_jobs], laws.fly.mean)


def _matrix_s(snapshot: Snapshot, uav: int, times: _Times) -> Floats:
    """From each place to each. There is no way to a job that this UAV cannot fly."""
    tables = snapshot.tables
    jobs = snapshot.open_jobs
    hubs = tables.outward.shape[2]
    start = jobs + hubs
    origins = [*range(jobs), times.last]
    rows = [*range(jobs), start]
    air_m = np.zeros((start + 2, start + 2))
    air_m[rows, :jobs] = tables.hops[uav]["air_m"][origins, :jobs]
    air_m[rows, jobs:start] = tables.homeward[uav]["air_m"][origins]
    air_m[jobs:start, :jobs] = tables.outward[uav]["air_m"][:jobs].T

    matrix_s = air_m * times.second_per_m
    matrix_s[jobs:start, jobs:start] = np.inf
    matrix_s[:, :jobs] += times.carry_s
    planner = snapshot.planners[uav]
    matrix_s[:, [job for job in range(jobs) if planner.obstacle(job)]] = np.inf
    np.fill_diagonal(matrix_s, 0.0)
    return matrix_s


def _vehicle_type(snapshot: Snapshot, uav: int, times: _Times, tick_s: float) -> pyvrp.VehicleType:
    start_state = snapshot.planners[uav].start_state
    jobs = snapshot.tables.jobs[uav]
    hubs = snapshot.tables.outward.shape[2]
    reserve_s = np.median(jobs["to_hub"]["budget_m"]) * start_state.laws.fly.high
    capacity = int(_ticks(start_state.start.full_battery_s - reserve_s, tick_s))
    free = int(_ticks(times.free_s, tick_s))
    return pyvrp.VehicleType(
        capacity=[capacity],
        initial_load=[min(int(_ticks(times.used_s, tick_s)), capacity)],
        reload_depots=list(range(hubs)) if jobs["handover_power"].any() else [],
        start_depot=hubs,
        end_depot=hubs + 1,
        tw_early=free,
        tw_late=max(int(_ticks(jobs["latest_s"].max(), tick_s)), free),  # A shift cuts these.
        profile=uav,
    )


def _clients(
    snapshot: Snapshot, prices: Prices, times: Sequence[_Times], tick_s: float
) -> list[pyvrp.Client]:
    """PyVRP has one window and load for all vehicles, so each is that of the UAV best placed."""
    count = snapshot.open_jobs
    jobs = snapshot.tables.jobs[:, :count]
    laws = snapshot.tables.laws[:, None]
    carry_s = np.array([own.carry_s for own in times])
    hops = snapshot.tables.hops[:, :, :count]
    hop_m = np.quantile(hops["air_m"], _NEAR_QUANTILE, axis=1)
    work_s = (carry_s + hop_m * laws["fly"]["mean"]).min(axis=0)
    opens_s = jobs["earliest_s"] + laws["dropoff"]["mean"] - laws["dropoff"]["low"]
    early_s = np.maximum(opens_s, jobs["ready_s"] + jobs["kitchen"]["mean"] + carry_s).min(axis=0)
    variance = laws["pickup"]["variance"] + laws["dropoff"]["variance"]
    variance = variance + (hop_m**2 + jobs["trip"]["air_m"] ** 2) * laws["fly"]["variance"]
    late_s = (jobs["latest_s"] - _MARGIN_SDS * np.sqrt(variance)).max(axis=0)
    charge_s = work_s * jobs["handover_power"].any()
    # Costs are in time, so a delivery is worth less of that where time is dear.
    step_prices = np.diff(prices.time_costs)
    steps = np.clip(early_s / prices.step_s, 0, len(step_prices) - 1).astype(int)
    prize_s = np.minimum(prices.step_s / step_prices[steps], _MOST_PRIZE_JOBS * np.median(work_s))
    columns = (early_s, np.maximum(late_s, early_s), charge_s, np.maximum(prize_s, tick_s))
    rows = _ticks(np.array(columns).T, tick_s).tolist()
    return [
        pyvrp.Client(
            job, pickup=[charge], tw_early=early, tw_late=late, prize=prize, required=False
        )
        for job, (early, late, charge, prize) in enumerate(rows)
    ]


def _ticks(spans_s: Any, tick_s: float) -> NDArray[np.int64]:
    ticks: NDArray[np.int64] = np.clip(np.ceil(spans_s / tick_s), 0, _NEVER).astype(np.int64)
    return ticks
