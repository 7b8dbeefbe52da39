"""The baseline: a free UAV bids for the order that it can finish soonest, urgent ones first."""

import math

from agents.mechanisms.bidder import Bidder
from agents.mechanisms.greedy.settings import GreedySettings
from agents.planning.insertions import Quote
from agents.planning.planner import Planner
from agents.planning.records import WHEN_NEEDED
from protocol.messages import Body, Order
from protocol.messages.auctions import AuctionRequest, DeclineReason


class GreedyBidder(Bidder):
    """It holds one order at a time, so it takes none that would keep it waiting for long."""

    _has_asked = True  # Since it last had work. A UAV that joins is invited unasked.

    def accept(self, order: Order, now_s: float) -> bool:
        """Take the order if it still qualifies, and be ready to ask for more after it."""
        self._has_asked = False
        return super().accept(order, now_s)

    def when_busy(self) -> None:
        """Be ready to ask for an auction once the UAV is free."""
        self._has_asked = False

    def when_free(self, now_s: float) -> tuple[Body | None, float]:
        """Ask for an auction, once in each idle spell."""
        request = None if self._has_asked else AuctionRequest()
        self._has_asked = True
        return request, math.inf

    def best(self, on_sale: dict[str, Order], now_s: float) -> Quote | None:
        """The order with the least finish time plus weighted slack, if the UAV holds none.

        An order needs `greedy_slack_s` to spare on average, or must be as sure as its window
        allows.
        """
        if self.schedule.orders:
            return None
        planner, _ = self.schedule.plan(now_s, on_sale.values())
        settings = GreedySettings.of(self.settings)
        offers = []
        for option in planner.ways_to_fly_alone([planner.jobs_by_id[o] for o in on_sale]):
            order = planner.orders[option.job]
            slack_s = order.latest_s - now_s - option.makespan_s
            is_sure = option.slack_s >= _best_slack_s(planner, order)
            if option.first_swap == WHEN_NEEDED and (slack_s >= settings.greedy_slack_s or is_sure):
                offers.append((option.makespan_s + settings.greedy_slack_weight * slack_s, option))
        for price, option in sorted(offers, key=lambda offer: (offer[0], offer[1].job)):
            plan = planner.plan_of((option.job,), option)
            is_safe = plan.outlook.risk <= settings.max_risk
            if is_safe and planner.certain_wait_s(plan) <= self._longest_wait_s(planner):
                return Quote(planner.orders[option.job], price, plan)
        return None

    def why_not(self, on_sale: dict[str, Order], now_s: float) -> dict[str, DeclineReason]:
        """As any bidder, but "busy" while it holds an order, and "not_due" for an early one."""
        if self.schedule.orders:
            return dict.fromkeys(on_sale, "busy")
        reasons = super().why_not(on_sale, now_s)
        planner, _ = self.schedule.plan(now_s, on_sale.values())
        longest_wait_s = self._longest_wait_s(planner)
        for order, reason in reasons.items():
            set_out_s = planner.set_out_s(planner.jobs_by_id[order])
            if reason == "too_risky" and set_out_s > now_s + longest_wait_s:
                reasons[order] = "not_due"
        return reasons

    def _longest_wait_s(self, planner: Planner) -> float:
        """Too short for another order's handovers, but at least the time between auctions."""
        laws = planner.start_state.laws
        return max(laws.pickup.high + laws.dropoff.high, self.settings.review_s)


def _best_slack_s(planner: Planner, order: Order) -> float:
    """Zero, or less if the window is so narrow that the drop-off alone may miss it."""
    dropoff = planner.start_state.laws.dropoff
    spread_s = dropoff.high - dropoff.low
    return min(order.latest_s - order.earliest_s - spread_s, 0.0)
