"""A UAV's planning parts on their own."""

from agents.mechanisms import MECHANISMS, MechanismSettings
from agents.planning.beliefs import beliefs_about
from agents.planning.schedule import Schedule
from agents.uav.strategy import UavContext
from protocol.briefings import Physics
from protocol.messages.flight import Aircraft
from protocol.settings import DurationSettings, FleetSettings
from tests.runs import HUB, order


def physics(**durations):
    return Physics(
        hubs=(HUB,), cell_m=100, fleet=FleetSettings(), durations=DurationSettings(**durations)
    )


def context_with(
    orders=(), aircraft=None, distribution="uniform", kitchen_delay="none", **settings
):
    settings = MechanismSettings(**settings)
    strategy = MECHANISMS[settings.mechanism].load_strategy()
    aircraft = aircraft or Aircraft(position=HUB, battery_s=2700)
    beliefs = beliefs_about(physics(distribution=distribution, kitchen_delay=kitchen_delay))
    schedule = Schedule(beliefs, strategy.policy(settings), lambda now_s: aircraft)
    schedule.orders = list(orders)
    return UavContext(settings, schedule, "uav-1", now_s=0)


def strategy_in(context):
    return MECHANISMS[context.settings.mechanism].load_strategy()(context)


def bidder_with(*situation, **settings):
    return strategy_in(context_with(*situation, **settings)).bidder


def random_order(rng, name, opens_s):
    pickup, dropoff = ((rng.uniform(-2, 2), rng.uniform(-2, 2)) for _ in range(2))
    ready = opens_s - rng.uniform(0, 600) if rng.random() < 0.2 else None
    return order(name, pickup, dropoff, (opens_s, opens_s + rng.choice([200, 600])), ready=ready)


def by_id(orders):
    return {each.id: each for each in orders}
