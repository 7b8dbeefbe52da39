import json

import pytest

from protocol.messages import Message
from protocol.messages.control import Joined
from skybid.analysis.results import Summary
from skybid.analysis.service import Duties, opening_periods_s
from skybid.scenario.aircraft.catalogue import read_aircraft
from skybid.scenario.costs import CostSettings, Usage
from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError
from tests.runs import HUB, in_process, order, play

# Nobody can serve the last, which is placed as its window shuts. So the service lasts two hours.
TWO_HOURS = [order("a"), order("last", placed=7200, window=(7200, 7200))]


def cents_a_km(km_an_hour):
    """Of the thesis's aircraft, fully laden, as its section 1.2 has it."""
    aircraft = read_aircraft("dandrea")
    cruise = aircraft.leg_model(50, 60).power.carrying(2.2).cruise
    wh = cruise * aircraft.wh_per_battery_s * 3600 / 50
    parts = CostSettings().parts_eur(Usage(wh, 1 / km_an_hour, 0))
    return {name: 100 * eur for name, eur in parts.items()}


def test_a_km_costs_what_the_thesis_s_equations_give():
    cents = cents_a_km(40)
    kwh = 6.5 / (370 * 0.5 * 3) + 0.1 / 50
    assert cents["electricity"] == pytest.approx(100 * 0.2 / 0.8 * kwh, rel=1e-3)
    assert cents["batteries"] == pytest.approx(2 * 100 * 163 / 500 * kwh, rel=1e-3)
    assert cents["insurance"] == pytest.approx(100 * 500 / 74_460)
    assert cents["maintenance"] == pytest.approx(100 * 428 / 74_460)
    assert sum(cents.values()) == pytest.approx(3.92, abs=0.005)


def test_the_thesis_s_table_has_four_fifths_of_four_of_its_terms():
    cents = cents_a_km(40)
    cents["batteries"] /= 2
    for name in ("batteries", "electricity", "labour", "airspace"):
        cents[name] *= 0.8
    table = {"batteries": 0.35, "electricity": 0.27, "insurance": 0.67, "maintenance": 0.57}
    table |= {"labour": 0.15, "airspace": 1.0, "aircraft": 0, "hubs": 0}
    assert cents == pytest.approx(table, abs=0.01)
    assert 3.3 <= sum(cents.values()) + cents["batteries"] < 3.4


def test_a_run_costs_what_hand_arithmetic_gives(tmp_path):
    prices = {"aircraft_eur": 6000, "aircraft_life_years": 3, "hub_eur_per_year": 9000}
    settings = {"fleet.uavs": 3, "area.hubs": [HUB, (52.4, 4.9)], "costs": prices}
    run = play(tmp_path / "run", TWO_HOURS, settings)
    busy_s = sum(
        float(a["end_s"]) - float(a["start_s"]) for a in run.actions if a["kind"] != "swap"
    )
    kwh = 0.575 * busy_s / 2700
    yearly = 3 * (500 + 428 + 2000) + 2 * 9000
    cost = kwh * (0.25 + 0.652) + 2 * yearly / (365 * 0.85 * 6) + 6 * (30 / 410 + 0.5)
    assert (run.summary["on_time"], run.summary["uav_hours"]) == (1, 6)
    assert run.summary["cost_per_delivery"] == run.summary["cost"] == pytest.approx(cost, abs=1e-3)


def test_uavs_cost_only_while_they_are_in_the_fleet(tmp_path):
    changes = [
        {"kind": "retire", "uav": "uav-1", "at_s": 3600},
        {"kind": "retire", "uav": "uav-1", "at_s": 4000},
        {"kind": "add_uav", "at_s": 5400},
        {"kind": "add_uav", "uav": "uav-1", "at_s": 6300},
    ]
    run = play(tmp_path / "run", TWO_HOURS, {"fleet.uavs": 2, "changes": changes})
    assert run.summary["uav_hours"] == 1.25 + 2 + 0.5


def test_a_retired_uav_costs_until_its_last_drop_off(tmp_path):
    changes = [{"kind": "retire", "uav": "uav-1", "at_s": 400}]
    orders = [order("a", window=(0, 1800)), TWO_HOURS[1]]
    run = play(tmp_path / "run", orders, {"fleet.uavs": 1, "changes": changes})
    delivered_s = float(run.orders["a"]["delivered_s"])
    assert delivered_s > 400
    assert run.summary["uav_hours"] == pytest.approx(delivered_s / 3600, abs=1e-4)


def test_a_uav_that_is_added_by_hand_costs_from_its_first_joining():
    duties = Duties(load_scenario(changes={"fleet.uavs": 1}))
    for name, at_s in (("clock", 0), ("uav-1", 900), ("uav-2", 1800), ("uav-2", 2700)):
        body = Joined(incarnation=1)
        duties.hear(Message.model_construct(recipient=name, time_s=at_s, body=body))
    assert duties.uav_hours([(0, 3600)]) == 1.5


def test_the_service_shuts_at_night_and_with_the_last_window_or_the_run():
    orders = [order("a"), order("b", placed=9000, window=(9000, 9900))]
    orders.append(order("next day", placed=86_400, window=(86_400, 90_000)))
    assert opening_periods_s(orders, end_s=200_000) == [(0, 9900), (86_400, 90_000)]
    assert opening_periods_s(orders, end_s=9500) == [(0, 9500)]


def test_with_no_delivery_there_is_a_cost_but_none_for_each(tmp_path):
    summary = play(tmp_path / "run", [TWO_HOURS[1], order("far", dropoff=(45, 0))]).summary
    assert summary["cost"] > 0
    assert summary["cost_per_delivery"] is None
    assert "EUR" not in Summary.model_validate(summary).describe(tmp_path, 2.5)


def test_run_prints_the_cost_beside_the_courier_s(tmp_path):
    options = "--orders", 3, "--uavs", 1, "--set", "costs.courier_eur_per_delivery=4"
    printed = in_process("run", *options, "--transport", "local", "--out", tmp_path).stdout
    each = json.loads((tmp_path / "summary.json").read_text())["cost_per_delivery"]
    assert f"\n{each:.2f} EUR for each delivery on time, against a courier's 4.00\n" in printed


def test_no_participant_is_told_the_prices():
    dear = load_scenario(changes={"costs.airspace_eur_per_hour": 99})
    assert prepare(dear).briefings() == prepare(load_scenario()).briefings()


@pytest.mark.parametrize(
    ("costs", "cause"),
    [
        ({"aircraft_eur": 5000}, "needs aircraft_life_years"),
        ({"weather_downtime": 0.95}, "no day of the year"),
        ({"charging_efficiency": 80}, "costs.charging_efficiency"),
    ],
)
def test_prices_that_cannot_be_used_are_refused(costs, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(changes={"costs": costs})
