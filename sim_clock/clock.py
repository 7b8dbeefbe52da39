"""The clock as a participant: it moves time on, and answers for the world."""

import math

from protocol.briefings import ClockBriefing
from protocol.messages import Message
from protocol.messages.control import Advance, Fault, Idle, RunOver, SetTimer, Tick, Timer
from protocol.messages.flight import (
    NOT_READY,
    ActionEnded,
    ActionRefused,
    AircraftReport,
    ParcelReady,
    ReadAircraft,
    StartAction,
)
from protocol.messages.orders import AllClosed, ParcelCreated, ParcelUpdate, WithdrawParcel
from protocol.names import ALL, AUCTIONEER, BUS
from protocol.participant import Draft
from sim_clock.agenda import Agenda, Event, Kind
from sim_clock.world import World


class Clock:
    def __init__(self, briefing: ClockBriefing) -> None:
        self._now_s = briefing.start_s
        self._heartbeat_s = briefing.heartbeat_s
        self._world = World(briefing.physics, briefing.seed, briefing.start_hubs)
        self._busy: set[str] = set()
        self._awaited: dict[int, str] = {}  # Orders, by the pickup that came too soon.
        self._is_closing = False
        self._agenda = Agenda()
        self._agenda.add(Event(self._now_s + self._heartbeat_s, Kind.TICK, 0))
        self._faults = _with_restarts(briefing.faults)
        for index, fault in enumerate(self._faults):
            self._agenda.add(Event(max(fault.at_s, self._now_s), Kind.FAULT, index))

    def restore(self, message: Message) -> None:
        """The same messages lead to the same world."""
        self.handle(message)

    def handle(self, message: Message) -> list[Draft]:
        sender = message.sender
        match message.body:
            case Idle(next_s=next_s):
                return self._advance(math.inf if next_s is None else next_s)
            case SetTimer(at_s=at_s):
                self._agenda.add(Event(max(at_s, self._now_s), Kind.TIMER, message.seq, sender))
            case StartAction() as request:
                return self._start(sender, request, message.seq)
            case ReadAircraft():
                aircraft = self._world.aircraft(sender, self._now_s)
                return [Draft(sender, AircraftReport(aircraft=aircraft))]
            case ParcelCreated(order=order):
                self._world.add_parcel(order)
            case WithdrawParcel() as withdrawal:
                update = self._world.withdraw(withdrawal)
                return [Draft(AUCTIONEER, update)] if update else []
            case AllClosed():
                self._is_closing = True
        return []

    def _advance(self, delayed_s: float) -> list[Draft]:
        if self._is_closing and not self._busy:
            return [Draft(ALL, RunOver())]
        self._now_s = min(self._agenda.next_s(), delayed_s)
        drafts = [Draft(BUS, Advance(to_s=self._now_s))]
        for event in self._agenda.pop_due(self._now_s):
            drafts += self._happen(event)
        return drafts

    def _happen(self, event: Event) -> list[Draft]:
        if event.kind is Kind.FAULT:
            return [Draft(BUS, self._faults[event.key])]
        if event.kind is Kind.TIMER:
            return [Draft(event.owner, Timer(), event.key)]
        if event.kind is Kind.PARCEL_READY:
            return [Draft(event.owner, ParcelReady(order=self._awaited.pop(event.key)), event.key)]
        if event.kind is Kind.TICK:
            self._agenda.add(Event(event.at_s + self._heartbeat_s, Kind.TICK, 0))
            return [Draft(ALL, Tick())]
        return self._finish(event.owner, event.key)

    def _start(self, uav: str, request: StartAction, seq: int) -> list[Draft]:
        if reason := self._world.objection(uav, request, self._now_s):
            if reason == NOT_READY and request.order:
                self._awaited[seq] = request.order
                self._agenda.add(
                    Event(self._world.ready_s(request.order), Kind.PARCEL_READY, seq, uav)
                )
            aircraft = self._world.aircraft(uav, self._now_s)
            refusal = ActionRefused(
                kind=request.kind, order=request.order, reason=reason, aircraft=aircraft
            )
            return [Draft(uav, refusal)]
        if self._is_closing:  # Or a UAV that was cut off could keep the run from ending.
            return []
        end_s = self._world.start(uav, request, self._now_s)
        self._agenda.add(Event(end_s, Kind.ACTION_END, seq, uav))
        self._busy.add(uav)
        if request.kind == "pickup" and request.order:
            return [Draft(AUCTIONEER, ParcelUpdate(order=request.order, state="taken", uav=uav))]
        return []

    def _finish(self, uav: str, cause: int) -> list[Draft]:
        self._busy.remove(uav)
        action = self._world.finish(uav, self._now_s)
        aircraft = self._world.aircraft(uav, self._now_s)
        drafts = [Draft(uav, ActionEnded(action=action, aircraft=aircraft), cause)]
        if action.kind == "dropoff" and action.order:
            update = ParcelUpdate(order=action.order, state="delivered", uav=uav)
            drafts.append(Draft(AUCTIONEER, update, cause))
        return drafts


def _with_restarts(faults: tuple[Fault, ...]) -> list[Fault]:
    """In order of time. A kill with an end is a kill and a restart."""
    restarts = [
        Fault(kind="restart", at_s=fault.until_s, target=fault.target)
        for fault in faults
        if fault.kind == "kill" and fault.until_s is not None
    ]
    return sorted([*restarts, *faults], key=lambda fault: fault.at_s)
