"""A UAV's side of swaps: it lists what it would give and take, and at what cost."""

from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from agents.mechanisms.drafts.messages import REAL_SCHEDULE, DraftCall
from agents.mechanisms.drafts.strategy import COST_DIGITS, DraftStrategy, Sketchbook
from agents.mechanisms.swaps.messages import PartialSwaps, SwapsRequest
from agents.mechanisms.swaps.partial_swaps import NONE, Ints, Limits, nearby_routes
from agents.mechanisms.swaps.settings import SwapSettings
from agents.planning.planner import Planner
from agents.planning.records import LOW, MEAN
from agents.planning.rules import Outlook
from protocol.messages import Order
from protocol.messages.base import Content
from protocol.messages.custom import Payload
from stnu.histogram import Floats


class SwapStrategy(DraftStrategy):
    """Answers for partial swaps, besides all that concerns drafts."""

    def answer(self, question: Content | Payload) -> Content | Payload | None:
        """None for a draft that it does not know, as after a restart."""
        if not isinstance(question, SwapsRequest):
            return super().answer(question)
        book = self.sketchbook
        return self._swaps_of(book, question) if book and book.knows(question.draft) else None

    def warm_up(self, order: Order) -> None:
        """Run the search once."""
        self.answer(DraftCall(on_sale=(order,), held=()))
        self.answer(SwapsRequest(draft=REAL_SCHEDULE))

    def _swaps_of(self, book: Sketchbook, request: SwapsRequest) -> PartialSwaps:
        planner = book.planner
        route = np.array(book.route_of(request.draft), np.int64)
        in_play = np.array(list(book.places), np.int64)
        rewards_m = np.full(len(planner.orders), np.nan)
        rewards_m[in_play] = 0.0
        rewards_m[in_play[list(request.unsold)]] = book.usual_hop_m  # Or far ones never get a bid.
        routes, options, keys = nearby_routes(
            planner.problem, route, rewards_m, self._limits(planner)
        )
        self.schedule.tally.bid_evaluations += len(routes)
        costs = _costs(planner, routes, cast("NDArray[Any]", options), keys)
        by_cost = np.argsort(costs, kind="stable")
        rows = np.sort(by_cost[np.unique(keys[by_cost], return_index=True)[1]])
        rows = rows[np.isfinite(costs[rows])]
        is_moved = np.zeros((len(rows), len(planner.orders) + 1), bool)  # The last is for NONE.
        np.put_along_axis(is_moved, routes[rows], True, axis=1)
        is_moved[:, route] ^= True
        is_moved = is_moved[:, in_play]
        return PartialSwaps(
            table=book.add_table(routes[rows].astype(np.int32)),
            costs=costs[rows].round(COST_DIGITS).tolist(),
            sizes=is_moved.sum(axis=1).tolist(),
            moves=is_moved.nonzero()[1].tolist(),
        )

    def _limits(self, planner: Planner) -> Limits:
        """A route that is late on average is more likely late than not, unless laws are skewed."""
        section = SwapSettings.of(self.settings).swaps
        policy = planner.policy
        is_true = policy.measure.is_true_chance
        is_skewed = any(law.is_skewed for law in planner.start_state.laws)
        case = MEAN if policy.max_risk <= 0.5 and not is_skewed else LOW
        return Limits(section.k, section.offers, case, float(policy.max_risk) if is_true else 1.0)


def _costs(planner: Planner, routes: Ints, options: NDArray[Any], keys: Ints) -> Floats:
    """What each route costs, or infinity if it is too risky or another sequence is cheaper."""
    rule = planner.policy.rule
    outlook = Outlook(
        options["makespan_s"], options["distance_m"], 0.0, options["completion_sum_s"]
    )
    costs: Floats = rule.team_cost(outlook) + np.zeros(len(options))
    unsure = np.flatnonzero((options["slack_s"] < 0) | (not planner.trusts_slack))
    least: dict[int, float] = {}
    for row in unsure[np.argsort(costs[unsure], kind="stable")].tolist():
        if costs[row] >= least.get(keys[row], np.inf):
            costs[row] = np.inf
            continue
        plan = planner.arrange(tuple(job for job in routes[row].tolist() if job != NONE))
        is_safe = planner.policy.allows(plan)
        costs[row] = rule.team_cost(plan.outlook) if is_safe else np.inf
        least[keys[row]] = min(costs[row], least.get(keys[row], np.inf))
    return costs
