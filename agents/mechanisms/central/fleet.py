"""The dispatcher's picture of the fleet: each UAV's own planner, rebuilt from what it sent."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.auctioneer.state import AuctioneerState
from agents.mechanisms.central.messages import StateRequest, UavState
from agents.planning.beliefs import Beliefs, Conditions, beliefs_under
from agents.planning.planner import Planner, Route, Tally
from agents.planning.start_state import StartState
from agents.uav.strategy import Strategy
from protocol.messages import Order


class Tables(NamedTuple):
    """The parts of each UAV's `Problem`, stacked so that compiled code can take any one's."""

    jobs: NDArray[Any]
    hops: NDArray[Any]
    homeward: NDArray[Any]
    outward: NDArray[Any]
    laws: NDArray[Any]
    starts: NDArray[Any]


class Snapshot(NamedTuple):
    """Some UAVs at one instant. All their `planners` have the same `orders`, and so the same jobs.

    The first `open_jobs` are there to be shared out. The others are those that are `held`.
    """

    uavs: list[str]
    orders: list[Order]
    open_jobs: int
    held: list[Route]
    planners: list[Planner]
    tables: Tables


class Fleet:
    """Turns the UAVs' states into snapshots, and keeps what they have learned."""

    def __init__(self, state: AuctioneerState) -> None:
        self._state = state
        self._policy = Strategy.policy(state.settings)
        self._beliefs: dict[str, Beliefs] = {}
        self._learned_s: dict[str, float] = {}

    def request(self, uavs: Sequence[str]) -> StateRequest:
        """The question to put to these UAVs."""
        known = {uav: self._learned_s[uav] for uav in uavs if uav in self._learned_s}
        return StateRequest(learned_s=known)

    def snapshot(self, states: Mapping[str, UavState], open_orders: Sequence[Order]) -> Snapshot:
        """Of at least one UAV. An open order that one of them is already flying counts as held."""
        held = {order.id: order for each in states.values() for order in each.held}
        parcels = {each.aircraft.parcel.id for each in states.values() if each.aircraft.parcel}
        orders = [order for order in open_orders if not (order.id in held or order.id in parcels)]
        open_jobs = len(orders)
        orders += held.values()
        planners = [self._planner(uav, each, orders) for uav, each in states.items()]
        jobs_by_id = planners[0].jobs_by_id
        routes = [tuple(jobs_by_id[order.id] for order in each.held) for each in states.values()]
        return Snapshot(list(states), orders, open_jobs, routes, planners, _stacked(planners))

    def _planner(self, uav: str, sent: UavState, orders: Sequence[Order]) -> Planner:
        state = self._state
        beliefs = self._believed_by(uav, sent)
        hours = state.hours_of(uav)
        start = StartState(beliefs, sent.aircraft, state.now_s, sent.awaited, sent.hold_s, hours)
        return Planner(beliefs, self._policy, start, orders, Tally())

    def _believed_by(self, uav: str, sent: UavState) -> Beliefs:
        state = self._state
        before = self._beliefs.get(uav)
        learned = sent.learned
        if sent.learned_s is None:
            self._learned_s.pop(uav, None)
        elif learned:
            self._learned_s[uav] = sent.learned_s
        elif before:
            learned = before.conditions.learned
        conditions = Conditions(state.zones, state.weather, learned)
        if before is None or before.conditions != conditions:
            build = state.physics.fleet.of(uav).model_copy(update={"shifts": ()})
            own = state.physics.model_copy(update={"fleet": build})
            self._beliefs[uav] = beliefs_under(own, conditions)
        return self._beliefs[uav]


def _stacked(planners: Sequence[Planner]) -> Tables:
    problems = (planner.problem for planner in planners)
    parts = ((p.jobs, p.hops, p.homeward, p.outward, p.laws, p.start) for p in problems)
    return Tables(*map(_stack, zip(*parts, strict=True)))


def _stack(records: Sequence[Any]) -> NDArray[Any]:
    """As `np.stack`, which is slow on records."""
    first = records[0]
    joined = bytearray().join(each.tobytes() for each in records)
    return np.frombuffer(joined, first.dtype).reshape(len(records), *first.shape)
