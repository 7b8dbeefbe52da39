"""Who holds an order, by the messages of UAVs that log their claims and of those that do not."""

import pytest

from protocol.messages import Message
from protocol.messages.auctions import Announcement, AwardAck, Reauction, Revoke, UavSilent
from protocol.messages.claims import Claim, Release
from protocol.messages.control import Fault, Joined, Left
from protocol.messages.flight import WRITTEN_OFF, ActionRefused, Aircraft
from protocol.messages.orders import OrderClosed, ParcelUpdate
from skybid.analysis.holders import Holders
from tests.runs import HUB, order


def ack(uav, epoch=1):
    return uav, "auctioneer", AwardAck(auction=1, round=1, order="a", epoch=epoch)


def claim(uav):
    return uav, "log", Claim(order="a")


def holders_after(*mail):
    holders = Holders()
    for seq, (sender, recipient, body) in enumerate(mail, 1):
        route = {"sender": sender, "recipient": recipient}
        holders.hear(Message(seq=seq, time_s=0, incarnation=1, cause=None, body=body, **route))
    return holders.of("a")


REVOKE = "auctioneer", "uav-1", Revoke(order="a", epoch=1, reason="it moved")
LEFT = "bus", "log", Left(name="uav-1", reason="it was silent")
AIRCRAFT = Aircraft(position=HUB, battery_s=0)
TAKE_BACKS = [
    REVOKE,
    ("uav-1", "auctioneer", Reauction(holdings={"a": 1}, reason="risk")),
    ("auctioneer", "log", UavSilent(uav="uav-1", orders=("a",))),
    ("auctioneer", "fleet", Announcement(auction=2, round=1, orders=(order("a"),))),
    ("clock", "auctioneer", ParcelUpdate(order="a", state="taken", uav="uav-2")),
    ack("uav-2", 2),
]
ENDS = [
    LEFT,
    ("clock", "bus", Fault(kind="kill", at_s=0, target="uav-1")),
    ("bus", "uav-1", Joined(incarnation=2)),
    (
        "clock",
        "uav-1",
        ActionRefused(kind="fly", order=None, reason=WRITTEN_OFF, aircraft=AIRCRAFT),
    ),
    ("clock", "auctioneer", ParcelUpdate(order="a", state="taken", uav="uav-1")),
    ("customers", "log", OrderClosed(order="a", status="unserved")),
]


@pytest.mark.parametrize("take_back", TAKE_BACKS, ids=lambda mail: mail[2].type)
def test_the_auctioneer_s_word_ends_only_a_claim_that_is_not_logged(take_back):
    assert "uav-1" not in holders_after(ack("uav-1"), take_back)
    assert "uav-1" in holders_after(ack("uav-1"), claim("uav-1"), take_back)


@pytest.mark.parametrize("end", ENDS, ids=lambda mail: mail[2].type)
@pytest.mark.parametrize("start", [ack, claim])
def test_a_claim_ends_with_its_uav_or_its_order(start, end):
    assert holders_after(start("uav-1")) == ("uav-1",)
    assert holders_after(start("uav-1"), end) == ()


def test_two_uavs_hold_one_order_until_one_releases_it():
    both = claim("uav-2"), claim("uav-1")
    assert holders_after(*both) == ("uav-2", "uav-1")
    assert holders_after(*both, ("uav-2", "log", Release(order="a"))) == ("uav-1",)


def test_an_acknowledgement_that_crossed_its_revocation_is_no_claim():
    assert holders_after(REVOKE, ack("uav-1")) == ()
    assert holders_after(REVOKE, ack("uav-1", 2)) == ("uav-1",)


@pytest.mark.parametrize(("fresh", "held"), [(False, ("uav-1",)), (True, ())])
def test_a_uav_that_comes_back_with_its_memory_has_its_claims_again(fresh, held):
    back = "bus", "uav-1", Joined(incarnation=1, fresh=fresh)
    assert holders_after(claim("uav-1"), LEFT, back, REVOKE) == held
