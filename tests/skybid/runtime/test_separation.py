import itertools
import math
from collections import defaultdict

import pytest

from airspace.reservations import FlightPlan, Pace
from protocol.briefings import UavBriefing
from protocol.messages.airspace import Token
from protocol.settings import AirspaceSettings
from sim_clock.flights import Flight
from sim_clock.traffic_service import TrafficService
from skybid.analysis.invariants.verify import breaches
from skybid.runtime.participants import build
from skybid.scenario.scenario_file import load_scenario
from tests.agents.planning import physics as physics_of
from tests.runs import order, play

ON = {"airspace.separation": True}


def least_gap_m(run):
    """From actions.csv alone, second by second."""
    aloft = defaultdict(dict)
    for row in (row for row in run.actions if row["kind"] == "fly"):
        start_s, end_s = float(row["start_s"]), float(row["end_s"])
        a, b = (
            complex(float(row[f"{end}_lon"]) * 68_100, float(row[f"{end}_lat"]) * 111_270)
            for end in ("from", "to")
        )
        for time_s in range(math.ceil(start_s), math.floor(end_s) + 1):
            share = (time_s - start_s) / (end_s - start_s)
            aloft[time_s, row.get("height_m")][row["uav"]] = a + share * (b - a)
    pairs = (pair for at in aloft.values() for pair in itertools.combinations(at.values(), 2))
    return min(abs(a - b) for a, b in pairs)


def test_separation_keeps_uavs_apart_and_both_checkers_see_its_absence(tmp_path, audit):
    on, off = play(tmp_path / "on", 120, ON), play(tmp_path / "off", 120)
    audit(on)
    assert on.breaches() == []
    assert least_gap_m(on) > 99 > 50 > least_gap_m(off)
    as_if_on = load_scenario(off.folder.scenario_path, ON).model_dump()
    assert "came within" in breaches(off.folder.log_path, as_if_on)[0]
    assert len({row["height_m"] for row in on.actions if row["kind"] == "fly"}) > 1


def test_one_hub_one_restaurant_and_one_level_cause_no_deadlock(play_checked):
    orders = [order(f"o{n}", (1, 0), (2, 0), (0, 1500)) for n in range(12)]
    run = play_checked(orders, ON | {"airspace.levels": 1, "fleet.uavs": 12})
    assert run.summary["on_time"] == 12
    assert least_gap_m(run) > 99


def test_holds_enter_the_stnu_and_the_bid(play_checked):
    on, off = (play_checked([order("a", window=(0, 1800))], settings) for settings in (ON, {}))
    assert on.bodies("bid")[0].price > off.bodies("bid")[0].price
    assert "hold" in [step[0] for plan in on.bodies("plan") for step in plan.steps]


class Hoarder:
    def __init__(self, uav):
        self.restore, self._uav = uav.restore, uav

    def handle(self, message):
        is_kept = type(message.body) is Token and message.recipient == "uav-1"
        return [] if is_kept else self._uav.handle(message)


def test_a_uav_that_falls_silent_with_the_token_loses_it(tmp_path):
    def factory(briefing):
        return Hoarder(build(briefing)) if isinstance(briefing, UavBriefing) else build(briefing)

    orders = [order(name, window=(0, 700)) for name in "ab"]
    run = play(tmp_path / "run", orders, ON | {"fleet.uavs": 2}, factory=factory)
    assert run.bodies("token_expired")[0].uav == "uav-1"
    assert run.orders["b"]["status"] == "on_time"


@pytest.mark.parametrize("kind", ["kill", "partition"])
def test_a_reservation_ends_with_its_flight_whatever_becomes_of_its_uav(play_checked, kind):
    orders = [order("a", (3, 0), (4, 0), (0, 900)), order("b", (3, 0), (4, 0), (0, 4000), 2000)]
    fault = {"kind": kind, "target": "uav-1", "at_s": 30}
    settings = {"fleet.uavs": 2, "faults": [fault], "auction.fallback": "none"}
    run = play_checked(orders, ON | settings)
    assert run.messages("start_action")[0].sender == "uav-1"
    assert {token.body.reservations for token in run.messages("token") if token.time_s > 1999} == {
        ()
    }
    assert run.orders["b"]["status"] == "on_time"


@pytest.mark.parametrize("level", [0, 2])
def test_nobody_takes_off_through_a_uav_that_is_coming_down(level):
    physics = physics_of().model_copy(update={"airspace": AirspaceSettings(separation=True)})
    sky, pace = TrafficService(physics), Pace(5, 8)
    sky.flights["uav-1"] = Flight(FlightPlan(((9, 0), (0, 0)), level, 0, pace), 6)
    sky.land("uav-1", 54)

    def refusal_reason(uav, now_s):
        path = (0, 0), (0, 5)
        return sky.refusal_reason(uav, FlightPlan(path, 0, now_s, pace), path, now_s)

    assert refusal_reason("uav-2", 54) == "the path is reserved"
    assert len(sky.reserved_against("uav-2", 54)) == 1
    assert refusal_reason("uav-1", 54) is refusal_reason("uav-2", 60) is None
    assert sky.reserved_against("uav-2", 60) == []
