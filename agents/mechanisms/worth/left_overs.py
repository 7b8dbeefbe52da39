"""What a UAV that was left idle should fly, so that no price keeps it from work."""

from collections.abc import Sequence, Set

from agents.planning.planner import Planner

_RISK_ROUNDING = 0.005  # That of the exact measure.


def order_to_fly(
    planner: Planner,
    spare: Set[str],
    standing: Sequence[str],
    review_s: float,
    jobs: Sequence[int] | None = None,
) -> str | None:
    """The most urgent of the planner's orders that a free UAV should set out for now, if any.

    A `spare` one qualifies once it is due within `review_s`. One in another UAV's package does
    at the last review at which this UAV is certain to make it. Neither may add to the risk of the
    `standing` orders, which this UAV means to fly later. Only the `jobs` count, if they are given.
    """
    route = tuple(planner.jobs_by_id[order] for order in standing if order in planner.jobs_by_id)
    max_risk = planner.policy.max_risk
    options = planner.ways_due_within(
        review_s, range(len(planner.orders)) if jobs is None else jobs
    )
    for option in sorted(options, key=lambda option: option.slack_s):
        job = option.job
        order = planner.orders[job].id
        if option.risk_floor > max_risk or job in route:
            continue
        if order not in spare and not 0 <= option.slack_s <= review_s:
            continue
        plan = planner.plan_of((job,), option)
        if plan.outlook.risk > max_risk:
            continue
        if not route or _added_risk(planner, job, route) <= plan.outlook.risk + _RISK_ROUNDING:
            return order
    return None


def _added_risk(planner: Planner, job: int, route: tuple[int, ...]) -> float:
    """By each of the route's beginnings, since a long route is at risk whatever comes first."""
    beginnings = (route[:length] for length in range(1, len(route) + 1))
    risks = (
        planner.arrange((job, *jobs)).outlook.risk - planner.arrange(jobs).outlook.risk
        for jobs in beginnings
    )
    return float(max(risks))
