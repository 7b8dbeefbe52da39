"""What it costs a UAV to have all that it plans put back by some seconds."""

import numpy as np

from agents.planning.records import DROPOFF, HOLD, KIND
from agents.planning.schedule import Schedule
from stnu import steps

_NO_WINDOW = -np.inf, np.inf


def risk_after(schedule: Schedule, now_s: float, delay_s: float) -> float:
    """The chance of missing a window if the next flight is that much later than planned.

    Unlike a plan's own risk, it counts the window of the parcel on board.
    """
    planner, plan = schedule.plan(now_s)
    start_state = planner.start_state
    wait = [delay_s, delay_s, 0.0, *_NO_WINDOW, steps.UNIFORM, 1.0, 1.0, 0.0, HOLD]
    chain = np.vstack([wait, planner.chain(plan.route, plan.first_swap)])
    if start_state.parcel and start_state.delivers:
        chain[np.argmax(chain[:, KIND] == DROPOFF), steps.LATEST] = (
            start_state.parcel.latest_s - now_s
        )
    return 1 - schedule.policy.measure.success(chain, start_state.shapes)
