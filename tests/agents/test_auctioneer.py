"""The auctioneer alone, with the test playing every other part."""

import pytest

from agents.auctioneer.auctioneer import Auctioneer
from agents.auctioneer.ledger import Ledger, LedgerError, Stage
from agents.mechanisms.sequential import sell
from protocol.briefings import AuctioneerBriefing
from protocol.messages import Message
from protocol.messages.auctions import AwardAck, Bid, Decline, Heartbeat, Reauction
from protocol.messages.changes import OrderChanged
from protocol.messages.control import Joined, SetTimer, Tick, Timer
from protocol.messages.orders import OrderPlaced
from protocol.settings import AuctionSettings, LivenessSettings
from tests.agents.planning import physics
from tests.runs import order

FLEET = ["uav-10", "uav-2", "uav-3"]


class Harness:
    def __init__(self, *orders):
        auction = AuctionSettings(mechanism="ptessi")
        briefing = AuctioneerBriefing(
            physics=physics(), auction=auction, liveness=LivenessSettings()
        )
        self.auctioneer = Auctioneer(briefing, sell)
        self.heard = []
        self.now_s = self.seq = self.timer_s = 0
        self.tell("bus", Joined(incarnation=1))
        for uav in FLEET:
            self.tell(uav, Heartbeat(holdings={}))
        for uav in {f"uav-{number + 1}" for number in range(10)} - set(FLEET):
            self.tell(uav, Heartbeat(holdings={}, is_off_duty=True))
        for name in orders:
            self.tell("customers", OrderPlaced(order=order(name)))
        self.ring()

    def tell(self, sender, body):
        self.seq += 1
        envelope = {"seq": self.seq, "time_s": self.now_s, "incarnation": 1, "cause": None}
        message = Message(sender=sender, recipient="auctioneer", body=body, **envelope)
        self.last = []
        for recipient, said, _ in self.auctioneer.handle(message) + self.auctioneer.conclude():
            if isinstance(said, SetTimer):
                self.timer_s = said.at_s
            else:
                self.last.append(said)
                self.heard.append((said.type, recipient))
        return self.heard[len(self.heard) - len(self.last) :]

    def ring(self):
        self.now_s = self.timer_s
        return self.tell("clock", Timer())

    def bid(self, uav, name, price, round=1, auction=1):
        return self.tell(uav, Bid(auction=auction, round=round, order=name, price=price, risk=0))


def test_a_round_closes_on_the_last_answer_and_only_outdated_bids_are_asked_again():
    harness = Harness("a", "b")
    assert harness.bid("uav-10", "a", 1) == harness.bid("uav-3", "b", 5) == []
    assert harness.bid("uav-2", "a", 2) == [
        ("award", "uav-10"),
        ("bid_request", "uav-2"),
        ("bid_request", "uav-10"),
    ]
    assert harness.last[1].sold == ("a",)


@pytest.mark.parametrize("fleet", [FLEET, FLEET[::-1]])
def test_a_tie_goes_to_the_lowest_number_whoever_answers_first(fleet):
    harness = Harness("a")
    assert [harness.bid(uav, "a", 1) for uav in fleet][-1] == [("award", "uav-2")]


def test_a_bid_that_arrives_in_a_later_round_is_refused_and_wins_nothing():
    harness = Harness("a", "b")
    for uav in FLEET:
        harness.bid(uav, "a", 1)
    assert harness.bid("uav-3", "b", -100, round=1) == [("bid_refused", "uav-3")]
    harness.tell("uav-2", AwardAck(auction=1, round=2, order="a", epoch=1))
    assert [harness.bid(uav, "b", 1, round=2) for uav in FLEET][-1] == [("award", "uav-2")]


def test_a_winner_that_dies_before_it_acknowledges_loses_the_order_to_a_higher_epoch():
    harness = Harness("a")
    for uav in FLEET:
        harness.bid(uav, "a", 1)
    assert harness.ring() == [("award", "uav-2")]
    while ("auction_closed", "log") not in harness.ring():
        pass
    harness.now_s = 120
    for uav in ("uav-10", "uav-3"):
        harness.tell(uav, Heartbeat(holdings={}))
    assert harness.tell("clock", Tick()) == [("heartbeat_ack", "fleet"), ("uav_silent", "log")]
    harness.ring()
    harness.bid("uav-10", "a", 2, auction=2)
    assert harness.bid("uav-3", "a", 1, auction=2) == [("award", "uav-3")]
    assert harness.last[0].epoch == 2
    assert harness.tell("uav-2", Heartbeat(holdings={"a": 1})) == [("revoke", "uav-2")]
    assert harness.tell("uav-2", Reauction(holdings={"a": 1}, reason="risk")) == []


def test_an_order_is_not_dropped_while_some_uav_has_not_been_heard_on_it():
    harness = Harness("a")
    for uav in FLEET[:2]:
        harness.tell(uav, Decline(auction=1, round=1, reasons={"a": "too_late"}))
    while ("auction_closed", "log") not in harness.ring():
        pass
    assert ("withdraw_parcel", "clock") not in harness.heard
    while ("announcement", "fleet") not in harness.ring():
        pass
    for uav in FLEET:
        said = harness.tell(uav, Decline(auction=2, round=1, reasons={"a": "too_late"}))
    assert ("withdraw_parcel", "clock") in said


def test_the_ledger_refuses_an_impossible_change():
    ledger = Ledger()
    ledger.add(order("a"), 0)
    ledger.move(ledger.entries["a"], Stage.ON_BOARD, "uav-1")
    with pytest.raises(LedgerError):
        ledger.move(ledger.entries["a"], Stage.OPEN)


def test_declines_of_an_order_that_has_since_changed_do_not_end_it():
    harness = Harness("a")
    harness.tell("clock", OrderChanged(order=order("a", dropoff=(0, 1))))
    for uav in FLEET:
        harness.tell(uav, Decline(auction=1, round=1, reasons={"a": "out_of_range"}))
    assert ("withdraw_parcel", "clock") not in harness.heard
    assert ("announcement", "fleet") in harness.ring()
