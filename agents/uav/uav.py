"""A UAV as a participant."""

from agents.mechanisms import mechanism_named
from agents.uav.beliefs import beliefs_about
from agents.uav.pilot import Pilot
from agents.uav.report import report_of
from agents.uav.schedule import Schedule
from agents.uav.trader import Question, Trader
from protocol.briefings import UavBriefing
from protocol.messages import Message
from protocol.messages.auctions import (
    Award,
    Effort,
    Heartbeat,
    Reauction,
    Revoke,
    RollCall,
)
from protocol.messages.control import Joined, Tick, Timer
from protocol.messages.flight import (
    NOT_READY,
    ActionEnded,
    ActionRefused,
    Aircraft,
    AircraftReport,
    ParcelReady,
    ReadAircraft,
    StartAction,
)
from protocol.messages.market import Allocation
from protocol.names import AUCTIONEER, CLOCK, LOG
from protocol.participant import Alarm, Draft


class Uav:
    def __init__(self, briefing: UavBriefing) -> None:
        settings, beliefs = briefing.auction, beliefs_about(briefing.physics)
        bidder = mechanism_named(settings.mechanism).load_bidder()
        self._pilot = Pilot(beliefs)
        self._schedule = Schedule(beliefs, bidder.policy(settings), self._pilot.aircraft_at)
        self._bidder = bidder(settings, self._schedule)
        self._trader = Trader(self._bidder, self._pilot)
        self._alarm = Alarm()

    def restore(self, message: Message) -> None:
        """A new UAV process remembers nothing. It reads its aircraft instead."""

    def handle(self, message: Message) -> list[Draft]:
        body, now_s = message.body, message.time_s
        if type(body) is Joined:
            self._pilot.aircraft = None  # Whatever happened meanwhile went unheard.
            self._schedule.awaited.clear()
            self._alarm.clear()
            return [Draft(CLOCK, ReadAircraft())]
        if type(body) is AircraftReport:
            return [*self._observe(body.aircraft, now_s), self._heartbeat()]
        if self._pilot.aircraft is None:
            return []
        if message.sender == AUCTIONEER:
            return self._from_auctioneer(message)
        if type(body) is Tick:
            return [self._heartbeat(), *self._effort()]
        if type(body) is ActionEnded:
            return self._observe(body.aircraft, now_s)
        if type(body) is ActionRefused:
            return self._take_refusal(body, now_s)
        if type(body) is ParcelReady:
            self._schedule.awaited.pop(body.order, None)
            return self._reconsider(now_s)
        if type(body) is Timer:
            self._alarm.clear()
            return self._reconsider(now_s) if self._schedule.awaited else self._fly(now_s)
        return []

    def _reconsider(self, now_s: float) -> list[Draft]:
        self._schedule.outdate()
        aircraft = self._pilot.aircraft_at(now_s)
        return [] if aircraft.action else self._observe(aircraft, now_s)

    def _from_auctioneer(self, message: Message) -> list[Draft]:
        body, now_s = message.body, message.time_s
        orders, answer = self._schedule.orders, None
        if isinstance(body, Question):
            answer = self._trader.answer(body, now_s)
        elif type(body) is Award:
            answer = self._trader.take_award(body, now_s)
        elif type(body) is Revoke:
            self._trader.take_revocation(body)
        elif type(body) is Allocation:
            self._bidder.take_allocation(body, now_s)
        elif type(body) is RollCall:
            return [self._heartbeat()]
        drafts = [Draft(AUCTIONEER, answer)] if answer else []
        aircraft = self._pilot.aircraft
        has_changed = self._schedule.orders is not orders or type(body) is Allocation
        if aircraft and not aircraft.action and has_changed:
            # By the timer, which rings after this instant's auction: it may yet change the plan.
            drafts += self._alarm.ring_by(now_s)
        return drafts

    def _observe(self, aircraft: Aircraft, now_s: float) -> list[Draft]:
        """Weigh the plan afresh, and go on with it."""
        schedule = self._schedule
        self._pilot.observe(aircraft, now_s)
        schedule.outdate()
        if aircraft.parcel:
            schedule.drop([aircraft.parcel.id])
        if not schedule.orders:
            return self._fly(now_s)
        drafts = self._shed_risk(now_s)
        report = report_of(*schedule.plan(now_s))
        return [*drafts, Draft(LOG, report), *self._fly(now_s)]

    def _shed_risk(self, now_s: float) -> list[Draft]:
        holdings = self._trader.claims(self._schedule.shed_risk(now_s))
        return [Draft(AUCTIONEER, Reauction(holdings=holdings, reason="risk"))] if holdings else []

    def _take_refusal(self, refusal: ActionRefused, now_s: float) -> list[Draft]:
        if refusal.aircraft.action:
            return self._observe(refusal.aircraft, now_s)
        if refusal.reason == NOT_READY:
            self._schedule.await_parcel()
            return self._observe(refusal.aircraft, now_s)
        if refusal.kind == "pickup" and refusal.aircraft.parcel is None:
            gone = {o: e for o, e in self._trader.holdings().items() if o == refusal.order}
            notice = Draft(AUCTIONEER, Reauction(holdings=gone, reason="parcel_gone"))
            return [notice, *self._observe(refusal.aircraft, now_s)]
        # The aircraft was written off. Silence tells the auctioneer not to count on it.
        self._pilot.aircraft = None
        return []

    def _fly(self, now_s: float) -> list[Draft]:
        step = self._pilot.act(self._schedule, now_s)
        if not isinstance(step, StartAction):
            if self._pilot.aircraft is None or not self._schedule.is_free(now_s):
                return self._alarm.ring_by(step)
            request, again_s = self._bidder.when_free(now_s)
            return [
                *([Draft(AUCTIONEER, request)] if request else []),
                *self._alarm.ring_by(again_s),
            ]
        self._bidder.when_busy()
        self._schedule.wants_swap = False
        self._schedule.outdate()
        if step.kind == "pickup":
            self._schedule.start_pickup()
        return [Draft(CLOCK, step)]

    def _effort(self) -> list[Draft]:
        tally = self._schedule.tally
        if not tally.bid_evaluations:
            return []
        effort = Effort(bid_evaluations=tally.bid_evaluations, risk_checks=tally.risk_checks)
        tally.bid_evaluations = tally.risk_checks = 0
        return [Draft(LOG, effort)]

    def _heartbeat(self) -> Draft:
        return Draft(AUCTIONEER, Heartbeat(holdings=self._trader.holdings()))
