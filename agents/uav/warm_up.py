"""Loads, or on first use compiles, everything that a UAV will run."""

from agents.planning.beliefs import beliefs_about
from agents.planning.schedule import Schedule
from agents.uav.strategy import Strategy, UavContext
from protocol.briefings import Physics
from protocol.messages import Order
from protocol.messages.flight import Aircraft
from protocol.settings import AuctionSettings, DurationSettings, FleetSettings


def warm_up(settings: AuctionSettings, strategy_class: type[Strategy]) -> None:
    """Plan one made-up order, and let the strategy do the same."""
    durations = DurationSettings(distribution="normal")  # No plan is then plainly safe.
    physics = Physics(hubs=((0, 0),), cell_m=100, fleet=FleetSettings(), durations=durations)
    places = {"pickup_lat": 0, "pickup_lon": 0, "dropoff_lat": 0, "dropoff_lon": 0}
    order = Order.model_validate(
        {"id": "any", "placed_s": 0, "earliest_s": 0, "latest_s": 600, **places}
    )
    aircraft = Aircraft(position=(0, 0), battery_s=1000)
    policy = strategy_class.policy(settings)
    schedule = Schedule(beliefs_about(physics), policy, lambda now_s: aircraft)
    planner, _ = schedule.plan(0.0, [order])
    planner.swaps(planner.arrange((0,)))
    planner.insertions((), [0])
    planner.set_out_s(0)
    planner.obstacle(0)
    strategy_class(UavContext(settings, schedule, now_s=0.0)).warm_up(order)
