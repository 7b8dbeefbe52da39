"""Loads, or on first use compiles, everything that a UAV will run."""

from agents.mechanisms import mechanism_named
from agents.uav.beliefs import beliefs_about
from agents.uav.commitment import Commitment
from agents.uav.planner import Planner, Tally
from protocol.briefings import Physics
from protocol.messages import Order
from protocol.messages.flight import Aircraft
from protocol.settings import AuctionSettings, DurationSettings, FleetSettings


def warm_up(settings: AuctionSettings) -> None:
    bidder = mechanism_named(settings.mechanism).load_bidder()
    durations = DurationSettings(distribution="normal")  # No plan is then plainly safe.
    physics = Physics(hub=(0, 0), cell_m=100, fleet=FleetSettings(), durations=durations)
    beliefs = beliefs_about(physics)
    places = {"pickup_lat": 0, "pickup_lon": 0, "dropoff_lat": 0, "dropoff_lon": 0}
    order = Order.model_validate(
        {"id": "any", "placed_s": 0, "earliest_s": 0, "latest_s": 600, **places}
    )
    commitment = Commitment(beliefs, Aircraft(position=(0, 0), battery_s=1000), 0.0)
    planner = Planner(beliefs, bidder.policy(settings), commitment, [order], Tally())
    planner.swaps(planner.arrange((0,)))
    planner.insertions((), [0])
    planner.set_out_s(0)
    planner.obstacle(0)
