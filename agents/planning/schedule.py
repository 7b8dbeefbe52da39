"""The orders that a UAV means to pick up, in sequence, and its current plan for them."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from operator import attrgetter

from agents.planning.beliefs import Beliefs
from agents.planning.planner import Plan, Planner, Policy, Tally
from agents.planning.start_state import StartState
from airspace.cells import Cell
from protocol.messages import Order
from protocol.messages.flight import Aircraft
from protocol.shifts import ALL_HOURS

_ID = attrgetter("id")


class Schedule:
    """One UAV's `orders`, and a plan for them that is kept for as long as nothing changes.

    An order leaves the schedule as its pickup starts. `wants_swap` sends an idle UAV to a hub, and
    a `post` to that cell. The UAV does not set out for an order before `settles_s`. Plans keep
    to its `hours`.
    """

    def __init__(
        self, beliefs: Beliefs, policy: Policy, aircraft_at: Callable[[float], Aircraft]
    ) -> None:
        self.policy = policy
        self.orders: list[Order] = []
        self.wants_swap = False  # Even with no order that needs one.
        self.post: Cell | None = None
        self.settles_s = -math.inf
        self.stands_by_s = -math.inf  # Until then an idle UAV expects an order, and stays put.
        self.awaited: dict[str, Order] = {}  # Late parcels. Word comes when one is ready.
        self.hours = ALL_HOURS
        self.tally = Tally()
        self.hold_s = 0.0  # The delay that it expects others' reservations to cause a flight.
        self._collecting: Order | None = None
        self.beliefs = beliefs
        self.aircraft_at = aircraft_at
        self._current: tuple[Planner, Plan] | None = None

    @property
    def holds_any(self) -> bool:
        """Whether `drop` could find anything to take out."""
        return bool(self.orders or self._collecting)

    def is_free(self, now_s: float) -> bool:
        """Whether the UAV holds no order, carries no parcel and has no action under way."""
        aircraft = self.aircraft_at(now_s)
        return not (self.orders or aircraft.action or aircraft.parcel)

    def holds(self, order: str, now_s: float) -> bool:
        """Whether the order is in the schedule, or its parcel is on board."""
        return order in self.held_ids(now_s)

    def held_ids(self, now_s: float) -> list[str]:
        """The ids of the parcel on board, if there is one, and of the orders in the schedule."""
        parcel = self.aircraft_at(now_s).parcel
        return [order.id for order in (parcel, *self.orders) if order]

    def outdate(self) -> None:
        """Forget the plan. Call this when the aircraft's state has changed."""
        self._current = None

    def believe(self, beliefs: Beliefs) -> None:
        """Plan with other beliefs from now on, as when zones change."""
        self.beliefs = beliefs
        self._current = None

    def start_state(self, now_s: float) -> StartState:
        """What the UAV can no longer change, as of now."""
        if self._current and self._current[0].start_state.now_s == now_s:
            return self._current[0].start_state
        aircraft = self.aircraft_at(now_s)
        awaited = self.awaited.values()
        return StartState(self.beliefs, aircraft, now_s, awaited, self.hold_s, self.hours)

    def plan(self, now_s: float, offers: Collection[Order] = ()) -> tuple[Planner, Plan]:
        """The plan as of now, by a planner that also knows the `offers`."""
        if self._current and self._current[0].start_state.now_s == now_s:
            known = self._current[0].jobs_by_id
            if all(map(known.__contains__, map(_ID, offers))):
                return self._current
        start_state = self.start_state(now_s)
        held = {order.id for order in self.orders}
        orders = [*self.orders, *(order for order in offers if order.id not in held)]
        planner = Planner(self.beliefs, self.policy, start_state, orders, self.tally)
        self._current = planner, planner.arrange(tuple(range(len(self.orders))))
        return self._current

    def adopt(self, plan: Plan) -> None:
        """Make a plan's route the schedule. It must come from the planner that `plan` last gave."""
        assert self._current is not None
        planner = self._current[0]
        self.orders = [planner.orders[job] for job in plan.route]
        self._current = planner, plan

    def start_pickup(self) -> None:
        """Take the first order out, since its parcel is going on board."""
        self._collecting, *self.orders = self.orders
        self._current = None

    def await_parcel(self) -> None:
        """Undo `start_pickup`, unless the order has been dropped since."""
        if order := self._collecting:
            self.awaited[order.id] = order
            self._collecting = None
            self.orders = [order, *self.orders]
            self._current = None

    def drop(self, orders: Collection[str]) -> None:
        """Take the orders with these ids out. Any that it does not hold are passed over."""
        if self._collecting and self._collecting.id in orders:
            self._collecting = None
        kept = [order for order in self.orders if order.id not in orders]
        if len(kept) < len(self.orders):
            self.orders = kept
            self._current = None

    def resequence(self, sequence: Sequence[str]) -> None:
        """Fly the orders in the sequence of these ids. Any others come after them."""
        ranks = {order: rank for rank, order in enumerate(sequence)}
        self.orders = sorted(self.orders, key=lambda order: ranks.get(order.id, len(ranks)))
        self._current = None

    def forget_if_changed(self, orders: Iterable[Order], now_s: float) -> None:
        """Forget this instant's plan if it knows another version of one of these orders."""
        if self._current and self._current[0].start_state.now_s == now_s:
            known = self._current[0].orders
            jobs = self._current[0].jobs_by_id
            pairs = ((order, known[jobs[order.id]]) for order in orders if order.id in jobs)
            if any(new is not old and new != old for new, old in pairs):
                self._current = None

    def shed_all(self) -> list[Order]:
        """Take every order out, and return them."""
        shed = self.orders
        self.orders = []
        self._current = None
        return shed

    def shed_unreachable(self, now_s: float) -> list[Order]:
        """Take out and return the orders that zones, wind or slower laws have put out of range."""
        planner, plan = self.plan(now_s)
        shed = [planner.orders[j] for j in plan.route if planner.obstacle(j) == "out_of_range"]
        self.drop([order.id for order in shed])
        return shed

    def shed_risk(self, now_s: float) -> list[Order]:
        """Take out and return the orders whose going helps most, until the risk is acceptable."""
        planner, plan = self.plan(now_s)
        shed = []
        while plan.route and plan.outlook.risk > self.policy.max_risk:
            # With two hopeless orders no one removal helps, and a sound order must not pay.
            culprit = _first_at_risk(planner, plan)
            plans = _without_each(planner, plan)
            index = min(range(len(plans)), key=lambda i: (plans[i].outlook.risk, i != culprit))
            shed.append(planner.orders[plan.route[index]])
            plan = plans[index]
        self.adopt(plan)
        return shed

    def shed_costly(self, now_s: float, min_gain: float, limit: int) -> list[Order]:
        """Give up orders while one's going gains over `min_gain` (the thesis's algorithm 2)."""
        planner, plan = self.plan(now_s)
        cost = self.policy.rule.cost
        shed: list[Order] = []
        while plan.route and len(shed) < limit:
            plans = _without_each(planner, plan)
            index = min(range(len(plans)), key=lambda i: cost(plans[i].outlook))
            if cost(plan.outlook) - cost(plans[index].outlook) <= min_gain:
                break
            shed.append(planner.orders[plan.route[index]])
            plan = plans[index]
        self.adopt(plan)
        return shed


def _without_each(planner: Planner, plan: Plan) -> list[Plan]:
    route = plan.route
    return [planner.arrange(route[:index] + route[index + 1 :]) for index in range(len(route))]


def _first_at_risk(planner: Planner, plan: Plan) -> int:
    for index in range(len(plan.route) - 1):
        if planner.arrange(plan.route[: index + 1]).outlook.risk > planner.policy.max_risk:
            return index
    return len(plan.route) - 1
