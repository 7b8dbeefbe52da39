"""The baseline: a free UAV bids for the order that it can finish soonest, urgent ones first."""

from agents.uav import routing
from agents.uav.bidder import Bidder
from agents.uav.quotes import Quote
from protocol.messages import Order
from protocol.messages.auctions import DeclineReason


class GreedyBidder(Bidder):
    def best(self, on_sale: dict[str, Order], now_s: float) -> Quote | None:
        if self.schedule.orders:
            return None
        planner, _ = self.schedule.plan(now_s, on_sale.values())
        settings, offers = self.settings, []
        for option in planner.insertions((), [planner.jobs_by_id[o] for o in on_sale]).tolist():
            job, finish_s = int(option[routing.JOB]), option[routing.MAKESPAN_S]
            slack_s = planner.orders[job].latest_s - now_s - finish_s
            is_plain = option[routing.FIRST_SWAP] == routing.WHEN_NEEDED
            if is_plain and slack_s >= settings.greedy_slack_s:
                offers.append((finish_s + settings.greedy_slack_weight * slack_s, job, option))
        for price, job, option in sorted(offers):
            plan = planner.plan_of((job,), option)
            if plan.outlook.risk <= settings.max_risk:
                return Quote(planner.orders[job], price, plan)
        return None

    def why_not(self, on_sale: dict[str, Order], now_s: float) -> dict[str, DeclineReason]:
        if self.schedule.orders:
            return dict.fromkeys(on_sale, "busy")
        return super().why_not(on_sale, now_s)
