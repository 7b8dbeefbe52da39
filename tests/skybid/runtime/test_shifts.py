"""UAVs with their own hours and start places."""

import pytest

from agents.mechanisms import MECHANISMS
from protocol.messages.flight import OFF_SHIFT, StartAction
from sim_clock.world import World
from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError
from tests.runs import HUB, in_process, notes_of, order, place, play

# A kilometre takes 100 s, and so does each handover.
FIXED = {
    "fleet.speed_km_h": 36,
    "durations.flight_delay": [0, 0],
    "durations.pickup_s": [100, 100],
    "durations.dropoff_s": [100, 100],
}


def with_shifts(*shifts, **settings):
    named = [{"uav": f"uav-{number + 1}", **shift} for number, shift in enumerate(shifts)]
    return FIXED | {"fleet.uavs": len(shifts), "fleet.shifts": named} | settings


def starts(run, kind):
    return [float(row["start_s"]) for row in run.actions if row["kind"] == kind]


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_an_order_is_flown_by_the_shift_that_it_falls_in(tmp_path, mechanism):
    orders = [
        order("early", window=(0, 600)),
        order("between", window=(1200, 1500)),
        order("late", window=(0, 2800), ready=1000),
    ]
    shifts = {"end_s": 500}, {"start_s": 2000, "position": place(1, 3)}
    run = play(tmp_path / "run", orders, with_shifts(*shifts, **{"auction.mechanism": mechanism}))
    ends = {name: (row["uav"], row["reason_code"]) for name, row in run.orders.items()}
    assert ends == {"early": ("uav-1", ""), "between": ("", "no_uav"), "late": ("uav-2", "")}
    assert float(run.orders["late"]["delivered_s"]) == pytest.approx(2600, abs=3)
    assert run.breaches() == []


@pytest.mark.parametrize("mechanism", ["market", "ptessi", "greedy", "cbba"])
@pytest.mark.parametrize(("end_s", "status"), [(400, "on_time"), (399, "unserved")])
def test_a_pickup_may_start_at_the_very_end_and_no_later(tmp_path, mechanism, end_s, status):
    settings = with_shifts({"end_s": end_s}, **{"auction.mechanism": mechanism})
    run = play(tmp_path / "run", [order("a", window=(0, 900), ready=400)], settings)
    assert run.orders["a"]["status"] == status
    assert bool(run.bodies("claim")) == (status == "on_time")
    assert run.breaches() == []


def test_a_uav_that_is_held_up_past_its_shift_gives_the_order_back(tmp_path):
    settings = with_shifts({"end_s": 150}, {"start_s": 600})
    settings["world.durations.flight_delay"] = [1, 1]
    run = play(tmp_path / "run", [order("a", window=(0, 1500))], settings)
    assert [message.sender for message in run.messages("claim")] == ["uav-1", "uav-2"]
    assert run.orders["a"]["uav"] == "uav-2"
    assert run.breaches() == []


def test_a_far_shift_is_silent_and_its_order_is_kept_for_it(tmp_path):
    settings = with_shifts({}, {"start_s": 9000}, **{"fleet.shift_notice_s": 60})
    settings |= {"auction.mechanism": "ptessi", "fleet.kinds": [{"payload_kg": 1}, {}]}
    run = play(tmp_path / "run", [order("a", window=(9000, 9900), kg=2)], settings)
    said = [m for m in run.messages(agent="uav-2") if m.sender == "uav-2" and m.time_s < 8940]
    assert {message.time_s for message in said} == {0, 30}  # Then its heartbeat stands.
    assert run.orders["a"]["status"] == "on_time"
    assert run.breaches() == []


def test_the_fallback_and_a_restarted_uav_keep_to_the_shift(tmp_path):
    faults = [
        {"kind": "kill", "target": "auctioneer", "at_s": 10},
        {"kind": "restart", "target": "uav-2", "at_s": 900},
        {"kind": "restart", "target": "clock", "at_s": 950},
    ]
    orders = [order("first", window=(0, 900)), order("a", window=(0, 2000), placed=800)]
    run = play(
        tmp_path / "run", orders, with_shifts({"end_s": 700}, {"start_s": 1200}, faults=faults)
    )
    assert run.orders["a"]["uav"] == "uav-2"
    assert starts(run, "pickup")[-1] == pytest.approx(1300, abs=1)
    assert run.breaches() == []


def test_waiting_drains_only_from_the_start_and_then_sends_the_uav_to_a_hub(tmp_path):
    settings = with_shifts({"start_s": 5000, "position": place(0, 2)}, **{"fleet.idle_drain": 1})
    orders = [order("gone", window=(0, 500)), order("a", window=(9000, 9900), placed=9000)]
    run = play(tmp_path / "run", orders, settings)
    home = run.actions[0]
    assert (float(home["start_s"]), float(home["battery_s"])) == (5000, 2500)
    assert run.orders["a"]["status"] == "on_time"
    assert run.breaches() == []


def test_a_uav_leaves_the_zone_that_it_starts_in_when_its_shift_begins(tmp_path):
    zone = {"kind": "open_zone", "at_s": 1, "zone": "z", "centre": place(0, 2), "radius_m": 300}
    settings = with_shifts({"start_s": 500, "position": place(0, 2)}, changes=[zone])
    run = play(tmp_path / "run", [order("a")], settings)
    assert starts(run, "fly")[0] == 500
    assert run.orders["a"]["status"] == "on_time"
    assert run.breaches() == []


def test_a_uav_works_only_while_on_shift_and_not_retired(tmp_path):
    changes = [
        {"kind": "retire", "at_s": 10, "uav": "uav-1"},
        {"kind": "add_uav", "at_s": 700, "uav": "uav-1"},
        {"kind": "add_uav", "at_s": 1500, "uav": "uav-1"},
    ]
    settings = with_shifts({"start_s": 300, "end_s": 900}, changes=changes)
    settings["auction.mechanism"] = "market"
    run = play(
        tmp_path / "run", [order("a", window=(0, 1200)), order("b", window=(1500, 1800))], settings
    )
    assert starts(run, "pickup") == [800]
    assert run.bodies("change_outcome")[-1].refusal == "the shift of uav-1 is over"
    assert run.summary["uav_hours"] == pytest.approx((1100 - 700) / 3600, abs=1e-4)


def test_explain_names_the_shift(tmp_path):
    settings = with_shifts({"end_s": 100}, **{"auction.mechanism": "ptessi"})
    run = play(tmp_path / "run", [order("a")], settings)
    assert "outside the shift" in in_process("explain", run.path, "a").stdout


def test_the_world_refuses_what_is_outside_the_hours():
    settings = with_shifts({"start_s": 10, "end_s": 20}, **{"area.hubs": [HUB]})
    world = World(prepare(load_scenario(changes=settings)).physics, 1)
    world.add_parcel(order("a", pickup=(0, 0)))
    pickup = StartAction(kind="pickup", order="a")
    reasons = [world.refusal_reason("uav-1", pickup, at_s) for at_s in (9, 10, 20, 21)]
    assert reasons == [OFF_SHIFT, None, None, OFF_SHIFT]


def test_a_uav_is_told_no_others_shift():
    briefings = prepare(load_scenario(changes=with_shifts({"end_s": 5}, {"end_s": 7}))).briefings()
    told = briefings.of("uav-2")
    assert (told.hours.end_s, told.physics.fleet.shifts) == (7, ())


@pytest.mark.parametrize(
    ("stated", "forged", "breach"),
    [
        ("start_s = 50.0", "start_s = 51.0", "an action before its shift"),
        ("end_s = 900.0", "end_s = 60.0", "a pickup after its shift"),
        ("52.371", "52.381", "m from its shift's position"),
        ("slot_s = 50.0", "slot_s = 70.0", "between two slots"),
    ],
)
def test_verify_holds_a_run_to_its_shifts_and_slots(tmp_path, stated, forged, breach):
    shift = {"start_s": 50, "end_s": 900, "position": [52.371, 4.89]}
    settings = with_shifts(shift, **{"airspace.slot_s": 50})
    run = play(tmp_path / "run", [order("a", window=(0, 900))], settings)
    assert run.breaches() == []
    path = run.folder.scenario_path
    path.write_text(path.read_text().replace(stated, forged))
    assert breach in "".join(run.breaches())


@pytest.mark.parametrize(
    ("settings", "error"),
    [
        (with_shifts({"start_s": 2, "end_s": 1}), "end_s is before start_s"),
        (with_shifts({"uav": "clock"}), "should be uav-1"),
        (with_shifts({"uav": "uav-2"}), "the fleet ends at uav-1"),
        (with_shifts({}, {"uav": "uav-1"}), "uav-1 has a shift already"),
        (with_shifts({"position": place(40, 0)}), "farther than its battery lasts"),
        (with_shifts({"position": [4, 52]}, **{"fleet.uses_battery": False}), "limit of 100 km"),
        (with_shifts({"start_s": 1.7e9}), "past the limit of 31"),
        ({"airspace.slot_s": 60, "airspace.separation": True}, "cannot go with"),
        ({"airspace.slot_s": 60, "fleet.idle_drain": 0.1}, "cannot go with"),
    ],
)
def test_bad_shifts_and_slots_are_refused(settings, error):
    with pytest.raises(InputError, match=error):
        prepare(load_scenario(changes=settings))


def test_a_shift_that_misses_every_order_is_named():
    assert "1 shift, such as that of uav-2" in notes_of(with_shifts({}, {"start_s": 64_800}))


def test_size_refuses_shifts():
    done = in_process("size", "--set", 'fleet.shifts=[{uav="uav-1", end_s=9}]', check=False)
    assert done.returncode == 2
    assert "cannot be sized" in done.stderr
