"""The clock as a participant: it moves time on, and answers for the world."""

import json
import math
from functools import partial

from protocol.briefings import ClockBriefing
from protocol.checkpoints import Checkpointed, State, as_text, next_due
from protocol.directory import SOLE
from protocol.messages import Message
from protocol.messages.airspace import JointPlan, TokenRequest, TokenReturn, Zones
from protocol.messages.base import ROUNDING_S
from protocol.messages.changes import Change, ChangeOutcome
from protocol.messages.control import (
    Advance,
    Checkpoint,
    Fault,
    Idle,
    Joined,
    Lull,
    RunOver,
    SetTimer,
    Tick,
    Timer,
)
from protocol.messages.flight import (
    GAVE_WAY,
    NOT_READY,
    ActionEnded,
    ActionRefused,
    AircraftDown,
    AircraftReport,
    ParcelReady,
    ReadAircraft,
    StartAction,
    Stranded,
)
from protocol.messages.negotiation import WayBid
from protocol.messages.orders import AllClosed, ParcelCreated, ParcelUpdate, WithdrawParcel
from protocol.names import ALL, AUCTIONEER, BUS, CLOCK, LOG
from protocol.participant import Draft
from sim_clock.air import Air
from sim_clock.changes import Changes, RefusalError
from sim_clock.event_queue import Event, EventKind, EventQueue
from sim_clock.offers import Offers
from sim_clock.ownership import Ownership
from sim_clock.traffic_token import TrafficToken
from sim_clock.winds import Winds
from sim_clock.world import World
from sim_clock.zone_board import ZoneBoard


class Clock(Checkpointed):
    """Holds the true world, and jumps to its next event each time that the bus is idle."""

    _now_s: float
    _world: World
    _board: ZoneBoard
    _has_had_zones: bool
    _token: TrafficToken
    _ownership: Ownership
    _changes: Changes
    _air: Air
    _busy: dict[str, int]
    _awaited: dict[int, str]
    _has_ticked_last: bool
    _events: EventQueue

    def __init__(self, briefing: ClockBriefing) -> None:
        self._now_s = briefing.start_s
        self._heartbeat_s = briefing.heartbeat_s
        self._world = World(
            briefing.physics, briefing.seed, briefing.start_hubs, briefing.spares, briefing.world
        )
        self._winds = Winds(briefing)
        self._world.set_weather(self._winds.weather, self._now_s)
        self._has_had_wind = self._winds.weather.is_windy
        self._board = ZoneBoard(briefing)
        self._world.traffic.set_zones(self._board.zones, self._now_s)
        self._has_had_zones = bool(self._board.zones)
        directory = briefing.directory()
        self._token = TrafficToken(self._world, directory, partial(self._recall, why=GAVE_WAY))
        self._ownership = Ownership(directory, briefing.seed)
        self._changes = Changes(self._world, self._board, self._ownership)
        self._offers = Offers(briefing, self._world)
        self._air = Air(self._world, directory)
        self._busy = {}  # With the message that started the action.
        self._awaited = {}  # Orders, by the pickup that came too soon.
        self._has_ticked_last = False
        self._checkpoint_due = next_due(0)
        self._events = EventQueue()
        self._events.add(Event(self._now_s + self._heartbeat_s, EventKind.TICK, 0))
        self._faults = _with_restarts(briefing.faults)
        for index, fault in enumerate(self._faults):
            self._events.add(Event(max(fault.at_s, self._now_s), EventKind.FAULT, index))
        self._script = briefing.changes
        for index, change in enumerate(self._script):
            self._events.add(Event(max(change.at_s, self._now_s), EventKind.CHANGE, index))
        fleet = briefing.physics.fleet
        for index, shift in enumerate(fleet.shifts):
            # A pickup may still start at the very end.
            for at_s in shift.from_s - (fleet.shift_notice_s or 0), shift.until_s + 2 * ROUNDING_S:
                if self._now_s < at_s < math.inf:
                    self._events.add(Event(at_s, EventKind.SHIFT, index, shift.uav))

    def restore(self, message: Message) -> None:
        """Replay a message of an earlier incarnation. The same messages lead to the same world."""
        if isinstance(message.body, Checkpoint):
            self.load(json.loads(message.body.state))
            self._checkpoint_due = next_due(message.cause or 0, message.body.state)
        else:
            self.handle(message)

    def load(self, state: State) -> None:
        """The planned zones and winds up to that time are passed over first."""
        self._board.update(state["_now_s"])
        self._winds.update(state["_now_s"])
        super().load(state)

    def handle(self, message: Message) -> list[Draft]:
        """React to one message, and return those to send."""
        drafts = self._answer(message) + self._token.pass_on(self._now_s)
        drafts = list(self._ownership.addressed(drafts))
        is_due = message.seq >= self._checkpoint_due and type(message.body) is Idle
        if is_due and self._token.holder is None and not self._is_closing:
            state = as_text(self.save())
            self._checkpoint_due = next_due(message.seq, state)
            drafts.append(Draft(LOG, Checkpoint(state=state)))
        return drafts

    @property
    def _is_closing(self) -> bool:
        return not self._ownership.at_work

    def _answer(self, message: Message) -> list[Draft]:
        sender = message.sender
        ownership = self._ownership
        match message.body:
            case Idle() as idle:
                return self._answer_idle(idle)
            case SetTimer(at_s=None):
                self._events.cancel(EventKind.TIMER, sender)
            case SetTimer(at_s=float(at_s)):
                self._events.add(
                    Event(max(at_s, self._now_s), EventKind.TIMER, message.seq, sender)
                )
            case StartAction() as request:
                return self._start(sender, request, message.seq)
            case ReadAircraft():
                return [*self._conditions_for(sender), self._report(sender)]
            case Stranded(hold_s=hold_s):
                return self._strand(sender, hold_s)
            case Joined():
                return self._conditions_for(AUCTIONEER)
            case TokenRequest() | TokenReturn() | JointPlan() | WayBid():
                return self._token.hear(message, self._now_s)
            case Change() as change if message.recipient == CLOCK:
                return self._change(change) + self._post_zones()
            case ParcelCreated(order=order):
                self._world.add_parcel(order)
                ownership.enter(order.id, ownership.directory.operator_of(sender))
            case WithdrawParcel() as withdrawal if not ownership.is_foreign(
                withdrawal.order, sender
            ):
                update = self._offers.answer(withdrawal)
                return [Draft(AUCTIONEER, update)] if update else []
            case AllClosed():
                ownership.at_work.pop(ownership.directory.operator_of(sender) or SOLE, None)
        return []

    def _answer_idle(self, idle: Idle) -> list[Draft]:
        links = self._air.links(idle.on_air, self._now_s) if idle.on_air else None
        return [Draft(BUS, links), *self._move_on(idle)] if links else self._move_on(idle)

    def _move_on(self, idle: Idle) -> list[Draft]:
        if self._is_closing and not self._busy:
            return self._close()
        if idle.wakes_s is not None:
            self._events.add(Event(self._last_tick_s(idle.wakes_s), EventKind.TICK, 0))
        elif idle.is_quiet and not self._ownership.has_orders:
            until_s = self._last_tick_s(math.inf)
            if until_s > self._events.tick_s + self._heartbeat_s:
                return [Draft(BUS, Lull(until_s=until_s if until_s < math.inf else None))]
        return self._advance(math.inf if idle.next_s is None else idle.next_s)

    def _last_tick_s(self, by_s: float) -> float:
        """The last tick by that time that comes before any other event, or else the next."""
        tick_s = self._events.tick_s
        others_s = self._events.next_besides_ticks_s(), self._board.next_s, self._winds.next_s
        span_s = min(min(*others_s, self._token.due_s) - ROUNDING_S, by_s + ROUNDING_S) - tick_s
        if span_s == math.inf:
            return math.inf
        return tick_s + max(span_s // self._heartbeat_s, 0) * self._heartbeat_s

    def _close(self) -> list[Draft]:
        """A last tick lets the UAVs tell the log what they have kept back."""
        if self._has_ticked_last:
            return [Draft(ALL, RunOver())]
        self._has_ticked_last = True
        return [Draft(BUS, Advance(to_s=self._now_s)), Draft(ALL, Tick(is_last=True))]

    def _advance(self, delayed_s: float) -> list[Draft]:
        posted_s = min(self._board.next_s, self._winds.next_s)
        self._now_s = min(self._events.next_s(), delayed_s, posted_s, self._token.due_s)
        drafts = [Draft(BUS, Advance(to_s=self._now_s))]
        if self._winds.next_s <= self._now_s:
            drafts += self._post_weather()
        self._board.update(self._now_s)
        for event in self._events.pop_due(self._now_s, EventKind.CHANGE):
            drafts += [Draft(LOG, self._script[event.key]), *self._change(self._script[event.key])]
        drafts += self._post_zones()
        for event in self._events.pop_due(self._now_s):
            drafts += self._happen(event)
        return drafts + self._token.follow_time(self._now_s)

    def _happen(self, event: Event) -> list[Draft]:
        if event.kind is EventKind.FAULT:
            return [Draft(BUS, self._faults[event.key])]
        if event.kind is EventKind.TIMER:
            return [Draft(event.owner, Timer(), event.key)]
        if event.kind is EventKind.PARCEL_READY:
            return [Draft(event.owner, ParcelReady(order=self._awaited.pop(event.key)), event.key)]
        if event.kind is EventKind.TICK:
            self._events.add(Event(event.at_s + self._heartbeat_s, EventKind.TICK, 0))
            return [Draft(ALL, Tick())]
        if event.kind is EventKind.SHIFT:
            return [self._report(event.owner)]
        return self._finish(event.owner, event.key)

    def _start(self, uav: str, request: StartAction, seq: int) -> list[Draft]:
        reason = self._world.refusal_reason(uav, request, self._now_s)
        if request.kind == "pickup" and self._ownership.is_foreign(request.order, uav):
            reason = "the parcel is another operator's"
        if request.kind == "fly" and self._world.traffic.has_separation:
            reason = reason or (None if self._token.holder == uav else "it does not hold the token")
            self._token.take_back(uav)
        if reason:
            if reason == NOT_READY and request.order:
                self._awaited[seq] = request.order
                self._events.add(
                    Event(self._world.ready_s(request.order), EventKind.PARCEL_READY, seq, uav)
                )
            aircraft = self._world.aircraft(uav, self._now_s)
            refusal = ActionRefused(
                kind=request.kind, order=request.order, reason=reason, aircraft=aircraft
            )
            return [Draft(uav, refusal)]
        if self._is_closing:  # Or a UAV that was cut off could keep the run from ending.
            return []
        end_s = self._world.start(uav, request, self._now_s)
        self._events.add(Event(end_s, EventKind.ACTION_END, seq, uav))
        self._busy[uav] = seq
        if request.kind == "pickup" and request.order:
            return [Draft(AUCTIONEER, ParcelUpdate(order=request.order, state="taken", uav=uav))]
        return []

    def _finish(self, uav: str, cause: int) -> list[Draft]:
        frame = self._world.airframe(uav, self._now_s)
        if frame.empty_s <= self._now_s:
            return self._run_empty(uav, cause)
        del self._busy[uav]
        update = self._world.handover(uav)
        action = self._world.finish(uav, self._now_s)
        aircraft = self._world.aircraft(uav, self._now_s)
        drafts = [Draft(uav, ActionEnded(action=action, aircraft=aircraft), cause)]
        return [*drafts, Draft(AUCTIONEER, update, cause)] if update else drafts

    def _run_empty(self, uav: str, cause: int) -> list[Draft]:
        """A handover is broken off at once. A flight first glides to where it can land."""
        world = self._world
        frame = world.airframe(uav, self._now_s)
        action = frame.action
        assert action is not None
        if action.kind == "fly" and self._now_s < frame.end_s:
            return [self._recall(uav)]
        del self._busy[uav]
        order = frame.parcel.order.id if frame.parcel else None
        flight = world.finish(uav, self._now_s) if action.kind == "fly" else None
        frame.battery_s = 0.0
        update = world.go_down(uav, self._now_s, f"the battery of {uav} ran empty")
        aircraft = world.aircraft(uav, self._now_s)
        down = AircraftDown(
            cause="forced_landing",
            order=order,
            action=None if flight else action,
            aircraft=aircraft,
        )
        landed = (
            [Draft(uav, ActionEnded(action=flight, aircraft=aircraft), cause)] if flight else []
        )
        lost = [Draft(AUCTIONEER, update, cause)] if update else []
        return [*landed, Draft(uav, down, cause), *lost]

    def _strand(self, uav: str, hold_s: float) -> list[Draft]:
        world = self._world
        frame = world.airframe(uav, self._now_s)
        if frame.action or frame.is_down:
            return [self._report(uav)]
        order = frame.parcel.order.id if frame.parcel else None
        update = world.go_down(uav, self._now_s, f"{uav} was stranded by a low battery")
        aircraft = world.aircraft(uav, self._now_s)
        down = AircraftDown(
            cause="stranded", order=order, action=None, aircraft=aircraft, hold_s=hold_s
        )
        return [Draft(uav, down), *([Draft(AUCTIONEER, update)] if update else [])]

    def _change(self, change: Change) -> list[Draft]:
        outcome = ChangeOutcome(kind=change.kind, request=change.request, order=change.order)
        try:
            effects = self._changes.make(change.model_copy(update={"at_s": self._now_s}))
        except RefusalError as refusal:
            return [Draft(LOG, outcome.model_copy(update={"refusal": str(refusal)[:500]}))]
        told = (self._report(uav) for uav in effects.told if uav not in effects.recalled)
        return [Draft(LOG, outcome), *effects.drafts, *map(self._recall, effects.recalled), *told]

    def _post_zones(self) -> list[Draft]:
        """UAVs hear where their flights now end before they hear of the zones."""
        traffic = self._world.traffic
        zones = self._board.zones
        if zones == traffic.zones:
            return []
        self._has_had_zones = True
        return [*map(self._recall, traffic.set_zones(zones, self._now_s)), *self._zones_for(ALL)]

    def _post_weather(self) -> list[Draft]:
        """UAVs hear of a storm first, or one whose flight is called off would ask again."""
        self._winds.update(self._now_s)
        weather = self._winds.weather
        grounded = self._world.set_weather(weather, self._now_s)
        return [Draft(ALL, weather), *map(self._recall, grounded)]

    def _recall(self, uav: str, why: str = "called off") -> Draft:
        """End its flight as soon as it can be."""
        end_s = self._world.cut_short(uav, self._now_s)
        if end_s is not None:
            self._events.add(Event(end_s, EventKind.ACTION_END, self._busy[uav], uav))
            return self._report(uav)
        self._events.cancel(EventKind.ACTION_END, uav)
        aircraft = self._world.aircraft(uav, self._now_s)
        refusal = ActionRefused(kind="fly", order=None, reason=why, aircraft=aircraft)
        return Draft(uav, refusal, self._busy.pop(uav))

    def _report(self, uav: str) -> Draft:
        return Draft(uav, AircraftReport(aircraft=self._world.aircraft(uav, self._now_s)))

    def _conditions_for(self, name: str) -> list[Draft]:
        weather = [Draft(name, self._world.weather)] if self._has_had_wind else []
        return weather + self._zones_for(name)

    def _zones_for(self, name: str) -> list[Draft]:
        return [Draft(name, Zones(zones=self._world.traffic.zones))] if self._has_had_zones else []


def _with_restarts(faults: tuple[Fault, ...]) -> list[Fault]:
    """In order of time. A kill with an end is a kill and a restart."""
    restarts = [
        Fault(kind="restart", at_s=fault.until_s, target=fault.target)
        for fault in faults
        if fault.kind == "kill" and fault.until_s is not None
    ]
    return sorted([*restarts, *faults], key=lambda fault: fault.at_s)
