"""Loads, or on first use compiles, everything that a UAV will run."""

from agents.mechanisms import mechanism_named
from agents.planning.beliefs import beliefs_about
from agents.planning.schedule import Schedule
from protocol.briefings import Physics
from protocol.messages import Order
from protocol.messages.flight import Aircraft
from protocol.messages.market import PriceList
from protocol.settings import AuctionSettings, DurationSettings, FleetSettings


def warm_up(settings: AuctionSettings) -> None:
    durations = DurationSettings(distribution="normal")  # No plan is then plainly safe.
    physics = Physics(hubs=((0, 0),), cell_m=100, fleet=FleetSettings(), durations=durations)
    places = {"pickup_lat": 0, "pickup_lon": 0, "dropoff_lat": 0, "dropoff_lon": 0}
    order = Order.model_validate(
        {"id": "any", "placed_s": 0, "earliest_s": 0, "latest_s": 600, **places}
    )
    aircraft = Aircraft(position=(0, 0), battery_s=1000)
    bidder = mechanism_named(settings.mechanism).load_bidder()
    schedule = Schedule(beliefs_about(physics), bidder.policy(settings), lambda now_s: aircraft)
    planner, _ = schedule.plan(0.0, [order])
    planner.swaps(planner.arrange((0,)))
    planner.insertions((), [0])
    planner.set_out_s(0)
    planner.obstacle(0)
    prices = PriceList(auction=1, round=1, audience=(), orders=(order,), prices=(0.0,))
    bidder(settings, schedule).bid_on_packages(prices, 0.0)
