"""The dispatcher: it gathers the UAVs' states, replans, and sends the free UAVs on their way."""

import math
from collections.abc import Iterable, Sequence

from agents.auctioneer.auction import Auction, Steps
from agents.auctioneer.state import AuctioneerState
from agents.mechanisms.central.fleet import Fleet, Snapshot
from agents.mechanisms.central.journal import Journal
from agents.mechanisms.central.messages import Standby, UavState
from agents.mechanisms.central.parts import Parts
from agents.mechanisms.central.prices import prices_now
from agents.mechanisms.central.search import FleetPlan, Search
from agents.mechanisms.central.settings import CentralSettings
from agents.mechanisms.worth.left_overs import order_to_fly
from agents.planning.planner import Planner, Route
from agents.planning.records import NO_HUB
from protocol import names

_SOON_STEPS = 0.06  # Of `auction.step_s`. A UAV gets its order this long before it must set out.
_REPAIRS = 3  # How often a plan is searched again because a first job proves too risky.


def dispatch(auction: Auction) -> Steps:
    """Replan by the dispatcher that the auctioneer remembers, or else by a new one."""
    auction.keep_unsold()
    if "central" not in auction.memory:
        auction.memory["central"] = Dispatcher(auction.state)
    yield from auction.memory["central"].serve(auction)


class Dispatcher:
    """What carries over from one replanning to the next. A restart loses it, at little cost."""

    def __init__(self, state: AuctioneerState) -> None:
        self._state = state
        self._section = CentralSettings.of(state.settings).central
        self._fleet = Fleet(state)
        self._parts = Parts(state, self._section)
        self._journal = Journal()
        self._routes: dict[str, list[str]] = {}  # The open orders that each UAV is to fly.
        self._review_s: dict[str, float] = {}  # When to look at each UAV again, if it is free.
        self._departing: set[str] = set()  # Those that will then be due to set out.
        self._soon_s = _SOON_STEPS * state.settings.step_s

    def serve(self, auction: Auction) -> Steps:
        """Plan for each UAV that has called in, is due a review, or is free as orders arrive."""
        state = self._state
        free = auction.free_uavs()
        due = {uav for uav in free if self._review_s.get(uav, -math.inf) <= state.now_s}
        # A mere review of a UAV that waits is no reason to search again.
        news = auction.requests | {u for u in due if u in self._departing or u not in self._routes}
        if auction.has_unheard_orders:
            news.update(free or auction.rounds.invited[:1])
        waiting = sorted(due | news, key=names.rank)
        while waiting := [uav for uav in waiting if uav in state.in_touch]:
            uavs = self._parts.uavs_with(waiting, state.in_touch)
            yield from self._replan(auction, uavs, has_news=not news.isdisjoint(uavs))
            waiting = [uav for uav in waiting if uav not in uavs]
        auction.invite_only(state.in_touch)
        reviews_s = [self._review_s.get(uav, math.inf) for uav in auction.free_uavs()]
        span_s = min([state.settings.review_s, *(at_s - state.now_s for at_s in reviews_s)])
        auction.repeat_within(max(span_s, self._soon_s / 4))

    def _replan(self, auction: Auction, uavs: Sequence[str], has_news: bool) -> Steps:
        state = self._state
        auction.invite_only(uavs)
        auction.ask_all(self._fleet.request(uavs))
        yield
        replies = ((uav, auction.replies.get(uav)) for uav in uavs)
        states = {u: sent for u, sent in replies if isinstance(sent, UavState) and u in state.fleet}
        self._review_s.update(dict.fromkeys(states, state.now_s + state.settings.review_s))
        self._departing.difference_update(uavs)
        if not states:
            return
        self._routes = {
            uav: route
            for uav, route in self._routes.items()
            if uav in states or (uav in state.in_touch and uav not in uavs)
        }
        planned = {order: uav for uav, route in self._routes.items() for order in route}
        known = self._parts.known()
        entries = self._parts.orders_for(states, planned)
        auction.add_to_lot(entries)
        snapshot = self._fleet.snapshot(states, [entry.order for entry in entries])
        free = [
            index
            for index, (uav, sent) in enumerate(states.items())
            if not (sent.held or sent.aircraft.parcel or sent.aircraft.action)
        ]
        plan = FleetPlan(0.0, [()] * len(states), [False] * len(states))
        if snapshot.open_jobs:
            new_jobs = sum(entry.order.id not in known for entry in entries)
            plan = self._search(auction, snapshot, free, new_jobs, has_news)
        self._keep(auction, snapshot, plan)
        self._instruct(auction, snapshot, plan, free)
        yield

    def _search(
        self, auction: Auction, snapshot: Snapshot, free: list[int], new_jobs: int, has_news: bool
    ) -> FleetPlan:
        prices = prices_now(self._state, self._section)
        share = min(self._section.uavs / len(self._state.fleet), 1.0)
        search = Search(snapshot, prices, self._section, auction.number, share)
        routes = [_jobs_of(snapshot, self._routes.get(uav, ())) for uav in snapshot.uavs]
        if has_news or new_jobs:
            plan = search.improve(routes, new_jobs)
        elif (plan := search.check(routes)).routes != routes:
            plan = search.improve(routes)
        repairs = 0
        while unsafe := [i for i in free if _is_unsafe(snapshot.planners[i], plan.routes[i])]:
            for index in unsafe:
                search.forbid(index, plan.routes[index][0])
            repairs += 1
            plan = (search.improve if repairs <= _REPAIRS else search.check)(plan.routes)
        return plan

    def _keep(self, auction: Auction, snapshot: Snapshot, plan: FleetPlan) -> None:
        """Remember the plan, and note why the orders that it leaves out are not flown."""
        open_ids = [order.id for order in snapshot.orders[: snapshot.open_jobs]]
        for uav, planner, route in zip(snapshot.uavs, snapshot.planners, plan.routes, strict=True):
            self._routes[uav] = [open_ids[job] for job in route]
            self._parts.cells[uav] = planner.start_state.cell
            for order, reason in planner.infeasible().items():
                auction.note_decline(order, reason, uav)
        for order in open_ids:
            auction.note_decline(order, "outbid")
        self._journal.note_plan(auction, snapshot, plan)

    def _instruct(
        self, auction: Auction, snapshot: Snapshot, plan: FleetPlan, free: list[int]
    ) -> None:
        """Send each free UAV for its first order if that is due, to a hub, or else have it wait."""
        now_s = self._state.now_s
        idle = {}
        for index in free:
            planner = snapshot.planners[index]
            route = plan.routes[index]
            leave_s = math.inf
            if route and not (plan.swaps_first[index] and _swaps_nearby(planner, route[0])):
                leave_s = planner.departure_s(planner.arrange(route[:1]))
            if leave_s <= planner.start_state.next_slot_s(now_s) + self._soon_s:
                self._send(auction, snapshot, index, snapshot.orders[route[0]].id)
            else:
                idle[index] = leave_s
        for index, leave_s in idle.items():
            is_due_to_swap = leave_s == math.inf and plan.routes[index]
            if not is_due_to_swap and (order := self._left_over(auction, snapshot, index)):
                self._send(auction, snapshot, index, order)
            else:
                self._keep_waiting(auction, snapshot.uavs[index], snapshot.planners[index], leave_s)

    def _keep_waiting(self, auction: Auction, uav: str, planner: Planner, leave_s: float) -> None:
        """Until it must leave. One that has no such time goes to swap."""
        review_s = self._state.settings.review_s
        next_review_s = self._state.now_s + review_s
        self._review_s[uav] = min(next_review_s, leave_s - self._soon_s / 2)
        if self._review_s[uav] < next_review_s:
            self._departing.add(uav)
        # Left to itself a UAV may start a swap, which its order has no time for.
        stays = leave_s <= next_review_s + planner.start_state.laws.swap.high
        until_s = leave_s + review_s if stays else None
        auction.tell(uav, Standby(until_s=until_s, swaps=leave_s == math.inf))

    def _left_over(self, auction: Auction, snapshot: Snapshot, index: int) -> str | None:
        """An order for a UAV that the plan leaves idle, so that no price keeps it from work."""
        planner = snapshot.planners[index]
        planned = {order for route in self._routes.values() for order in route}
        spare = planner.jobs_by_id.keys() - planned
        own = self._routes[snapshot.uavs[index]]
        jobs = range(snapshot.open_jobs)
        on_sale = [job for job in jobs if auction.is_on_sale(snapshot.orders[job].id)]
        return order_to_fly(planner, spare, own, self._state.settings.review_s, on_sale)

    def _send(self, auction: Auction, snapshot: Snapshot, index: int, order: str) -> None:
        uav = snapshot.uavs[index]
        planner = snapshot.planners[index]
        chance = 1 - planner.arrange((planner.jobs_by_id[order],)).outlook.risk
        self._journal.note_departure(auction, uav, order, chance, self._routes[uav])
        auction.award(uav, order, chance)
        for route in self._routes.values():
            if order in route:
                route.remove(order)


def _jobs_of(snapshot: Snapshot, orders: Iterable[str]) -> Route:
    """Those of the orders that are open in the snapshot."""
    jobs = (snapshot.planners[0].jobs_by_id.get(order) for order in orders)
    return tuple(job for job in jobs if job is not None and job < snapshot.open_jobs)


def _is_unsafe(planner: Planner, route: Route) -> bool:
    """Whether a free UAV would refuse the route's first job, by its exact risk."""
    if not route:
        return False
    plan = planner.arrange(route[:1])
    return not planner.policy.allows(plan) or bool(planner.obstacle(route[0]))


def _swaps_nearby(planner: Planner, job: int) -> bool:
    """Whether a UAV that is told to swap does so where it would on its way to the job.

    If not, it is sent for the job at once, and picks the hub itself.
    """
    start = planner.start_state.start
    hub = planner.swap_hubs(planner.arrange((job,)))[0]
    is_nearest = hub == NO_HUB or planner.start_state.homeward[hub] == start.home
    return is_nearest and start.battery_s < start.full_battery_s
