"""What is told of an order when a change crosses its award on a slow link."""

from types import SimpleNamespace

import pytest

from skybid.analysis.order_state import state_in
from tests.runs import at_once, order, place

A = order("a", (1, 0), (5, 0), (1300, 2500))
SLOW = {"fleet.uavs": 1, "faults": [{"kind": "noise", "at_s": 0, "until_s": 200, "delay_s": 3}]}
FIRE = {"kind": "open_zone", "zone": "fire", "centre": place(1, 0), "radius_m": 300}


@pytest.fixture
def crossed_by(play_checked):
    def crossed_by(change, loses_the_award=False):
        at_s = play_checked([A], SLOW).messages("award")[0].time_s + 0.1
        cuts = [{"kind": "partition", "at_s": at_s - 0.11, "until_s": at_s}] * loses_the_award
        faults = [*SLOW["faults"], *cuts]
        return play_checked([A], SLOW | {"changes": [change | {"at_s": at_s}], "faults": faults})

    return crossed_by


def state_after(run, message):
    with run.folder.log() as log:
        so_far = SimpleNamespace(last_seq=lambda: message.seq, messages=log.messages)
        return state_in(so_far, "a").state


def test_an_award_that_is_repeated_after_a_suspension_is_one_award(crossed_by):
    run = crossed_by(FIRE, loses_the_award=True)
    assert run.messages("award")[-1].seq > run.messages("order_suspended")[0].seq
    story = at_once("explain", run.path, "a")
    assert (story.count("won it"), story.count("refused the award")) == (1, 1)


def test_an_acknowledgement_of_a_revoked_award_does_not_count(crossed_by):
    run = crossed_by({"kind": "move", "order": "a", "dropoff": place(4, 1)})
    acks = run.messages("award_ack")
    assert acks[0].seq > run.messages("revoke")[0].seq
    assert (state_after(run, acks[0]), state_after(run, acks[-1])) == ("open", "awarded")


def test_under_market_an_order_is_open_again_once_its_zone_lifts(play_checked):
    changes = [FIRE | {"at_s": 10}, {"kind": "close_zone", "zone": "fire", "at_s": 300}]
    run = play_checked([A], {"auction.mechanism": "market", "changes": changes})
    offer = next(m for m in run.messages("price_list", order="a") if m.time_s >= 300)
    assert state_after(run, run.messages("order_suspended")[0]) == "suspended"
    assert state_after(run, offer) == "open"


def test_a_parcel_that_a_zone_holds_up_shows_why_until_it_moves(play_checked):
    shut = FIRE | {"centre": place(5, 0), "at_s": 900}
    run = play_checked(
        [A], {"changes": [shut, {"kind": "close_zone", "zone": "fire", "at_s": 1500}]}
    )
    waiting = run.messages("heartbeat", order="a")[-1]
    moving = run.messages("start_action", order="a", after=waiting.seq)[0]
    with run.folder.log() as log:
        reasons = [
            state_in(
                SimpleNamespace(last_seq=message.seq.__int__, messages=log.messages), "a"
            ).reason
            for message in (waiting, moving)
        ]
    assert reasons == ["the drop-off is inside no-fly zone fire", ""]
    assert at_once("explain", run.path, "a").count("waits with the parcel") == 1
