"""Each change, before the award, after it, and with the parcel on board."""

import pytest

from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError
from tests.runs import at_once, order, place, play

# The first order holds the auction for a back until 60 s. Its parcel is in the air at 420 s.
ORDERS = [order("first", window=(9000, 9600)), order("a", (0, 1), (0, 6), (0, 3000), placed=10)]
PHASES_S = {"on offer": 30, "awarded": 80, "on board": 420}
MECHANISMS = ["ptessi-re", "market"]


@pytest.fixture
def run_with(play_checked):
    def run_with(*changes, **settings):
        return play_checked(ORDERS, {"fleet.uavs": 2, "changes": changes, **settings})

    return run_with


def change(kind, phase, **fields):
    return {"kind": kind, "at_s": PHASES_S[phase], "order": "a", **fields}


def refusals(run):
    return [outcome.refusal for outcome in run.bodies("change_outcome") if outcome.refusal]


def action(run, kind):
    return next(row for row in run.actions if (row["kind"], row["order"]) == (kind, "a"))


def test_the_phases_are_what_they_are_called(run_with):
    run = run_with()
    assert PHASES_S["on offer"] < run.messages("award", order="a")[0].time_s < PHASES_S["awarded"]
    assert PHASES_S["awarded"] < float(action(run, "pickup")["start_s"])
    on_board_s = float(action(run, "pickup")["end_s"]), float(action(run, "dropoff")["start_s"])
    assert on_board_s[0] < PHASES_S["on board"] < on_board_s[1]


@pytest.mark.parametrize("mechanism", MECHANISMS)
@pytest.mark.parametrize("phase", ["on offer", "awarded"])
def test_a_cancelled_order_is_not_picked_up(run_with, phase, mechanism):
    run = run_with(
        change("cancel", phase, at_s=PHASES_S[phase] - 19), **{"auction.mechanism": mechanism}
    )
    assert run.orders["a"]["status"] == "cancelled"
    assert [row["order"] for row in run.actions if row["kind"] == "pickup"] == ["first"]
    assert at_once("explain", run.path, "a").startswith("Order a was cancelled")


def test_a_parcel_on_board_is_delivered_unless_the_fleet_returns_parcels(run_with):
    kept = run_with(change("cancel", "on board"))
    assert kept.orders["a"]["status"] == "on_time"
    assert "is on board" in refusals(kept)[0]
    returned = run_with(change("cancel", "on board"), **{"fleet.returns_parcels": True})
    assert returned.orders["a"]["status"] == "cancelled"
    assert action(returned, "swap")["to_lat"] == "52.37"
    assert returned.orders["first"]["status"] == "on_time"


@pytest.mark.parametrize("mechanism", MECHANISMS)
@pytest.mark.parametrize("phase", PHASES_S)
def test_a_moved_order_is_delivered_at_its_new_address(run_with, phase, mechanism):
    run = run_with(change("move", phase, dropoff=place(-3, 2)), **{"auction.mechanism": mechanism})
    assert run.orders["a"]["status"] == "on_time"
    assert float(run.orders["a"]["dropoff_lon"]) == place(-3, 2)[1]
    assert float(action(run, "dropoff")["to_lon"]) == place(-3, 2)[1]


def test_a_move_out_of_range_ends_the_order_or_is_refused_once_on_board(run_with):
    before, after = (run_with(change("move", p, dropoff=place(40, 0))) for p in list(PHASES_S)[1:])
    assert before.orders["a"]["reason"].startswith("out of range")
    assert after.orders["a"]["status"] == "on_time"
    assert "out of range" in refusals(after)[0]


@pytest.mark.parametrize("phase", PHASES_S)
def test_a_late_kitchen_holds_the_pickup_back_unless_it_has_happened(run_with, phase):
    run = run_with(change("delay", phase, ready_s=1500))
    assert run.orders["a"]["status"] == "on_time"
    assert (float(action(run, "pickup")["start_s"]) >= 1500) == (phase != "on board")
    assert bool(refusals(run)) == (phase == "on board")


def test_a_retired_uav_delivers_its_parcel_and_an_added_one_takes_the_rest(run_with):
    retire = {"kind": "retire", "uav": "uav-1", "at_s": PHASES_S["on board"]}
    settings = {"fleet.uavs": 1, "auction.reoffer": True}
    run = run_with(retire, {"kind": "add_uav", "at_s": 2000}, **settings)
    assert [(o["status"], o["uav"]) for o in run.orders.values()] == [
        ("on_time", "uav-2"),
        ("on_time", "uav-1"),
    ]
    assert min(bid.time_s for bid in run.messages("bid") if bid.sender == "uav-2") >= 2000
    assert [row for row in run.actions if row["uav"] == "uav-1"][-1]["kind"] == "swap"


def test_a_repeated_submit_makes_one_order_and_the_folder_repeats_the_run(run_with, tmp_path):
    submit = {"kind": "submit", "order": "new", "pickup": place(1, 1), "dropoff": place(2, 2)}
    run = run_with(submit | {"at_s": 500}, submit | {"at_s": 600})
    assert (run.summary["on_time"], run.orders["new"]["placed_s"]) == (3, "500")
    assert run.folder.instance().orders[-1].id == "new"


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"kind": "cancel", "at_s": 9, "order": "nope"}, "has no order 'nope'"),
        ({"kind": "cancel", "order": "o1"}, "at_s should be after 0"),
        ({"kind": "move", "order": "o1"}, "move needs dropoff"),
        ({"kind": "retire", "uav": "uav-11"}, "the fleet ends at uav-10"),
        ({"kind": "submit", "order": "o1", "pickup": [1, 1], "dropoff": [1, 1]}, "has the id"),
        (
            {"kind": "submit", "order": "n", "pickup": [1, 1], "dropoff": [1, 1], "ready_s": 2e9},
            "over 31 days ahead",
        ),
    ],
)
def test_a_bad_change_is_refused_with_its_place(entry, cause):
    with pytest.raises(InputError, match=rf"changes\.0.*{cause}"):
        prepare(load_scenario(changes={"changes": [entry]}))


def test_a_fleet_that_stays_open_needs_a_speed(tmp_path):
    with pytest.raises(InputError, match="needs a speed"):
        play(tmp_path / "run", 0, {"demand.stays_open": True})
