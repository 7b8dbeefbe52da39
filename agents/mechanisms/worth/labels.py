"""What a schedule is worth at given prices, worked out one job at a time.

A schedule is worth its expected deliveries on time, less the prices of its orders and of the time
that it takes. Under `soonest` it also pays for how long it keeps each customer waiting.

Finish times and the battery are carried as means and variances, which is quicker than the
planner's walk. Only the first order is ever flown as planned, and that walk checks it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from agents.mechanisms.worth.normals import below, later_of
from agents.planning.records import MEAN, START, Job, Laws, Start, Visit, dtype_of
from agents.planning.visits import flight_drain_s, flight_s, flight_variance
from airspace.legs import Leg
from stnu.histogram import Floats
from stnu.jit import compiled, compiled_lean

_BUSY_SHARE = 0.5  # Time counts half while busy and half up to the end: a gap may yet be filled.
_WORTH_OF_HASTE = 0.2  # Deliveries per step. It only ranks labels, for the beam.
_CHARGE_MARGIN_SDS = 0.3
_MOST_FOR_WAITING = 0.5  # Of a delivery, so that however late in its window, it beats none.
# Hubs lie amid the pickups, so a later customer waits for about this share of the way back to one.
# So of two UAVs that are equally soon, the one further out goes, and the other stays at hand.
_REMOTE_SHARE = 0.25


class Caution(NamedTuple):
    """How much a schedule's worth makes of what may go wrong.

    If it `weighs_charge`, a job counts as missed whenever the battery forces an unplanned swap.
    Otherwise the battery must only be likely to last.
    """

    miss_weight: float = 0.0  # The deliveries that a missed window costs, besides its own.
    carried_variance: float = 0.7  # The rest of a delay is made up by planning again.
    weighs_charge: bool = False


class Prices(NamedTuple):
    """In deliveries. `time_costs` is the worth of the time up to each multiple of `step_s`.

    `wait_weight` is the cost of each `step_s` for which a customer is kept waiting.
    """

    jobs: Floats
    time_costs: Floats
    step_s: float
    charge_weight: float
    caution: Caution = Caution()
    wait_weight: float = 0.0


@dataclass
class Label:
    """A schedule's last job, and the state that it leaves. `parent` is the label before it."""

    parent: int
    job: int
    swaps: int  # 1 if a swap comes before the job.
    free_s: float
    free_variance: float
    charge_s: float
    charge_variance: float
    earned: float
    paid: float
    rank: float


LABEL = dtype_of(Label)


@compiled
def begin(start: Start, label: Label) -> None:
    """Make `label` that of the empty schedule."""
    label.parent = START
    label.job = START
    label.swaps = 0
    label.free_s = start.mean_s
    label.free_variance = start.variance
    label.charge_s = start.battery_s
    label.charge_variance = 0.0
    label.earned = label.paid = label.rank = 0.0
    if start.battery_s < start.full_battery_s:  # That is the worst case. Take the mean.
        label.charge_s += start.latest_s - start.mean_s
        label.charge_variance = start.variance


@compiled_lean
def extend(
    laws: Laws, start: Start, prices: Prices, label: Label, job: Job, visit: Visit, longer: Label
) -> float:
    """Work out in `longer` where a visit to one more job leaves a schedule.

    The caller has set its `swaps` and `paid`. Gives the chance that the job is on time, or -1 if
    the battery might not last it.
    """
    free_s = label.free_s
    variance = label.free_variance
    charge_s = label.charge_s
    charge_variance = label.charge_variance
    cost = 0.0
    if longer.swaps:
        swapped_s = free_s + flight_s(laws, visit.home, MEAN) + laws.swap.mean
        cost = _cost(prices, swapped_s) - _cost(prices, free_s)
        free_s = swapped_s
        variance += flight_variance(laws, visit.home) + laws.swap.variance
        charge_s = start.full_battery_s
        charge_variance = 0.0
    worst_s = flight_drain_s(laws, visit.hop.budget_m + job.trip.budget_m + job.to_hub.budget_m)
    power = job.handover_power
    spare_s = charge_s - worst_s - power * laws.pickup.high - power * laws.dropoff.high
    lasts = 1.0
    if prices.caution.weighs_charge and spare_s**2 < 9 * charge_variance:
        lasts = below(spare_s / math.sqrt(charge_variance))
    elif spare_s < 0 or spare_s**2 < _CHARGE_MARGIN_SDS**2 * charge_variance:
        return -1.0
    hop_s = flight_s(laws, visit.hop, MEAN)
    hop_variance = flight_variance(laws, visit.hop)
    carry_s = laws.pickup.mean + flight_s(laws, job.trip, MEAN)
    carry_variance = laws.pickup.variance + flight_variance(laws, job.trip)
    ready_s = job.ready_s + job.kitchen.mean
    free_s, variance = later_of(
        free_s + hop_s, variance + hop_variance, ready_s, job.kitchen.variance
    )
    opens_s = job.earliest_s - laws.dropoff.low
    free_s, variance = later_of(free_s + carry_s, variance + carry_variance, opens_s, 0.0)
    free_s += laws.dropoff.mean
    variance += laws.dropoff.variance
    chance = lasts * below((job.latest_s + 1e-6 - free_s) / math.sqrt(variance + 1e-18))
    work_s = hop_s + carry_s + laws.dropoff.mean
    cost += _cost(prices, free_s) - _cost(prices, free_s - work_s)
    longer.free_s = free_s
    longer.free_variance = variance * prices.caution.carried_variance
    # What loads and hovering drain beyond a second of battery for each second of work.
    extra_m = visit.hop.drain_m - visit.hop.air_m + (job.trip.drain_m - job.trip.air_m)
    extra_s = extra_m * laws.fly.mean + (power - 1) * (laws.pickup.mean + laws.dropoff.mean)
    longer.charge_s = charge_s - work_s - extra_s
    longer.charge_variance = charge_variance + hop_variance + carry_variance + laws.dropoff.variance
    missed = prices.caution.miss_weight * (1 - chance)
    longer.earned = label.earned + chance - missed - _BUSY_SHARE * cost
    if prices.wait_weight > 0:
        longer.earned -= _waiting_cost(prices, job, carry_s + laws.dropoff.mean, free_s)
    lag_s = free_s - prices.charge_weight * longer.charge_s
    longer.rank = longer.earned - longer.paid - _WORTH_OF_HASTE * lag_s / prices.step_s
    return chance


@compiled
def is_needless_swap(start: Start, label: Label, visit: Visit) -> bool:
    """Whether the schedule already ends at the visit's hub, with a full battery."""
    return label.charge_s >= start.full_battery_s and visit.home.air_m == 0


@compiled_lean
def rank_ceiling(laws: Laws, start: Start, prices: Prices, label: Label, job: Job) -> float:
    """The most that `extend` could rank the job at, before its price: sure, soon, and for free."""
    carried_s = label.free_s + laws.pickup.mean + flight_s(laws, job.trip, MEAN)
    free_s = max(carried_s, job.earliest_s - laws.dropoff.low) + laws.dropoff.mean
    lag_s = free_s - prices.charge_weight * max(start.full_battery_s, label.charge_s)
    return label.earned + 1 - label.paid - _WORTH_OF_HASTE * lag_s / prices.step_s + 1e-9


@compiled_lean
def value_of(laws: Laws, start: Start, prices: Prices, label: Label, home: Leg) -> float:
    """A schedule's worth before prices, with that of the charge or the swap that it ends on."""
    second = (prices.time_costs[-1] - prices.time_costs[-2]) / prices.step_s
    upkeep = second * prices.charge_weight * (start.full_battery_s - label.charge_s)
    until_free = _cost(prices, label.free_s)
    swapped_s = label.free_s + home.air_m * laws.fly.mean + laws.swap.mean
    swap = _cost(prices, swapped_s) - until_free
    remoteness = _REMOTE_SHARE * prices.wait_weight * home.air_m * laws.fly.mean / prices.step_s
    return float(label.earned - (1 - _BUSY_SHARE) * until_free - min(upkeep, swap) - remoteness)


@compiled_lean
def _waiting_cost(prices: Prices, job: Job, carry_s: float, done_s: float) -> float:
    """Only the wait that can still be avoided counts, or old and far orders would be worth less."""
    soonest_s = max(max(job.ready_s + job.kitchen.mean, 0.0) + carry_s, job.earliest_s)
    steps = max(done_s - soonest_s, 0.0) / prices.step_s
    return min(prices.wait_weight * steps, _MOST_FOR_WAITING)


@compiled_lean
def _cost(prices: Prices, until_s: float) -> float:
    """The worth of the time from now on. Past the table's end, its last price holds."""
    costs = prices.time_costs
    steps = until_s / prices.step_s
    step = min(max(int(steps), 0), len(costs) - 2)
    return float(costs[step] + (steps - step) * (costs[step + 1] - costs[step]))
