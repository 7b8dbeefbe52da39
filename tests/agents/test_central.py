"""The central dispatcher: as good as brute force on small instances, and blind to the future."""

import itertools
import math
import random
from functools import cache
from pathlib import Path

import pytest

from agents.mechanisms import mechanism
from agents.mechanisms.central.prices import stream_of
from tests.runs import in_process, notes_of, order, play

CENTRAL = {"auction.mechanism": "central", "auction.fallback": "none", "fleet.uavs": 2}
HANDOVER_S = 100
KM_S = 50
FIXED = CENTRAL | {
    "airspace.paths": "straight",
    "auction.step_s": 300,
    "durations.flight_delay": (0, 0),
    "durations.pickup_s": (HANDOVER_S, HANDOVER_S),
    "durations.dropoff_s": (HANDOVER_S, HANDOVER_S),
    "fleet.speed_km_h": 3600 / KM_S,
    "fleet.uses_battery": False,
    "liveness.heartbeat_s": 120,
}
R101 = Path(__file__).parents[3] / "shared" / "data" / "solomon" / "R101.txt"


def random_trips(seed, count):
    """A pickup and a drop-off on the grid's cells, in kilometres, and a window."""
    rng = random.Random(seed)
    trips = []
    for _ in range(count):
        places = [(rng.randint(-20, 20) / 10, rng.randint(-20, 20) / 10) for _ in range(2)]
        opens_s = rng.randint(400, 1200)
        trips.append((*places, (opens_s, opens_s + 200)))
    return trips


def most_on_time(trips):
    """By two UAVs, from every sequence that one could fly."""

    @cache
    def flyable(here, free_s, done):
        found = {done}
        for index, (pickup, dropoff, (opens_s, shuts_s)) in enumerate(trips):
            flown_s = KM_S * (math.dist(here, pickup) + math.dist(pickup, dropoff))
            end_s = max(free_s + flown_s + 2 * HANDOVER_S, opens_s)
            if index not in done and end_s <= shuts_s:
                found |= flyable(dropoff, end_s, done | {index})
        return found

    sets = flyable((0, 0), 0, frozenset())
    return max(len(one | other) for one, other in itertools.product(sets, repeat=2))


def flights(run, until_s=math.inf):
    rows = (row for row in run.actions if float(row["start_s"]) < until_s)
    return [(row["uav"], row["kind"], row["order"], row["start_s"]) for row in rows]


@pytest.mark.parametrize(
    "efforts", [{"solver_effort": 0}, {"solver_effort": 10, "annealing_effort": 0}], ids=str
)
@pytest.mark.parametrize("seed", range(3))
def test_either_search_alone_delivers_as_many_as_trying_every_plan(tmp_path, seed, efforts):
    trips = random_trips(seed, 9)
    orders = [order(f"o{number}", *trip) for number, trip in enumerate(trips)]
    settings = {f"auction.central.{name}": value for name, value in efforts.items()}
    run = play(tmp_path / "run", orders, FIXED | settings)
    assert run.summary["on_time"] == most_on_time(trips) < len(trips)


def test_it_sees_neither_the_seed_nor_the_orders_to_come(tmp_path):
    known = [order(f"o{number}", *trip) for number, trip in enumerate(random_trips(5, 8))]
    later = [order(f"l{n}", (2, n), (-2, n), (1700, 1900), placed=800) for n in range(2)]
    short = play(tmp_path / "short", known, FIXED | {"seed": 1})
    long = play(tmp_path / "long", known + later, FIXED | {"seed": 2})
    assert flights(short, 800) == flights(long, 800) != []
    assert flights(short) != flights(long)


def test_it_plans_as_the_uavs_would_so_none_refuses_its_order(tmp_path):
    settings = CENTRAL | {
        "fleet.uavs": 3,
        "fleet.kinds": [{"battery_s": 1100}, {"speed_km_h": 110}],
        "fleet.shifts": [{"uav": "uav-3", "start_s": 1500, "end_s": 2500}],
        "demand.batches": 3,
        "weather.wind_m_s": 8,
        "world.durations.pickup_s": (300, 400),
        "auction.learns_durations": True,
    }
    run = play(tmp_path / "run", 18, settings)
    states = [body.payload for body in run.bodies("custom") if body.kind.endswith(":UavState")]
    with_laws = sum("learned" in state for state in states)
    assert 0 < with_laws < sum("learned_s" in state for state in states)
    assert len(run.bodies("award_ack")) > 8
    assert run.bodies("award_refused") == run.breaches() == []


def test_a_fleet_is_replanned_in_parts_that_keep_to_their_limit(tmp_path):
    parts = {"auction.central.uavs": 2, "auction.central.orders": 6, "demand.batches": 2}
    run = play(tmp_path / "run", 14, CENTRAL | parts | {"fleet.uavs": 5})
    rounds = [(b.auction, b.round) for b in run.bodies("custom") if b.kind.endswith(":UavState")]
    assert max(map(rounds.count, rounds)) == 2
    assert run.summary["on_time"] >= 13
    assert run.breaches() == []


def test_only_a_stream_of_orders_that_still_flows_gives_time_a_price():
    batches = [order(f"o{n}", placed=600 * n, window=(9000, 9600)) for n in range(4)]
    assert stream_of(batches[:1], 100, step_s=300) == []
    assert stream_of(batches, 2400, step_s=300) == batches[1:]
    assert stream_of(batches, 3000, step_s=300) == []


def test_the_story_says_what_the_dispatcher_decided(tmp_path):
    near = order("near", window=(400, 500))
    far = order("far", (-2, 0), (-3, 0), window=(400, 500))
    run = play(tmp_path / "run", [near, far], FIXED | {"fleet.uavs": 1})
    flown, left = (in_process("explain", run.path, name).stdout for name in ("near", "far"))
    assert "The dispatcher sent uav-1, with a chance of 100% to be on time." in flown
    assert "The dispatcher's plan leaves it out" in left
    assert "bid" not in flown + left


def test_a_run_says_that_states_are_sent_and_is_refused_without_the_extra(tmp_path, monkeypatch):
    assert "Every UAV sends its state" in notes_of(CENTRAL)
    monkeypatch.setattr(mechanism, "find_spec", lambda module: None)
    done = in_process("run", "--mechanism", "central", "--out", tmp_path / "run", check=False)
    assert done.returncode == 2
    assert "central needs pyvrp: pip install 'skybid[central]'" in done.stderr


@pytest.mark.slow
@pytest.mark.skipif(not R101.exists(), reason="Solomon's files are not in ../shared")
def test_it_serves_as_many_of_r101_as_pyvrp_on_its_own(tmp_path):
    done = in_process("benchmark", R101, "--mechanism", "central", "--out", tmp_path / "run")
    _, tasks, served, *_ = done.stdout.splitlines()[1].split()
    assert (tasks, served) == ("100", "71")
