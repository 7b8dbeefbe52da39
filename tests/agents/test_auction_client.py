import pytest

from agents.planning.beliefs import beliefs_about
from agents.uav.auction_client import AuctionClient
from agents.uav.pilot import Pilot
from protocol.messages.auctions import Announcement, Award, BidRequest, ReauctionCall, Revoke
from tests.agents.planning import context_with, physics, strategy_in
from tests.runs import order


@pytest.fixture
def context():
    return context_with()


@pytest.fixture
def client(context):
    return AuctionClient(strategy_in(context), context, Pilot(beliefs_about(physics())))


def ask(client, question):
    return client.answer(question, question.round_id())


def award(epoch):
    return Award(auction=1, round=2, order=order("a"), epoch=epoch, price=1)


def test_a_repeated_award_is_acknowledged_and_flown_once(client):
    assert [client.take_award(award(2)).type for _ in range(2)] == ["award_ack"] * 2
    assert client.holdings() == {"a": 2}
    assert client.take_award(award(1)).reason == "stale"


def test_a_revocation_counts_only_up_to_its_epoch_and_outlasts_a_late_award(client):
    client.take_award(award(2))
    client.take_revocation(Revoke(order="a", epoch=1, reason=""))
    assert client.holdings() == {"a": 2}
    client.take_revocation(Revoke(order="a", epoch=3, reason=""))
    assert client.take_award(award(3)).reason == "stale"
    assert client.holdings() == {}


def test_an_award_that_comes_too_late_to_fly_is_refused(client, context):
    context.now_s = 1700
    assert client.take_award(award(1)).reason == "too_late"


def test_a_repeated_question_gets_the_same_answer_and_an_old_one_none(client):
    client.take_award(award(1))
    call = ReauctionCall(auction=2, round=1)
    assert ask(client, call).holdings == ask(client, call).holdings == {"a": 1}
    assert ask(client, Announcement(auction=1, round=1, orders=(order("b"),))) is None


def test_a_uav_that_missed_the_announcement_declines_nothing(client):
    assert ask(client, BidRequest(auction=4, round=3, sold=())).reasons == {}
