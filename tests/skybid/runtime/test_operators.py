import json
import sqlite3
from collections import Counter
from contextlib import closing

import pytest

import skybid
from protocol.briefings import UavBriefing
from protocol.messages.auctions import Heartbeat, RollCall
from protocol.messages.control import Tick
from protocol.messages.flight import StartAction
from protocol.messages.orders import WithdrawParcel
from protocol.participant import Draft
from skybid.analysis.invariants.operators import Companies
from skybid.runtime.participants import build
from skybid.runtime.replay import replay
from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError
from tests.runs import HUB, in_process, notes_of, order, place, play

TWO = [{"name": "red", "uavs": 2}, {"name": "blue", "uavs": 2}]
FOUR = [
    {"name": "red", "uavs": 3, "share": 0.4},
    {"name": "blue", "uavs": 2, "mechanism": "market"},
    {"name": "green", "uavs": 2, "mechanism": "cbba"},
    {"name": "gold", "uavs": 2, "mechanism": "greedy"},
]
EVENING = {"operators": FOUR, "demand.batches": 4}
KILL = {"kind": "kill", "target": "auctioneer-red", "at_s": 590}


@pytest.fixture(scope="module")
def four(tmp_path_factory):
    changes = EVENING | {"airspace.separation": True, "faults": [KILL | {"until_s": 1500}]}
    return play(tmp_path_factory.mktemp("four") / "run", 40, changes)


def test_four_operators_share_the_sky_and_fly_only_their_own_orders(four, audit):
    assert four.breaches() == []
    audit(four)
    fleets = {"red": (1, 2, 3), "blue": (4, 5), "green": (6, 7), "gold": (8, 9)}
    owners = {f"uav-{n}": name for name, numbers in fleets.items() for n in numbers}
    flown = [(row["uav"], row["order"]) for row in four.actions if row["order"]]
    assert all(owners[uav] == four.orders[name]["operator"] for uav, name in flown)
    assert {owners[uav] for uav, _ in flown} == set(fleets)


def test_results_are_given_for_each_and_add_up(four):
    summary = four.summary
    operators = summary["operators"]
    assert {name: each["orders"] for name, each in operators.items()} == {
        "red": 16,
        "blue": 8,
        "green": 8,
        "gold": 8,
    }
    on_time = Counter(r["operator"] for r in four.orders.values() if r["status"] == "on_time")
    assert {name: each["on_time"] for name, each in operators.items()} == on_time
    assert sum(each["km"] for each in operators.values()) == pytest.approx(summary["km"], abs=0.01)
    assert operators["green"]["mechanism"] == "cbba"


def test_its_log_replays_and_each_uav_is_shown_only_its_own_mail(four):
    with four.folder.log() as log:
        assert replay(log, four.folder.instance().briefings(), []) is None
    heard = {(m.sender, m.recipient) for m in four.messages(agent="uav-4")}
    assert ("auctioneer-blue", "fleet-blue") in heard
    assert not any("red" in name for pair in heard for name in pair)


def test_a_story_tells_only_of_its_own_operators_outage(four):
    for name, row in four.orders.items():
        story = in_process("explain", four.path, name).stdout
        assert f"Placed with {row['operator']}" in story
        if row["operator"] != "red" or row["placed_s"] == "600":
            assert ("auctioneer was down" in story) is (row["operator"] == "red")


@pytest.mark.parametrize(("operators", "fallback"), [(TWO, "none"), (FOUR, "cbba")])
def test_killing_one_auctioneer_does_not_touch_the_others(tmp_path, operators, fallback):
    settings = EVENING | {"operators": operators, "auction.fallback": fallback}
    calm = play(tmp_path / "calm", 40, settings)
    struck = play(tmp_path / "struck", 40, settings | {"faults": [KILL]})
    assert struck.breaches() == []
    touched = {row["operator"] for name, row in calm.orders.items() if row != struck.orders[name]}
    assert touched == {"red"}


def test_a_partition_of_one_fleet_cuts_no_other(tmp_path):
    fault = {"kind": "partition", "target": "fleet-blue", "at_s": 0, "until_s": 900}
    run = play(tmp_path / "run", 8, EVENING | {"operators": TWO, "faults": [fault]})
    cut = {body.name for body in run.bodies("undelivered")}
    assert {"uav-3", "uav-4"} <= cut <= {"uav-3", "uav-4", "auctioneer-blue", "customers-blue"}
    assert run.breaches() == []


class Meddler:
    """Plays its part, and at the first tick also says what it is given."""

    def __init__(self, participant, extras):
        self.restore = participant.restore
        self._participant = participant
        self._extras = extras

    def handle(self, message):
        extras = []
        if type(message.body) is Tick:
            extras, self._extras = self._extras, []
        return self._participant.handle(message) + extras


def meddled(tmp_path, role, extras):
    """Red has no order, and blue has one at the hub."""

    def factory(briefing):
        is_red = briefing.role == role and briefing.auction.mechanism == "ptessi"
        return Meddler(build(briefing), extras) if is_red else build(briefing)

    operators = [{"name": "red", "share": 0, "mechanism": "ptessi"}, {"name": "blue"}]
    settings = {"operators": operators, "fleet.uavs": 2}
    return play(tmp_path / "run", [order("a", pickup=(0, 0))], settings, factory=factory)


@pytest.mark.parametrize(
    ("role", "recipient", "body"),
    [
        ("uav", "auctioneer-blue", Heartbeat(holdings={})),
        ("uav", "customers-blue", Heartbeat(holdings={})),
        ("auctioneer", "uav-2", RollCall()),
        ("auctioneer", "fleet-blue", RollCall()),
    ],
)
def test_the_bus_refuses_a_message_across_operators(tmp_path, role, recipient, body):
    run = meddled(tmp_path, role, [Draft(recipient, body)])
    (refusal,) = run.bodies("refused")
    assert refusal.reason == f"may not send {body.type} to {recipient}, of another operator"
    assert run.breaches() == []


@pytest.mark.parametrize(
    ("role", "body"),
    [
        ("uav", StartAction(kind="pickup", order="a")),
        ("auctioneer", WithdrawParcel(order="a", reason="spite")),
    ],
)
def test_the_world_lets_nobody_take_or_withdraw_anothers_parcel(tmp_path, role, body):
    run = meddled(tmp_path, role, [Draft("clock", body)])
    assert (run.orders["a"]["status"], run.orders["a"]["uav"]) == ("on_time", "uav-2")
    assert "red has to do with a, another's order" in run.breaches()[0]


def test_nobody_is_briefed_on_another_operator():
    changes = {"operators": FOUR, "fleet.shifts": [{"uav": "uav-1", "end_s": 12_345}]}
    instance = prepare(load_scenario(changes=changes))
    briefings = instance.briefings()
    for name in ("auctioneer-blue", "customers-blue", "uav-4"):
        told = briefings.of(name).model_dump_json()
        assert not any(word in told for word in ('"red', "uav-1", "12345", '"mechanism":"greedy'))
    assert {instance.owners[o.id] for o in briefings.of("customers-blue").orders} == {"blue"}
    assert isinstance(briefings.of("uav-12"), UavBriefing)


def test_the_checker_sees_a_message_that_crosses(tmp_path):
    run = play(tmp_path / "run", 4, {"operators": TWO, "demand.batches": 1})
    with closing(sqlite3.connect(run.folder.log_path)) as db, db:
        db.execute("UPDATE messages SET recipient = 'auctioneer-blue' WHERE type = 'bid'")
    assert any("reaches auctioneer-blue, another operator's" in each for each in run.breaches())


def test_changes_name_the_operator_of_a_new_order_or_uav(play_checked):
    submit = {"kind": "submit", "at_s": 100, "order": "b", "pickup": HUB, "dropoff": place(1, 1)}
    changes = [submit | {"operator": "blue"}, {"kind": "add_uav", "at_s": 50, "operator": "blue"}]
    changes += [{"kind": "retire", "at_s": 60, "uav": "uav-2"}]
    operators = [{"name": "red", "uavs": 1, "share": 1}, {"name": "blue", "uavs": 1}]
    run = play_checked([order("a")], {"operators": operators, "changes": changes})
    ends = {name: (row["operator"], row["uav"]) for name, row in run.orders.items()}
    assert ends == {"a": ("red", "uav-1"), "b": ("blue", "uav-3")}


def test_one_named_operator_flies_as_if_it_were_not_listed(tmp_path):
    shared = {"demand.batches": 2, "airspace.separation": True}
    operators = [{"name": "solo", "uavs": 3, "mechanism": "greedy"}]
    named = play(tmp_path / "named", 12, shared | {"operators": operators})
    plain = play(tmp_path / "plain", 12, shared | {"fleet.uavs": 3, "auction.mechanism": "greedy"})
    assert named.messages() == plain.messages()
    assert named.breaches() == []
    assert {row["operator"] for row in named.orders.values()} == {"solo"}


def test_operators_with_no_size_split_the_fleet():
    operators = [{"name": "a"}, {"name": "b", "uavs": 2}, {"name": "c"}]
    directory = load_scenario(changes={"operators": operators, "fleet.uavs": 7}).directory
    assert [each.uavs for each in directory.operators.values()] == [(1, 2, 3), (4, 5), (6, 7)]
    assert [directory.operator_of(f"uav-{n}") for n in (8, 9, 10, 11)] == ["a", "b", "c", "a"]


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"operators": TWO, "fleet.uavs": 9}, "the operators' uavs add up to 4"),
        ({"operators": [{"name": "a"}, {"name": "b"}], "fleet.uavs": 1}, "need 2 or more"),
        ({"operators": [{"name": "a"}, {"name": "A"}]}, "2 of them are named 'a'"),
        ({"operators": [{"name": "../a"}]}, "operators.0.name: should be up to 30 letters"),
        ({"operators": [{"name": "a", "uavs": 0}]}, "operators.0.uavs"),
        ({"operators": [{"name": "a", "share": 0.5}, {"name": "b", "share": 0.3}]}, "up to 0.8"),
        ({"operators": [{"name": "a", "mechanism": "best"}]}, "no mechanism is named 'best'"),
        ({"operators": TWO, "faults": [KILL | {"target": "auctioneer"}]}, "auctioneer-red or"),
        ({"faults": [KILL]}, "the fleet has no auctioneer-red"),
        ({"operators": TWO, "faults": [KILL | {"target": "customers-red"}]}, "no run ends"),
        ({"operators": TWO, "changes": [{"kind": "add_uav", "operator": "x"}]}, "red, blue"),
    ],
)
def test_unfit_operators_are_refused_with_the_cause(changes, complaint):
    with pytest.raises(InputError, match=complaint):
        load_scenario(changes=changes)


def test_commands_that_need_one_fleet_say_so(tmp_path):
    own = [each | {"mechanism": "greedy"} for each in TWO]
    setting = f"operators={json.dumps(own).replace(':', ' =')}"
    for command in (["size"], ["league"], ["compare", "greedy", "market"]):
        done = in_process(*command, "--set", setting, check=False, cwd=tmp_path)
        assert (done.returncode, "operators: " in done.stderr) == (2, True)
    notes = notes_of({"operators": own, "auction.mechanism": "market"})
    assert "Not used, as every operator names its own: auction.mechanism" in notes


def test_a_sweep_has_a_column_for_each_operator():
    operators = [{"name": "red"}, {"name": "blue"}]
    scenario = load_scenario(changes={"operators": operators, "demand.orders": 6})
    runs = skybid.sweep(scenario, {"fleet.uavs": [2, 3]}, seeds=1, workers=1, progress=False).runs
    assert list(runs.on_time_of_red + runs.on_time_of_blue) == list(runs.on_time)


def test_the_geojson_names_the_operator_of_each_order_and_flight(four, tmp_path):
    in_process("export", four.path, "--format", "geojson", "--out", tmp_path / "x")
    features = [each["properties"] for each in json.loads((tmp_path / "x").read_text())["features"]]
    named = [each for each in features if each.get("order")]
    assert {each["kind"] for each in named} == {"order", "flight"}
    assert all(each["operator"] == four.orders[each["order"]]["operator"] for each in named)


@pytest.mark.parametrize("name", ["auctioneer", "auctioneer-green", "customers-pink", "fleet-red"])
def test_the_log_refuses_an_agent_that_the_run_lacks(four, name):
    assert f"--agent {name}: " in in_process("log", four.path, "--agent", name, check=False).stderr


def test_a_fault_of_an_auctioneer_that_the_run_lacks_is_noted():
    kill = KILL | {"target": "auctioneer-green"}
    assert "Not used, as the run has no auctioneer-green: faults.0" in notes_of(
        EVENING | {"faults": [kill]}
    )


def test_a_single_turn_can_end_in_a_deal(tmp_path):
    sky = {"separation": True, "levels": 1, "priority": "negotiated"}
    changes = {"operators": [{"name": "a"}, {"name": "b"}], "fleet.uavs": 14, "area.cell_m": 400}
    changes |= {"airspace": sky, "demand.batches": 4, "negotiation.turns": 1}
    assert play(tmp_path / "run", 100, changes).summary["deals"] > 0


def test_a_uav_that_was_added_to_a_sole_fleet_belongs_to_it():
    companies = Companies(load_scenario(changes={"fleet.uavs": 2}).model_dump())
    assert companies.of("uav-3") == companies.of("uav-1")
