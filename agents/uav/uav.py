"""A UAV as a participant."""

from typing import Literal

from agents.mechanisms import mechanism_named
from agents.planning.beliefs import beliefs_about, beliefs_under
from agents.planning.schedule import Schedule
from agents.uav.auction_client import AuctionClient, Question
from agents.uav.pilot import Pilot
from agents.uav.report import expected_arrival_s, report_of
from protocol.briefings import UavBriefing
from protocol.messages import Message, Order
from protocol.messages.airspace import Token, TokenRequest, TokenReturn, Zones
from protocol.messages.auctions import (
    ORDER_CLOSED,
    Award,
    Effort,
    Heartbeat,
    Reauction,
    Revoke,
    RollCall,
)
from protocol.messages.changes import Arrival, ArrivalRequest
from protocol.messages.control import Joined, Tick, Timer
from protocol.messages.flight import (
    BEYOND_ANY_BATTERY,
    NOT_READY,
    WRITTEN_OFF,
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
        self._client = AuctionClient(self._bidder, self._pilot)
        self._alarm = Alarm()
        self._is_off_duty = False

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
        if type(body) is Zones:
            return self._learn_zones(body, now_s)
        if type(body) is Token:
            return self._use_token(body, now_s)
        if self._pilot.aircraft is None:
            return []
        if message.sender == AUCTIONEER:
            return self._from_auctioneer(message)
        return self._from_the_world(message)

    def _from_the_world(self, message: Message) -> list[Draft]:
        body, now_s = message.body, message.time_s
        if type(body) is Tick:
            return self._tick(now_s)
        if type(body) is ArrivalRequest:
            expected_s = expected_arrival_s(*self._schedule.plan(now_s), body.order)
            return [Draft(LOG, Arrival(order=body.order, expected_s=expected_s))]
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

    def _tick(self, now_s: float) -> list[Draft]:
        aircraft = self._pilot.aircraft_at(now_s)
        if aircraft.is_retired and self._schedule.is_free(now_s):
            return []
        self._client.forget_old_orders(now_s)
        return [self._heartbeat(), *self._effort()]

    def _learn_zones(self, news: Zones, now_s: float) -> list[Draft]:
        self._pilot.beliefs = beliefs_under(self._pilot.beliefs.physics, news.zones)
        self._schedule.believe(self._pilot.beliefs)
        return self._observe(self._pilot.aircraft_at(now_s), now_s) if self._pilot.aircraft else []

    def _use_token(self, token: Token, now_s: float) -> list[Draft]:
        drafts = self._fly(now_s, token)
        flies = any(type(body) is StartAction and body.kind == "fly" for _, body, _ in drafts)
        return drafts if flies else [*drafts, Draft(CLOCK, TokenReturn())]

    def _reconsider(self, now_s: float) -> list[Draft]:
        self._schedule.outdate()
        aircraft = self._pilot.aircraft_at(now_s)
        return [] if aircraft.action else self._observe(aircraft, now_s)

    def _from_auctioneer(self, message: Message) -> list[Draft]:
        body, now_s = message.body, message.time_s
        orders, answer = self._schedule.orders, None
        if self._is_off_duty:
            return self._answer_off_duty(message)
        if isinstance(body, Question):
            answer = self._client.answer(body, now_s)
        elif type(body) is Award:
            answer = self._client.take_award(body, now_s)
        elif type(body) is Revoke:
            self._client.take_revocation(body)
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

    def _answer_off_duty(self, message: Message) -> list[Draft]:
        body, pilot = message.body, self._pilot
        if type(body) is Revoke and body.reason == ORDER_CLOSED:
            if pilot.obstacle and body.order in self._client.holdings():
                pilot.aircraft = None  # It was written off with its parcel.
            return []
        return [self._heartbeat()] if isinstance(body, Question | Award | RollCall) else []

    def _observe(self, aircraft: Aircraft, now_s: float) -> list[Draft]:
        """Weigh the plan afresh, and go on with it."""
        schedule = self._schedule
        self._pilot.observe(aircraft, now_s)
        schedule.outdate()
        if aircraft.parcel:
            schedule.drop([aircraft.parcel.id])
        if navigator := self._pilot.navigator:
            schedule.hold_s = navigator.usual_delay_s
        drafts = self._weigh_duty(aircraft, now_s)
        if schedule.orders and self._pilot.beliefs.zones:
            drafts += self._give_back(schedule.shed_unreachable(now_s), "zone")
        if schedule.orders:
            drafts += self._give_back(schedule.shed_risk(now_s), "risk")
            drafts.append(Draft(LOG, report_of(*schedule.plan(now_s))))
        return drafts + self._fly(now_s)

    def _weigh_duty(self, aircraft: Aircraft, now_s: float) -> list[Draft]:
        """A UAV that is retired, or shut in by zones, gives everything back and bids no more."""
        has_zones, was_off_duty = bool(self._pilot.beliefs.zones), self._is_off_duty
        is_shut_in = has_zones and self._schedule.plan(now_s)[0].start_state.is_shut_in
        self._is_off_duty = aircraft.is_retired or is_shut_in
        if self._is_off_duty == was_off_duty:
            return []
        shed = self._schedule.shed_all()
        return [
            *self._give_back(shed, "off_duty" if aircraft.is_retired else "zone"),
            self._heartbeat(),
        ]

    def _give_back(
        self, orders: list[Order], reason: Literal["risk", "zone", "off_duty"]
    ) -> list[Draft]:
        holdings = self._client.claims(orders)
        return [Draft(AUCTIONEER, Reauction(holdings=holdings, reason=reason))] if holdings else []

    def _take_refusal(self, refusal: ActionRefused, now_s: float) -> list[Draft]:
        if refusal.aircraft.action:
            return self._observe(refusal.aircraft, now_s)
        if refusal.reason == NOT_READY:
            self._schedule.await_parcel()
            return self._observe(refusal.aircraft, now_s)
        if refusal.kind == "pickup" and refusal.aircraft.parcel is None:
            gone = {o: e for o, e in self._client.holdings().items() if o == refusal.order}
            notice = Draft(AUCTIONEER, Reauction(holdings=gone, reason="parcel_gone"))
            return [notice, *self._observe(refusal.aircraft, now_s)]
        if refusal.reason in (WRITTEN_OFF, BEYOND_ANY_BATTERY):
            self._pilot.aircraft = None  # Silence tells the auctioneer not to count on it.
            return []
        return self._observe(refusal.aircraft, now_s)  # The world changed as it asked.

    def _fly(self, now_s: float, token: Token | None = None) -> list[Draft]:
        step = self._pilot.act(self._schedule, now_s, token)
        if isinstance(step, TokenRequest):
            return [Draft(CLOCK, step)]
        if not isinstance(step, StartAction):
            is_flyable = self._pilot.aircraft is not None and not self._is_off_duty
            if not (is_flyable and self._schedule.is_free(now_s)):
                return self._alarm.ring_by(step)
            request, again_s = self._bidder.when_free(now_s)
            return [
                *([Draft(AUCTIONEER, request)] if request else []),
                *self._alarm.ring_by(min(step, again_s)),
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
        heartbeat = Heartbeat(
            holdings=self._client.holdings(),
            is_off_duty=self._is_off_duty,
            obstacle=self._pilot.obstacle,
        )
        return Draft(AUCTIONEER, heartbeat)
