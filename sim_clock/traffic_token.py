"""Passes the token round, and keeps the slots that its holder's deals and joint plans lead to."""

import math
from collections.abc import Callable, Mapping

from airspace.reservations import FlightPlan
from protocol.checkpoints import Checkpointed
from protocol.directory import Directory
from protocol.messages import Message
from protocol.messages.airspace import (
    JointPlan,
    Reservation,
    Token,
    TokenExpired,
    TokenRequest,
    TokenReturn,
)
from protocol.messages.negotiation import WayBid
from protocol.names import LOG
from protocol.participant import Draft
from sim_clock.negotiations import Negotiations
from sim_clock.world import World

_LEASE_S = 1.0


class TrafficToken(Checkpointed):
    """The right to reserve a flight, which one UAV at a time has until `due_s`.

    The holder may try to move flights that have yet to leave, each once. Whatever comes of a try,
    it then gets the token again. One that was itself moved at this instant may move none, or two
    could trade places for ever. `call_off` ends a flight that gives way, and tells its UAV.
    A checkpoint can be made only while nobody holds it.
    """

    _negotiations: Negotiations
    _moved_s: dict[str, float]

    def __init__(
        self, world: World, directory: Directory, call_off: Callable[[str], Draft]
    ) -> None:
        self.holder: str | None = None
        self._world = world
        self._traffic = world.traffic
        self._directory = directory
        self._call_off = call_off
        self._negotiations = Negotiations(world.physics, directory, self._traffic)
        self._queue: dict[str, int] = {}  # With the message that asked.
        self._given_s = math.inf
        self._tried: set[str] = set()  # The UAVs whose flights the holder may not move any more.
        self._moved_s = {}  # When each last gave way.
        self._movable: dict[int, str] = {}  # UAVs, by the places of their flights in the token.
        self._negotiable: dict[int, str] = {}

    @property
    def due_s(self) -> float:
        """When a silent holder loses it. A negotiation that nobody answers ends at once."""
        return self._given_s + (0.0 if self._negotiations.is_open else _LEASE_S)

    def hear(self, message: Message, now_s: float) -> list[Draft]:
        """Take a UAV's request for the token, or what its holder or a seller says."""
        uav = message.sender
        match body := message.body:
            case TokenRequest():
                self._queue.setdefault(uav, message.seq)
            case TokenReturn():
                self.take_back(uav)
            case JointPlan():
                return self._take_joint_plan(uav, body, now_s)
            case WayBid():
                return self._take_bid(uav, body, now_s)
        return []

    def take_back(self, uav: str) -> None:
        """Free the token and any slot, if this UAV holds it."""
        if uav == self.holder:
            self._traffic.slots.pop(uav, None)
            self._negotiations.drop()
            self.holder = None
            self._given_s = math.inf

    def follow_time(self, now_s: float) -> list[Draft]:
        """Call this when the bus has fallen idle, and the clock has moved on to `now_s`."""
        self._traffic.slots.clear()
        if not self._negotiations.is_open:
            return []
        return [self._negotiations.end("silence"), self._give(now_s)]

    def pass_on(self, now_s: float) -> list[Draft]:
        """Take the token from an overdue holder, and give a free one to the next in line."""
        drafts = []
        if self.holder and now_s >= self._given_s + _LEASE_S:
            drafts.append(Draft(LOG, TokenExpired(uav=self.holder)))
            self.take_back(self.holder)
        if self.holder is None and self._queue:
            self.holder = next(iter(self._queue))
            was_moved = self._moved_s.get(self.holder) == now_s
            self._tried = set(self._traffic.flights if was_moved else ())
            drafts.append(self._give(now_s)._replace(cause=self._queue.pop(self.holder)))
        return drafts

    def _take_joint_plan(self, uav: str, plan: JointPlan, now_s: float) -> list[Draft]:
        """Move the holder's own operator's flights, unless the plan meets some other flight."""
        places = {moved.place for moved in plan.moved}
        if uav != self.holder or not self._movable:
            return []
        self._tried.update(self._movable.values())
        drafts = []
        if places <= self._movable.keys():
            flights = {self._movable[moved.place]: moved.flight for moved in plan.moved}
            drafts = self._rebook({uav: plan.flight} | flights, now_s) or []
        return [*drafts, self._give(now_s)]

    def _take_bid(self, uav: str, bid: WayBid, now_s: float) -> list[Draft]:
        """Open a negotiation with the holder's first bid, or take it a move further."""
        negotiations = self._negotiations
        if uav == self.holder and bid.rival in self._negotiable:
            negotiations.open(uav, self._negotiable[bid.rival])
            self._tried.add(negotiations.seller)
            self._movable = self._negotiable = {}
        if not negotiations.awaits(uav):
            return []
        match negotiations.take(uav, bid, now_s):
            case Draft() as offer:
                return [offer]
            case "deal":
                yielded = self._traffic.flights.get(negotiations.seller)
                drafts = self._rebook(negotiations.flights, now_s)
                if drafts is None or yielded is None:
                    drafts = [negotiations.end("overtaken")]
                else:
                    drafts = [negotiations.settle(yielded.flight_plan), *drafts]
            case outcome:
                drafts = [negotiations.end(outcome)]
        return [*drafts, self._give(now_s)]

    def _rebook(self, flights: Mapping[str, Reservation], now_s: float) -> list[Draft] | None:
        """Keep a slot for each, and call off the flights that they replace. None if it cannot."""
        traffic = self._traffic
        slots = dict(zip(flights, self._world.physics.flight_plans(flights.values()), strict=True))
        moved = [uav for uav in slots if uav != self.holder]
        if not all(traffic.is_waiting(uav, now_s) for uav in moved):
            return None
        if not all(map(self._is_a_flight, slots.values())) or not traffic.admits(slots, now_s):
            return None
        traffic.slots |= slots
        self._moved_s |= dict.fromkeys(moved, now_s)
        return list(map(self._call_off, moved))

    def _is_a_flight(self, slot: FlightPlan) -> bool:
        """A slot is checked in full only as it is flown, but must make sense until then."""
        return slot.level < self._world.physics.airspace.levels and self._traffic.is_whole(
            slot.path
        )

    def _give(self, now_s: float) -> Draft:
        holder = self.holder
        assert holder is not None
        physics = self._world.physics
        reserved = self._traffic.reserved_against(holder, now_s)
        self._given_s = now_s
        self._movable = {}
        self._negotiable = {}
        for place, (_, uav) in enumerate(reserved):
            if uav not in self._tried and self._traffic.is_waiting(uav, now_s):
                self._note_waiting(place, uav, holder, now_s)
        slot = self._traffic.slots.get(holder)
        token = Token(
            reservations=physics.reservations(flight_plan for flight_plan, _ in reserved),
            movable=tuple(self._movable),
            negotiable=tuple(self._negotiable),
            balance=self._negotiations.balance_of(holder) if self._negotiable else 0.0,
            slot=physics.reservations([slot])[0] if slot else None,
        )
        return Draft(holder, token)

    def _note_waiting(self, place: int, uav: str, holder: str, now_s: float) -> None:
        airspace = self._world.physics.airspace
        if self._directory.operator_of(uav) != self._directory.operator_of(holder):
            if airspace.priority == "negotiated":
                self._negotiable[place] = uav
        # The holder knows no other's battery, so a flight whose wait drains it stays as it is.
        elif airspace.planner == "cbs" and self._world.waits_for_free(uav):
            self._movable[place] = uav
