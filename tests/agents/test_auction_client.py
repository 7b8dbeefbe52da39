import pytest

from agents.planning.beliefs import beliefs_about
from agents.uav.auction_client import AuctionClient
from agents.uav.pilot import Pilot
from protocol.messages.auctions import Announcement, Award, BidRequest, ReauctionCall, Revoke
from tests.agents.planning import bidder_with, physics
from tests.runs import order


@pytest.fixture
def client():
    return AuctionClient(bidder_with(), Pilot(beliefs_about(physics())))


def award(epoch):
    return Award(auction=1, round=2, order=order("a"), epoch=epoch, price=1)


def test_a_repeated_award_is_acknowledged_and_flown_once(client):
    assert [client.take_award(award(2), 0).type for _ in range(2)] == ["award_ack"] * 2
    assert client.holdings() == {"a": 2}
    assert client.take_award(award(1), 0).reason == "stale"


def test_a_revocation_counts_only_up_to_its_epoch_and_outlasts_a_late_award(client):
    client.take_award(award(2), 0)
    client.take_revocation(Revoke(order="a", epoch=1, reason=""))
    assert client.holdings() == {"a": 2}
    client.take_revocation(Revoke(order="a", epoch=3, reason=""))
    assert client.take_award(award(3), 0).reason == "stale"
    assert client.holdings() == {}


def test_an_award_that_comes_too_late_to_fly_is_refused(client):
    assert client.take_award(award(1), 1700).reason == "too_late"


def test_a_repeated_question_gets_the_same_answer_and_an_old_one_none(client):
    client.take_award(award(1), 0)
    call = ReauctionCall(auction=2, round=1)
    assert client.answer(call, 0).holdings == client.answer(call, 5).holdings == {"a": 1}
    assert client.answer(Announcement(auction=1, round=1, orders=(order("b"),)), 5) is None


def test_a_uav_that_missed_the_announcement_declines_nothing(client):
    assert client.answer(BidRequest(auction=4, round=3, sold=()), 0).reasons == {}
