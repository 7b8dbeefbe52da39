"""Negotiation, joint plans, tracking and the structures of the airspace, in whole runs."""

from itertools import pairwise

import pytest

from agents.uav.negotiator import Negotiator
from airspace.reservations import FlightPlan, Pace
from protocol.briefings import UavBriefing
from protocol.messages.flight import GAVE_WAY
from protocol.messages.negotiation import WayOffer
from sim_clock.flights import Flight
from skybid.analysis.invariants.verify import breaches
from skybid.runtime.participants import build
from skybid.runtime.replay import replay
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError
from tests.runs import in_process, notes_of, play

ON = {"airspace.separation": True}
OPERATORS = [{"name": "red", "uavs": 8}, {"name": "blue", "uavs": 8}]
# Short batteries keep the hub busy, and one level keeps flights in each other's way.
CROWDED = ON | {"airspace.levels": 1, "demand.batches": 3, "fleet.battery_s": 1300}
CROWDED |= {"demand.lead_s": [300, 1500], "fleet.uavs": 16}
NEGOTIATED = CROWDED | {"operators": OPERATORS, "airspace.priority": "negotiated"}
ZONE = {"kind": "open_zone", "at_s": 700, "zone": "a", "centre": [52.365, 4.9], "radius_m": 300}


@pytest.fixture(scope="module")
def negotiated(tmp_path_factory):
    return play(tmp_path_factory.mktemp("negotiated") / "run", 70, NEGOTIATED)


def deals_in(run):
    return [message for message in run.messages("negotiation") if message.body.outcome == "deal"]


def test_a_deal_is_flown_as_agreed_and_the_credits_balance(negotiated):
    assert negotiated.breaches() == []
    deals = deals_in(negotiated)
    assert 0 < len(deals) == negotiated.summary["deals"] < negotiated.summary["negotiations"]
    starts = negotiated.messages("start_action")
    for deal in deals:
        start = next(m for m in starts if m.seq > deal.seq and m.sender == deal.body.buyer)
        assert start.time_s == deal.time_s
        assert start.body.depart_s <= deal.body.leaves_s
    red, blue = negotiated.summary["operators"].values()
    assert red["credits"] == -blue["credits"] != 0
    assert (red["ways_bought"], red["ways_sold"]) == (blue["ways_sold"], blue["ways_bought"])


def test_a_rival_is_told_no_name_order_or_value(negotiated):
    offers = negotiated.bodies("way_offer")
    assert {*offers[0].model_dump()} == {"type", "turn", "price", "balance", "reservations"}
    told = "".join(each.model_dump_json() for each in (*offers, *negotiated.bodies("token")))
    assert not any(word in told for word in ("uav-", "red", "blue", '"o'))


def test_explain_shows_the_exchange_from_both_sides(negotiated):
    deal = next(m.body for m in deals_in(negotiated) if len(m.body.order_ids()) == 2)
    for name, role in (
        (deal.buyer_order, "was held up by"),
        (deal.seller_order, "waiting to take"),
    ):
        story = in_process("explain", negotiated.path, name).stdout.splitlines()
        line = next(line for line in story if role in line and f"{deal.offers[-1]:.4f}." in line)
        assert f"offered {deal.offers[0]:.4f}" in line
        assert f"accepted: {deal.buyer} could leave" in line


def test_the_checker_sees_a_passed_deadline_and_too_much_debt(negotiated):
    stricter = {"negotiation.turns": 1, "negotiation.credit_limit": 1e-5}
    scenario = load_scenario(negotiated.folder.scenario_path, stricter)
    found = "".join(breaches(negotiated.folder.log_path, scenario.model_dump()))
    assert "passes its deadline" in found
    assert "owes more than its limit" in found


def test_overstating_is_bounded_by_the_credit_limit(tmp_path):
    operators = [OPERATORS[0] | {"urgency": 50}, OPERATORS[1]]
    changes = NEGOTIATED | {"operators": operators, "negotiation.credit_limit": 0.02}
    run = play(tmp_path / "run", 70, changes)
    assert run.breaches() == []
    assert -0.16 <= run.summary["operators"]["red"]["credits"] < 0


def test_a_debtor_bids_less_and_gives_way_for_less(negotiated):
    class Empty:
        def held_ids(self, now_s):
            return []

    def prices(balance):
        briefing = negotiated.folder.instance().briefings().of("uav-1")
        offer = WayOffer(turn=1, price=0, balance=balance)
        bid = Negotiator(briefing, Empty()).open(0.1, balance, 0)
        return bid.price, Negotiator(briefing, Empty()).consider(0.1, offer, 0).price

    for in_debt, even, in_credit in zip(prices(-0.2), prices(0), prices(0.2), strict=True):
        assert in_debt < even < in_credit


class Deaf:
    def __init__(self, uav):
        self.restore = uav.restore
        self._uav = uav

    def handle(self, message):
        return [] if type(message.body) is WayOffer else self._uav.handle(message)


def test_with_no_answer_the_first_come_is_served_first_at_once(tmp_path):
    def factory(briefing):
        return Deaf(build(briefing)) if isinstance(briefing, UavBriefing) else build(briefing)

    run = play(tmp_path / "run", 40, NEGOTIATED, factory=factory)
    ends = run.messages("negotiation")
    assert {end.body.outcome for end in ends} == {"silence"}
    starts = {(m.sender, m.time_s) for m in run.messages("start_action")}
    assert all((end.body.buyer, end.time_s) in starts for end in ends)
    assert run.breaches() == []


def test_all_of_it_together_survives_faults_wind_and_a_zone(tmp_path):
    faults = [
        {"kind": "restart", "target": "clock", "at_s": 900},
        {"kind": "restart", "target": "bus", "at_s": 1000},
        {"kind": "kill", "target": "uav-3", "at_s": 10, "until_s": 400},
        {"kind": "kill", "target": "auctioneer-blue", "at_s": 500},
    ]
    rules = {"airspace.planner": "cbs", "airspace.tracking": True, "weather.wind_m_s": 2}
    rules["durations.flight_delay"] = [0, 0.5]
    run = play(tmp_path / "run", 90, NEGOTIATED | rules | {"faults": faults, "changes": [ZONE]})
    assert run.breaches() == []
    assert deals_in(run)
    assert run.bodies("joint_plan")
    with run.folder.log() as log:
        assert replay(log, run.folder.instance().briefings(), []) is None


def test_a_joint_plan_is_flown_and_lands_its_flights_sooner_in_sum(tmp_path):
    run = play(tmp_path / "run", 60, CROWDED | {"airspace.planner": "cbs"})
    assert run.breaches() == []
    plans = run.messages("joint_plan")
    moved = [m for m in run.messages("action_refused") if m.body.reason == GAVE_WAY]
    assert len(moved) == sum(len(plan.body.moved) for plan in plans) > 0
    flown = {(m.time_s, m.body.path, m.body.depart_s) for m in run.messages("start_action")}
    assert all((m.time_s, m.body.flight.path, m.body.flight.depart_s) in flown for m in plans)


@pytest.mark.parametrize("cell_s", [5, 6.3, 8])
@pytest.mark.parametrize("now_s", [3, 6, 40, 90])
def test_a_tracked_flight_claims_no_more_than_before_and_all_that_it_will_use(cell_s, now_s):
    plan = FlightPlan(((0, 0), (7, 7), (20, 7)), 1, 0.0, Pace(5, 8))
    (tracked,) = Flight(plan, cell_s).tracked(now_s)
    truth = plan._replace(pace=Pace(cell_s, cell_s))
    for wide, narrow, used in zip(plan.claims(), tracked.claims(), truth.claims(), strict=True):
        if used[3] >= now_s:
            starts_s = [max(claim[2], now_s) for claim in (wide, narrow, used)]
            spans_s = [*starts_s, used[3], narrow[3], wide[3]]
            assert all(a <= b + 1e-9 for a, b in pairwise(spans_s))


def test_tracking_shortens_the_holds(tmp_path):
    blind, tracked = (
        play(tmp_path / str(is_on), 70, CROWDED | {"airspace.tracking": is_on})
        for is_on in (False, True)
    )
    assert tracked.breaches() == []
    assert tracked.summary["mean_hold_s"] < 0.8 * blind.summary["mean_hold_s"]


@pytest.mark.parametrize("structure", ["layers", "zones", "tubes"])
def test_flights_keep_to_a_structure_and_the_checker_sees_those_that_do_not(
    tmp_path, audit, structure
):
    shared = ON | {"demand.batches": 2, "demand.lead_s": [600, 1500]}
    rules = {"airspace.structure": structure}
    kept = play(tmp_path / "kept", 30, shared | rules)
    free = play(tmp_path / "free", 30, shared)
    assert kept.breaches() == []
    audit(kept)
    as_if = load_scenario(free.folder.scenario_path, rules).model_dump()
    assert breaches(free.folder.log_path, as_if)
    efficiency, of_full_mix = (run.summary["route_efficiency"] for run in (kept, free))
    assert (efficiency < of_full_mix - 0.05) is (structure != "layers")


@pytest.mark.parametrize("other", [{"airspace.paths": "straight"}, {"changes": [ZONE]}])
def test_lanes_refuse_what_they_cannot_go_with(other):
    with pytest.raises(InputError, match=r"airspace\.structure: "):
        load_scenario(changes=ON | {"airspace.structure": "tubes"} | other)


def test_rules_that_have_no_effect_are_named():
    rules = {"airspace.priority": "negotiated", "airspace.structure": "layers"}
    assert "separation is off: airspace.structure, airspace.priority" in notes_of(rules)
    assert "only one operator: airspace.priority" in notes_of(ON | rules)
    assert "Not used" not in notes_of(NEGOTIATED)


def test_an_idle_uav_that_gives_way_still_flies_to_its_hub_at_once(tmp_path):
    changes = {"auction.mechanism": "market", "fleet.battery_s": 2700}
    run = play(tmp_path / "run", 30, NEGOTIATED | changes)
    starts = {(m.sender, m.time_s) for m in run.messages("start_action")}
    idle = [deal for deal in deals_in(run) if deal.body.seller_order is None]
    assert idle
    assert all((deal.body.seller, deal.time_s) in starts for deal in idle)
    assert run.breaches() == []


@pytest.fixture(scope="module")
def hovering(tmp_path_factory):
    """Holds are long here, and drain as much as flight."""
    changes = ON | {"airspace.levels": 1, "airspace.structure": "tubes", "area.cell_m": 400}
    changes |= {"fleet": {"uavs": 16, "battery_s": 1400, "idle_drain": 1}, "demand.batches": 3}
    return play(tmp_path_factory.mktemp("hovering") / "run", 80, changes)


def test_long_holds_make_no_uav_swap_a_full_battery(hovering):
    assert hovering.breaches() == []
    actions = sorted(hovering.actions, key=lambda row: (row["uav"], float(row["start_s"])))
    kinds = [(row["uav"], row["kind"]) for row in actions]
    assert any(kind == "swap" for _, kind in kinds)
    assert not any(one == other and one[1] == "swap" for one, other in pairwise(kinds))


def test_explain_tells_of_holds(hovering):
    starts = [m for m in hovering.messages("start_action") if m.body.order and m.body.depart_s]
    longest = max(starts, key=lambda message: message.body.depart_s - message.time_s)
    hold = f"after a hold of {longest.body.depart_s - longest.time_s:.0f} s for other traffic"
    assert hold in in_process("explain", hovering.path, longest.body.order).stdout
    lost = [down for down in hovering.bodies("aircraft_down") if down.order and down.hold_s]
    assert "might not last a hold of" in in_process("explain", hovering.path, lost[0].order).stdout
