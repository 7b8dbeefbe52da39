import pytest
from scipy import stats

from protocol.briefings import Physics
from protocol.durations import WorldSettings
from protocol.messages.flight import StartAction
from protocol.messages.orders import WithdrawParcel
from protocol.settings import DurationSettings, FleetSettings
from sim_clock.nature import Nature
from sim_clock.world import World
from tests.runs import HUB, order

PARCEL = order("a", pickup=(0, 0), dropoff=(1, 0), ready=50)
PICKUP, DROPOFF = (StartAction(kind=kind, order="a") for kind in ("pickup", "dropoff"))
FLIGHT = StartAction(kind="fly", order="a", target=PARCEL.dropoff)


def physics(distribution="uniform", **fleet):
    durations = DurationSettings(distribution=distribution)
    return Physics(hubs=(HUB,), cell_m=100, fleet=FleetSettings(**fleet), durations=durations)


def world_with_parcel(**fleet):
    world = World(physics(**fleet), seed=1)
    world.add_parcel(PARCEL)
    return world


def do(world, request, now_s, uav="uav-1"):
    assert world.refusal_reason(uav, request, now_s) is None
    end_s = world.start(uav, request, now_s)
    world.finish(uav, end_s)
    return end_s


@pytest.mark.parametrize(
    ("distribution", "kind", "law"),
    [
        ("uniform", "pickup", stats.uniform(120, 120)),
        ("uniform", "fly", stats.uniform(1.1 * 3600, 0.2 * 3600)),
        ("normal", "dropoff", stats.norm(135, 22.5)),
        ("normal", "swap", stats.norm(150, 30)),
    ],
)
def test_draws_follow_their_law(distribution, kind, law):
    nature = Nature(physics(distribution).durations, WorldSettings(), seed=3)
    draws = [nature.draw(kind, f"o{n}") * (3600 if kind == "fly" else 1) for n in range(5000)]
    assert stats.kstest(draws, law.cdf).statistic < 0.03


def test_an_order_meets_the_same_luck_whoever_carries_it_and_whenever():
    first = do(world_with_parcel(), PICKUP, 100, "uav-1") - 100
    assert do(world_with_parcel(), PICKUP, 700, "uav-9") - 700 == pytest.approx(first)
    assert Nature(physics().durations, WorldSettings(), seed=2).draw(
        "pickup", "a", True
    ) != pytest.approx(first)


def test_the_world_refuses_what_cannot_be_done():
    world = world_with_parcel()
    assert world.refusal_reason("uav-1", PICKUP, 10) == "the parcel is not ready"
    assert world.refusal_reason("uav-1", DROPOFF, 60) == "that parcel is not on board"
    now_s = do(world, PICKUP, 60)
    assert world.refusal_reason("uav-2", PICKUP, now_s) == "the parcel is gone"
    assert world.refusal_reason("uav-1", DROPOFF, now_s) == "not at the drop-off"
    assert world.withdraw(WithdrawParcel(order="a", reason="too late")) is None
    now_s = do(world, FLIGHT, now_s)
    assert world.refusal_reason("uav-1", StartAction(kind="swap"), now_s) == "not at a hub"
    world.start("uav-1", DROPOFF, now_s)
    assert world.refusal_reason("uav-1", DROPOFF, now_s) == "another action is under way"


@pytest.mark.parametrize("idle_drain", [0, 0.25])
def test_work_drains_the_battery_and_waiting_by_its_rate(idle_drain):
    world = world_with_parcel(idle_drain=idle_drain)
    now_s = do(world, FLIGHT, do(world, PICKUP, 1000))
    left_s = 2700 - (now_s - 1000) - idle_drain * 400
    assert world.aircraft("uav-1", now_s + 400).battery_s == pytest.approx(left_s)
