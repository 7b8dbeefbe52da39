"""A UAV as a participant: it sorts its mail, and flies what its strategy has won."""

import math
from collections.abc import Callable

from agents.planning.schedule import Schedule
from agents.uav.auction_client import AuctionClient
from agents.uav.claim_log import ClaimLog
from agents.uav.duty import Duty
from agents.uav.effort_log import EffortLog
from agents.uav.link_watch import LinkWatch
from agents.uav.lookout import Lookout
from agents.uav.navigator import Navigator
from agents.uav.negotiator import Negotiator
from agents.uav.pilot import Pilot
from agents.uav.report import expected_arrival_s, report_of
from agents.uav.strategy import Strategy, UavContext
from agents.uav.timers import Timers
from agents.uav.trader import Trader
from protocol.briefings import UavBriefing
from protocol.messages import Body, Message
from protocol.messages.airspace import JointPlan, Token, TokenRequest, TokenReturn, Zones
from protocol.messages.auctions import (
    ORDER_CLOSED,
    Allocation,
    Award,
    BidRefused,
    HeartbeatAck,
    Reauction,
    Revoke,
    RollCall,
)
from protocol.messages.changes import Arrival, ArrivalRequest
from protocol.messages.control import Joined, Tick, Timer
from protocol.messages.custom import unpacked
from protocol.messages.flight import (
    BEYOND_ANY_BATTERY,
    GAVE_WAY,
    NOT_READY,
    WRITTEN_OFF,
    ActionEnded,
    ActionRefused,
    Aircraft,
    AircraftDown,
    AircraftReport,
    ParcelReady,
    ReadAircraft,
    StartAction,
    Stranded,
)
from protocol.messages.negotiation import WayBid, WayOffer
from protocol.messages.observations import Observation, Observations
from protocol.messages.radio import OrderNews, WinningBids
from protocol.messages.weather import Weather
from protocol.names import AUCTIONEER, CLOCK, FLEET, LOG
from protocol.participant import Alarm, Draft


class Uav:
    """It knows no mechanism. The runtime hands it the classes of its strategy and its trader."""

    def __init__(
        self,
        briefing: UavBriefing,
        strategy_class: type[Strategy],
        trader_class: type[Trader] = Trader,
    ) -> None:
        settings = briefing.auction
        self._lookout = Lookout(briefing)
        beliefs = self._lookout.beliefs
        self._pilot = Pilot(beliefs, briefing.hours)
        self._schedule = Schedule(beliefs, strategy_class.policy(settings), self._pilot.aircraft_at)
        self._schedule.hours = briefing.hours
        if briefing.physics.airspace.separation:
            self._pilot.navigator = Navigator(Negotiator(briefing, self._schedule))
        self._context = UavContext(settings, self._schedule, is_on_duty=lambda: self._is_in_service)
        self._strategy = strategy_class(self._context)
        self._client = AuctionClient(self._strategy, self._context, self._pilot)
        self._trader = trader_class(self._context, briefing)
        self._claims = ClaimLog(self._context, self._trader)
        self._link = LinkWatch(self._strategy, self._trader, briefing.missed_heartbeats)
        self._duty = Duty(
            self._context, self._pilot, self._lookout, self._client, self._link, self._trader
        )
        self._timers = Timers(self._strategy, self._context)
        self._effort = EffortLog(self._schedule.tally, settings.step_s)
        self._alarm = Alarm()
        self._has_heard = False  # The radio, in this wave.
        self._is_allocated = False  # In this wave too.
        self._is_concluded = False  # Not so behind a wrapper that knows only `handle`.
        self._wanted_swap = False  # As its latest action began.
        self._flown_by: tuple[object, ...] = ()

    def restore(self, message: Message) -> None:
        """Do nothing: a new UAV process remembers nothing, and reads its aircraft instead."""

    def handle(self, message: Message) -> list[Draft]:
        """React to one message, and return those to send."""
        self._context.now_s = message.time_s
        if type(message.body) in (Zones, Weather, Observations):
            self._lookout.hear(message.body, self._context.name)
            drafts = self._follow_conditions(type(message.body) is not Observations)
        elif message.sender == AUCTIONEER:
            drafts = self._from_auctioneer(message.body) if self._listens_to(message) else []
        elif type(message.body) in (WinningBids, OrderNews):
            if self._pilot.aircraft and not self._is_stood_down:
                self._trader.hear(message)
                self._has_heard = True
            return []
        else:
            drafts = self._from_the_world(message)
        return self._with_mail(drafts)

    def conclude(self) -> list[Draft]:
        """Answer all the broadcasts of a wave at once, and go on after an allocation."""
        drafts = []
        if self._has_heard and self._pilot.aircraft:
            drafts += self._with_mail(self._trade(self._trader.act))
        if self._is_allocated and self._pilot.aircraft:
            drafts += self._with_mail(self._go_on())
        self._has_heard = self._is_allocated = False
        self._is_concluded = True
        return drafts

    def _with_mail(self, drafts: list[Draft]) -> list[Draft]:
        if self._pilot.aircraft:
            drafts += self._claims.entries()
        has_mail = self._context.outbox or self._context.timers_s or self._trader.wake_s < math.inf
        return drafts + self._strategy_mail() if has_mail else drafts

    @property
    def _now_s(self) -> float:
        return self._context.now_s

    @property
    def _is_in_service(self) -> bool:
        return self._pilot.aircraft is not None and not self._duty.is_off

    @property
    def _is_stood_down(self) -> bool:
        """Retired, and with nothing left to do."""
        aircraft = self._pilot.aircraft
        return aircraft is not None and aircraft.is_retired and self._schedule.is_free(self._now_s)

    def _listens_to(self, message: Message) -> bool:
        """Off shift it ignores questions to the whole fleet, of which there may be many."""
        aircraft = self._pilot.aircraft
        if aircraft and aircraft.is_off_shift and message.recipient == FLEET:
            return not message.body.round_id()
        return aircraft is not None

    def _from_the_world(self, message: Message) -> list[Draft]:
        match message.body:
            case Tick() as tick:
                return self._tick(tick)
            case Timer() if self._pilot.aircraft:
                return self._wake()
            case Joined():
                self._context.name = message.recipient
                self._pilot.aircraft = None  # Whatever happened meanwhile went unheard.
                self._schedule.awaited.clear()
                self._alarm.clear()
                return [Draft(CLOCK, ReadAircraft())]
            case AircraftReport(aircraft=aircraft):
                return [*self._observe(aircraft), self._duty.heartbeat()]
            case Token() as token:
                return self._use_token(token)
            case WayOffer() as offer:
                return [Draft(CLOCK, self._pilot.bargain(offer, self._now_s))]
        return self._from_the_aircraft(message.body) if self._pilot.aircraft else []

    def _from_the_aircraft(self, body: Body) -> list[Draft]:
        match body:
            case ActionEnded(action=action, aircraft=aircraft):
                if action.kind == "pickup":
                    self._claims.fulfil(action.order)
                seen = self._lookout.see_action(body, self._now_s, self._pilot.undelayed_s)
                return self._pass_on(seen) + self._observe(aircraft)
            case AircraftDown(aircraft=aircraft):
                self._claims.is_due = True
                return self._observe(aircraft)
            case ActionRefused():
                self._claims.is_due = True
                return self._take_refusal(body)
            case ParcelReady(order=order):
                seen = self._lookout.see_ready(self._schedule.awaited.pop(order, None), self._now_s)
                return self._pass_on(seen) + self._reconsider()
            case ArrivalRequest(order=order):
                expected_s = expected_arrival_s(*self._schedule.plan(self._now_s), order)
                return [Draft(LOG, Arrival(order=order, expected_s=expected_s))]
        return []

    def _from_auctioneer(self, body: Body) -> list[Draft]:
        if self._duty.is_off:
            return self._answer_off_duty(body)
        self._link.note_word()
        orders = self._schedule.orders
        answer = self._answer(body)
        drafts = [Draft(AUCTIONEER, answer)] if answer else []
        aircraft = self._pilot.aircraft
        has_changed = self._schedule.orders is not orders or type(body) is Allocation
        if aircraft and not aircraft.action and has_changed:
            self._is_allocated |= type(body) is Allocation and self._context.sets_out_at_once
            if not (self._is_allocated and self._is_concluded):
                # The timer rings after this instant's auction, which may yet change the plan.
                drafts += self._alarm.ring_by(self._now_s)
        return drafts

    def _answer(self, body: Body) -> Body | None:
        match body:
            case Award():
                return self._client.take_award(body)
            case BidRefused() | HeartbeatAck():
                pass
            case _ if asked := body.round_id():
                return self._client.answer(body, asked)
            case Revoke():
                self._client.take_revocation(body)
            case RollCall():
                return self._duty.heartbeat().body
            case _ if (said := unpacked(body)) is not None:
                self._strategy.on_message(said)
        return None

    def _answer_off_duty(self, body: Body) -> list[Draft]:
        match body:
            case Revoke(order=order, reason=reason):
                is_carried = self._pilot.obstacle and order in self._client.holdings()
                if is_carried and reason == ORDER_CLOSED:
                    self._pilot.aircraft = None  # It was written off with its parcel.
            case BidRefused():
                pass
            case _ if body.round_id() or type(body) is RollCall:
                return [self._duty.heartbeat()]
        return []

    def _tick(self, tick: Tick) -> list[Draft]:
        was_calm = self._context.is_calm
        self._context.is_calm = tick.is_calm
        if self._pilot.aircraft is None:  # Its silence must tell the auctioneer not to count on it.
            return [self._duty.heartbeat()] if tick.is_calm else []
        effort = self._effort.report(self._now_s, is_due=tick.is_last or not tick.is_calm)
        if self._is_stood_down:
            return self._duty.beat(tick.is_calm) + effort if self._duty.may_stand else []
        self._client.forget_old_orders(self._now_s)
        if tick.is_calm:
            self._link.note_word()
        elif not self._duty.is_off:
            self._link.note_heartbeat()
        self._lookout.tick(self._now_s)
        flying = self._follow_conditions(is_news=False) + self._trade(self._trader.tick)
        if was_calm and not tick.is_calm and self._context.awaits_orders:
            flying += self._fly()  # Word of them may now be lost.
        self._claims.is_due |= self._trader.is_on
        return [*self._duty.beat(tick.is_calm), *effort, *flying]

    def _trade(self, step: Callable[[], None]) -> list[Draft]:
        """Let the trader take a step, and the pilot look again if that gives it other work."""
        step()
        return self._fly() if self._trader.is_on and self._errand != self._flown_by else []

    @property
    def _errand(self) -> tuple[object, ...]:
        schedule = self._schedule
        return schedule.orders, schedule.post, schedule.wants_swap

    def _wake(self) -> list[Draft]:
        self._alarm.clear()
        if self._is_in_service:
            self._timers.ring()
        if self._trader.wake_s <= self._now_s:
            self._trader.act()
        return self._go_on()

    def _go_on(self) -> list[Draft]:
        schedule = self._schedule
        may_have_missed_a_slot = schedule.beliefs.model.slot_s and schedule.orders
        return self._reconsider() if schedule.awaited or may_have_missed_a_slot else self._fly()

    def _strategy_mail(self, wake_s: float = math.inf) -> list[Draft]:
        """What the strategy and the trader have sent, and an alarm for them or for `wake_s`."""
        context = self._context
        drafts = context.outbox
        context.outbox = []
        if context.timers_s and self._is_in_service:
            wake_s = min(wake_s, *context.timers_s.values())
        if self._pilot.aircraft:
            wake_s = min(wake_s, self._trader.wake_s)
        return drafts + self._alarm.ring_by(wake_s)

    def _follow_conditions(self, is_news: bool) -> list[Draft]:
        pilot = self._pilot
        if not is_news and self._lookout.beliefs is pilot.beliefs:
            return []
        aircraft = pilot.aircraft and pilot.aircraft_at(self._now_s)  # As it has drained so far.
        self._believe()
        return self._observe(aircraft) if aircraft else []

    def _pass_on(self, seen: list[Observation]) -> list[Draft]:
        self._believe()
        return [Draft(self._duty.ground, observation) for observation in seen]

    def _believe(self) -> None:
        if (beliefs := self._lookout.beliefs) is not self._pilot.beliefs:
            self._pilot.beliefs = beliefs
            self._schedule.believe(beliefs)

    def _use_token(self, token: Token) -> list[Draft]:
        drafts = self._fly(token)
        is_used = any(
            type(body) in (JointPlan, WayBid) or (type(body) is StartAction and body.kind == "fly")
            for _, body, _ in drafts
        )
        return drafts if is_used else [*drafts, Draft(CLOCK, TokenReturn())]

    def _reconsider(self) -> list[Draft]:
        self._schedule.outdate()
        aircraft = self._pilot.aircraft_at(self._now_s)
        return [] if aircraft.action else self._observe(aircraft)

    def _observe(self, aircraft: Aircraft) -> list[Draft]:
        """Weigh the plan afresh, and go on with it."""
        schedule = self._schedule
        now_s = self._now_s
        self._pilot.observe(aircraft, now_s)
        schedule.outdate()
        if aircraft.parcel:
            schedule.drop([aircraft.parcel.id])
        if navigator := self._pilot.navigator:
            schedule.hold_s = navigator.usual_delay_s
        drafts = self._duty.review(aircraft)
        if self._trader.stands_alone:
            self._trader.start()
        self._trader.review()
        if schedule.orders:
            drafts.append(Draft(LOG, report_of(*schedule.plan(now_s))))
        return drafts + self._fly()

    def _take_refusal(self, refusal: ActionRefused) -> list[Draft]:
        if refusal.aircraft.action:
            return self._observe(refusal.aircraft)
        if refusal.reason == GAVE_WAY:  # It goes on with the same flight.
            self._schedule.wants_swap |= self._wanted_swap
        if refusal.reason == NOT_READY:
            self._schedule.await_parcel()
            return self._observe(refusal.aircraft)
        if refusal.kind == "pickup" and refusal.aircraft.parcel is None:
            gone = {o: e for o, e in self._client.holdings().items() if o == refusal.order}
            notice = Draft(self._duty.ground, Reauction(holdings=gone, reason="parcel_gone"))
            self._pilot.observe(refusal.aircraft, self._now_s)
            self._trader.note_gone(refusal.order or "")
            return [notice, *self._observe(refusal.aircraft)]
        if refusal.reason == BEYOND_ANY_BATTERY:
            self._pilot.observe(refusal.aircraft, self._now_s)
            return [Draft(CLOCK, self._pilot.strand())]
        if refusal.reason == WRITTEN_OFF:
            self._pilot.aircraft = None  # Silence tells the auctioneer not to count on it.
            return []
        return self._observe(refusal.aircraft)  # The world changed as it asked.

    def _fly(self, token: Token | None = None) -> list[Draft]:
        self._flown_by = self._errand
        match self._pilot.act(self._schedule, self._now_s, token):
            case TokenRequest() | JointPlan() | WayBid() | Stranded() as request:
                return [Draft(CLOCK, request)]
            case StartAction() as start:
                self._wanted_swap = self._schedule.wants_swap
                self._schedule.wants_swap = False
                self._schedule.outdate()
                if start.kind == "pickup":
                    self._schedule.start_pickup()
                self._strategy.on_busy()
                self._trader.note_start(start)
                self._claims.is_due |= self._trader.is_on
                has_timers = self._context.timers_s or self._trader.wake_s < math.inf
                return [Draft(CLOCK, start), *([] if has_timers else self._alarm.move_to(math.inf))]
            case wake_s:
                if self._is_in_service and self._schedule.is_free(self._now_s):
                    self._strategy.on_free()
                return self._strategy_mail(wake_s)
