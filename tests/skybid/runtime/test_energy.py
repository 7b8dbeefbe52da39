"""Watt-hours follow mass, payload, climb and handovers, in the world and in every plan."""

import pytest

from skybid.scenario.aircraft.flights import read_flights
from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError
from tests.runs import order, play

NO_DELAY = {
    "durations.flight_delay": [0, 0],
    "durations.pickup_s": [100, 100],
    "durations.dropoff_s": [100, 100],
    "fleet.uavs": 1,
    "fleet.aircraft": "dandrea",
}


def dandrea_w(mass_kg, km_h=50):
    """The thesis's equation 1.1, with the speed that it lacks."""
    return 1000 * (mass_kg * km_h / (370 * 0.5 * 3) + 0.1)


def flight_wh(km, mass_kg, km_h=50):
    lift_wh = mass_kg * 9.81 * 60 / 0.5 / 3600
    return dandrea_w(mass_kg, km_h) * km / km_h + dandrea_w(mass_kg) * 61.03 / 3600 + lift_wh


@pytest.mark.parametrize(
    ("kg", "settings", "counted_kg"),
    [(1, {}, 1), (None, {}, 2.2), (None, {"fleet.parcel_kg": 0.5, "fleet.speed_km_h": 70}, 0.5)],
)
def test_each_action_uses_what_the_formula_gives(tmp_path, kg, settings, counted_kg):
    run = play(tmp_path / "run", [order("a", (1, 0), (4, 0), kg=kg)], NO_DELAY | settings)
    km_h = settings.get("fleet.speed_km_h", 50)
    handover_wh = dandrea_w(4.3 + counted_kg) * 100 / 3600
    expected = flight_wh(1, 4.3, km_h), handover_wh, flight_wh(3, 4.3 + counted_kg, km_h)
    used = [float(action["wh"]) for action in run.actions]
    assert used == pytest.approx([*expected, handover_wh], rel=1e-3)
    assert run.summary["energy_wh"] == pytest.approx(sum(used), abs=0.01)
    assert run.breaches() == []


def test_an_aircraft_that_lands_for_handovers_feeds_only_its_electronics(tmp_path):
    run = play(tmp_path / "run", [order("a")], NO_DELAY | {"fleet.handover": "land"})
    handovers = [float(action["wh"]) for action in run.actions if action["kind"] != "fly"]
    assert handovers == pytest.approx([100 * 100 / 3600] * 2, abs=1e-3)


@pytest.mark.parametrize("mechanism", ["tessi", "greedy", "market", "cbba"])
def test_a_heavy_parcel_is_out_of_range_where_a_light_one_is_not(tmp_path, mechanism):
    """Out with 2 kg and back takes 593 Wh, and with 0.2 kg 505, of 575."""
    orders = [order(str(kg), (0, 0), (23, 0), (0, 9000), kg=kg) for kg in (0.2, 2)]
    run = play(tmp_path / "run", orders, NO_DELAY | {"auction.mechanism": mechanism})
    assert [row["reason_code"] for row in run.orders.values()] == ["", "out_of_range"]
    assert run.breaches() == []


def test_the_kinds_of_a_fleet_may_be_different_aircraft(tmp_path):
    kinds = [{"aircraft": "m100"}, {"aircraft": "dandrea"}, {}]
    run = play(tmp_path / "run", 20, {"fleet.uavs": 3, "fleet.kinds": kinds, "area.size_m": 1500})
    watts = {
        action["uav"]: 3600
        * float(action["wh"])
        / (float(action["end_s"]) - float(action["start_s"]))
        for action in run.actions
        if action["kind"] == "pickup"
    }
    assert watts["uav-1"] == pytest.approx(66 * (3.715 + 0.75) ** 1.5, rel=0.06)
    assert watts["uav-2"] == pytest.approx(dandrea_w(6.5), rel=1e-3)
    assert watts["uav-3"] == pytest.approx(575 / 0.75, rel=1e-3)
    assert run.breaches() == []


def test_waiting_that_drains_is_counted_with_the_next_action(tmp_path):
    settings = NO_DELAY | {"fleet.aircraft": "thesis", "fleet.idle_drain": 0.5}
    run = play(tmp_path / "run", 8, settings | {"durations.pickup_s": [50, 300]})
    left_s = 2700
    for action in run.actions:
        used_s = 0 if action["kind"] == "swap" else left_s - float(action["battery_s"])
        left_s = float(action["battery_s"])
        assert float(action["wh"]) == pytest.approx(used_s * 575 / 2700, abs=1e-3)
    work = (a for a in run.actions if a["kind"] != "swap")
    busy_s = sum(float(action["end_s"]) - float(action["start_s"]) for action in work)
    assert run.summary["energy_wh"] > busy_s * 575 / 2700 + 1


@pytest.mark.parametrize("before", ["thesis", "dandrea"])
def test_a_run_repeated_with_another_aircraft_takes_its_speed_and_battery(tmp_path, before):
    path = play(tmp_path / "run", 1, {"fleet.aircraft": before}).folder.scenario_path
    fleet = prepare(load_scenario(path, {"fleet.aircraft": "m100"})).scenario.fleet
    assert (fleet.speed_km_h, fleet.payload_kg) == (43.2, 0.75)
    assert fleet.battery_s * fleet.aircraft_type.wh_per_battery_s == pytest.approx(130)


def test_an_assumed_parcel_that_no_uav_lifts_is_refused():
    with pytest.raises(InputError, match=r"fleet\.parcel_kg"):
        prepare(load_scenario(changes={"fleet.aircraft": "dandrea", "fleet.parcel_kg": 5}))


def test_a_slip_of_the_pen_in_a_table_of_flights_is_left_out_and_named(tmp_path):
    rows = [f"{500 + 100 * n},{8 + n % 3},50,0.2,{18 + n}" for n in range(12)]
    rows += ["600,80,50,0.2,19", "600,8,50,0.2,1900"]
    (tmp_path / "f.csv").write_text(
        "\n".join(["distance_m,speed_m_s,height_m,payload_kg,wh", *rows])
    )
    flights, notes = read_flights(tmp_path / "f.csv")
    assert len(flights) == 12
    assert "2 rows, the first on line 14" in notes[0]
