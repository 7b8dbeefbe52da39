import pytest

from agents.planning.beliefs import beliefs_about
from agents.uav.auction_client import Trader
from agents.uav.pilot import Pilot
from protocol.messages.auctions import Announcement, Award, BidRequest, ReauctionCall, Revoke
from tests.agents.planning import bidder_with, physics
from tests.runs import order


@pytest.fixture
def trader():
    return Trader(bidder_with(), Pilot(beliefs_about(physics())))


def award(epoch):
    return Award(auction=1, round=2, order=order("a"), epoch=epoch, price=1)


def test_a_repeated_award_is_acknowledged_and_flown_once(trader):
    assert [trader.take_award(award(2), 0).type for _ in range(2)] == ["award_ack"] * 2
    assert trader.holdings() == {"a": 2}
    assert trader.take_award(award(1), 0).reason == "stale"


def test_a_revocation_counts_only_up_to_its_epoch_and_outlasts_a_late_award(trader):
    trader.take_award(award(2), 0)
    trader.take_revocation(Revoke(order="a", epoch=1, reason=""))
    assert trader.holdings() == {"a": 2}
    trader.take_revocation(Revoke(order="a", epoch=3, reason=""))
    assert trader.take_award(award(3), 0).reason == "stale"
    assert trader.holdings() == {}


def test_an_award_that_comes_too_late_to_fly_is_refused(trader):
    assert trader.take_award(award(1), 1700).reason == "too_late"


def test_a_repeated_question_gets_the_same_answer_and_an_old_one_none(trader):
    trader.take_award(award(1), 0)
    call = ReauctionCall(auction=2, round=1)
    assert trader.answer(call, 0).holdings == trader.answer(call, 5).holdings == {"a": 1}
    assert trader.answer(Announcement(auction=1, round=1, orders=(order("b"),)), 5) is None


def test_a_uav_that_missed_the_announcement_declines_nothing(trader):
    assert trader.answer(BidRequest(auction=4, round=3, sold=()), 0).reasons == {}
