"""What a UAV tells the log of its plan. No other agent gets it."""

import math
from itertools import compress

from agents.planning.beliefs import KINDS
from agents.planning.planner import Plan, Planner
from agents.planning.records import HOLD, KIND, KITCHEN
from protocol.messages.auctions import PlanReport
from stnu.steps import EARLIEST, HIGH, LATEST, LOW, RELEASE

_NAMES: dict[float, str] = {code: kind for kind, code in KINDS.items()}
_NAMES |= {HOLD: "hold", KITCHEN: "kitchen"}
_COLUMNS = [KIND, LOW, HIGH, RELEASE, EARLIEST, LATEST]


def expected_arrival_s(planner: Planner, plan: Plan, order: str) -> float | None:
    """When an order's drop-off ends with mean durations, or None if it is not planned."""
    start_state = planner.start_state
    if start_state.parcel and start_state.parcel.id == order:
        wait_s = start_state.start.mean_s if start_state.delivers else None
    elif (job := planner.jobs_by_id.get(order)) in plan.route:
        wait_s = planner.arrange(plan.route[: plan.route.index(job) + 1]).outlook.makespan_s
    else:
        wait_s = None
    return None if wait_s is None else round(start_state.now_s + float(wait_s), 1)


def report_of(planner: Planner, plan: Plan) -> PlanReport:
    """The plan as the log shows it: its orders, swaps, risk and chain of steps."""
    orders = tuple(planner.orders[job].id for job in plan.route)
    rows = planner.chain(plan.route, plan.first_swap)[:, _COLUMNS].round().tolist()
    steps = tuple(
        (
            _NAMES[kind],
            low_s,
            high_s,
            max(release_s, 0),
            None if window_s[1] == math.inf else window_s,
        )
        for kind, low_s, high_s, release_s, *window_s in rows
    )
    swaps_before = tuple(compress(orders, planner.swaps(plan)))
    risk = first_risk = plan.outlook.risk
    if risk and plan.route[1:]:
        first_risk = min(planner.arrange(plan.route[:1]).outlook.risk, risk)
    fields = {"orders": orders, "swaps_before": swaps_before, "steps": steps}
    return PlanReport.model_validate(fields | {"risk": risk, "first_risk": first_risk})
