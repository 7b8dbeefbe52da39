"""The wave loop: deliver, collect, check, order, log.

How it works
------------
Messages move in waves. The broker hands every participant its part of the last wave, and waits
for all the answers. It refuses what a sender may not say, puts the rest in order of sender, and
logs them. That is the next wave. The order in which answers arrive counts for nothing, so a run has
one history on any transport and any number of cores.

Simulated time stands still while any wave has something in it. When nobody has anything to say,
the broker sends the clock `idle`, and the clock jumps to its next event. Outsiders' requests and
the waits of a paced run come at that point too. If no order is open and every heartbeat stands
(`standing`), the clock may answer with a `lull`. Its ticks are then skipped, up to the last before
its next event or before whatever wakes a paced run.

A wave is logged before it is delivered, and all that the bus knows follows from the log (`Router`).
So a new bus reads the log back, from its last checkpoint, and delivers the last wave again. A
participant that has already answered that wave repeats its answer (`Host`), and nothing is lost or
done twice.

Who takes part is in the log as well: `joined` and `left` are messages like any other. A process
that has lost its memory is welcomed with its briefing and its own part of the log (`history`).
Waves go on without a participant that has left, but for the clock, without which time cannot move.
"""

import json
import math
import time
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import NamedTuple, Protocol

from protocol import names
from protocol.briefings import Briefings
from protocol.bus.history import welcome_back
from protocol.bus.pacer import Pacer
from protocol.bus.router import Router
from protocol.bus.transport import Connected, News, Transport, Wave, Welcome
from protocol.checkpoints import as_text, next_due
from protocol.directory import SOLE
from protocol.log import LogReader, LogWriter
from protocol.messages import Message
from protocol.messages.control import Advance, Fault, Idle, Joined, Left, Lull, Refused, RunOver
from protocol.participant import Draft
from protocol.permissions import ForbiddenError, addressed

_POLL_WALL_S = 0.05
_ROLL_CALL_WALL_S = 1.0  # In a run that is not paced.


class Requests(Protocol):
    """What outsiders ask of a run."""

    def are_waiting(self) -> bool:
        """Whether there is any to take."""

    def take(self, now_s: float) -> Sequence[Fault | Draft]:
        """Those that wait, as faults and messages of that simulated time."""


class Vitals(NamedTuple):
    """What the log cannot tell: the time during a lull, and whom a stalled run waits for."""

    now_s: float
    waits_for: tuple[str, ...]


class Broker:
    """Plays a run to its end, from wherever its log stops."""

    def __init__(
        self,
        briefings: Briefings,
        log: LogWriter,
        transport: Transport,
        speed: float | None = None,
        requests: Requests | None = None,
        reached_s: float = -math.inf,
    ) -> None:
        """An earlier bus may have `reached_s` in a lull, which the log does not show."""
        self._briefings = briefings
        self._directory = briefings.directory
        self._requests = requests
        self._log = log
        self._transport = transport
        self._pacer = Pacer(speed) if speed else None
        self._due_wall_s = 0.0
        self._stuck_wall_s = 0.0
        self._roll_call_wall_s = 0.0
        self._news: list[News] = []  # What the transport has told, and the log does not have yet.
        self._liveness = next(iter(briefings.operators.values())).auctioneer.liveness
        self._is_awaited = False  # Whoever made a request is watching the log.
        # Processes that connected while a scripted kill held their name down. They join at its end.
        self._back_early: set[str] = set()
        self._checkpoint_due = 0
        self._slept_until_s = reached_s
        self._halted_by: Collection[str] = ()
        self._router = self._read_back()

    def run(self) -> None:
        """Wait for the participants, and play waves until the clock says that the run is over."""
        fleet = self._directory.participants
        router = self._router
        if not router.is_over:
            expected = sorted(router.present, key=names.rank) if router.wave else fleet
            self._transport.gather(expected, resuming=router.wave > 0)
        while not self._router.is_over:
            self._step()
        self._log.commit()

    def vitals(self) -> Vitals:
        """How the run stands at this moment. Any thread may ask."""
        waits_for = sorted(self._transport.overdue() or self._halted_by, key=names.rank)
        return Vitals(max(self._router.now_s, self._slept_until_s), tuple(waits_for))

    def _read_back(self) -> Router:
        router = Router(self._briefings.clock)
        self._log.commit()
        with LogReader(self._log.path) as reader:
            if text := reader.checkpoint():
                router.load(json.loads(text))
            self._checkpoint_due = next_due(router.seq, text)
            later = reader.entries(after=router.seq)
            for _, entries in groupby(later, key=lambda entry: entry.wave):
                router.absorb([entry.message for entry in entries])
        return router

    def _step(self) -> None:
        router = self._router
        wave = Wave(router.wave, router.inboxes, router.fresh, self._welcome)
        answers = self._transport.exchange(wave)
        self._pace(answers.get(names.CLOCK, []))
        self._hold_back_if_stuck(answers.get(names.CLOCK, []))
        drafts = [(names.BUS, note) for note in (*self._membership(), *router.losses)]
        for sender in sorted(answers, key=names.rank):
            drafts += [self._vetted(sender, draft) for draft in answers[sender]]
        self._post(drafts or [(names.BUS, note) for note in self._when_idle()])
        if any(_target(fault) == names.BUS for fault in router.restarts):
            self._router = self._read_back()

    def _vetted(self, sender: str, draft: Draft) -> tuple[str, Draft]:
        try:
            draft = addressed(self._directory, sender, draft)
            if 0 < (draft.cause or 0) <= self._router.seq:
                return sender, draft
            reason = f"sent {draft.body.type} with a cause that is not in the log"
        except ForbiddenError as error:
            reason = str(error)
        return names.BUS, Draft(names.LOG, Refused(name=sender, reason=reason))

    def _post(self, drafts: list[tuple[str, Draft]]) -> None:
        router = self._router
        time_s = router.now_s
        wave: list[Message] = []
        for sender, (recipient, body, cause) in drafts:
            if type(body) is Advance:
                time_s = body.to_s
            wave.append(
                Message(
                    seq=router.seq + len(wave) + 1,
                    time_s=time_s,
                    sender=sender,
                    incarnation=router.incarnations.get(sender, 0),
                    recipient=recipient,
                    cause=cause,
                    body=body,
                )
            )
            if type(body) is RunOver:
                break
        if router.seq >= self._checkpoint_due:
            self._log.keep_checkpoint(text := as_text(router.save()))
            self._checkpoint_due = next_due(router.seq, text)
        self._log.append(router.wave + 1, wave)
        router.absorb(wave)

    def _pace(self, from_clock: list[Draft]) -> None:
        """A jump is waited for after it is made, so that requests can be answered meanwhile."""
        jumps = (draft.body for draft in from_clock if isinstance(draft.body, Advance))
        if self._pacer and (jump := next(jumps, None)):
            wait_wall_s = self._pacer.wait_wall_s(jump.to_s - self._router.now_s)
            self._due_wall_s = time.monotonic() + wait_wall_s

    def _hold_back_if_stuck(self, from_clock: list[Draft]) -> None:
        """A clock that leaves `idle` unanswered is asked again, but ever more rarely."""
        if not any(type(m.body) is Idle for m in self._router.inboxes.get(names.CLOCK, ())):
            return
        if any(type(draft.body) in (Advance, Lull, RunOver) for draft in from_clock):
            self._stuck_wall_s = 0.0
            return
        self._stuck_wall_s = max(2 * self._stuck_wall_s, _POLL_WALL_S)
        self._due_wall_s = time.monotonic() + self._stuck_wall_s

    def _when_idle(self) -> list[Draft]:
        """Let the clock move on, unless that would only fill the log with ticks for ever."""
        if self._pacer or self._is_awaited:
            self._log.commit()
        if lull := self._router.lull:
            return [Draft(names.CLOCK, Idle(wakes_s=self._sleep(lull)))]
        if self._call_the_roll() and (notes := self._membership()):
            return notes
        while not (notes := self._asked_for()):
            self._halted_by = self._missed()
            wait_wall_s = math.inf if self._halted_by else self._due_wall_s - time.monotonic()
            if wait_wall_s <= 0:
                idle = self._router.idle(self._liveness.missed_heartbeats + 1)
                return [Draft(names.CLOCK, idle)]
            self._transport.pause(min(wait_wall_s, _POLL_WALL_S))
            if notes := self._membership():
                if self._stuck_wall_s:  # A new clock need not wait for the old one's sake.
                    self._due_wall_s = 0.0
                break
        return notes

    def _sleep(self, lull: Lull) -> float:
        """Wait out a lull, and give the time at which it ends. News or a request ends it early."""
        from_s = max(self._router.now_s, self._slept_until_s)
        until_s = math.inf if lull.until_s is None else lull.until_s
        if self._pacer is None and until_s < math.inf:
            return until_s
        speed = self._pacer.speed if self._pacer else 0.0
        from_wall_s = time.monotonic()
        while (now_s := from_s + speed * (time.monotonic() - from_wall_s)) < until_s:
            self._slept_until_s = now_s
            if self._call_the_roll() or (self._requests and self._requests.are_waiting()):
                break
            left_wall_s = (until_s - now_s) / speed if speed else math.inf
            self._transport.pause(min(left_wall_s, _POLL_WALL_S))
        now_s = min(now_s, until_s)
        if self._pacer:
            self._pacer.note_wait(now_s - self._router.now_s)
        return now_s

    def _call_the_roll(self) -> bool:
        """Once in a heartbeat period, see who is still there. Gives whether there is any news.

        Only a delivery shows that a process has died or frozen, and one that rests gets none.
        """
        if time.monotonic() >= self._roll_call_wall_s:
            router = self._router
            resting = router.present - {names.CLOCK} if router.lull else router.standing.uavs
            self._transport.call_the_roll(router.wave, resting)
            pacer = self._pacer
            pause_wall_s = self._liveness.heartbeat_s / pacer.speed if pacer else _ROLL_CALL_WALL_S
            self._roll_call_wall_s = time.monotonic() + pause_wall_s
        self._news += self._transport.news()
        return bool(self._news)

    def _missed(self) -> Collection[str]:
        """If every operator with work left has gone too long without some that it needs, those."""
        router = self._router
        if not router.left_at_s:
            return ()
        missed = [*map(self._missed_by, self._directory.operators.keys() - router.closed)]
        return [name for each in missed for name in each] if all(missed) else ()

    def _missed_by(self, operator: str) -> list[str]:
        router = self._router
        briefing = self._briefings.operators[operator].auctioneer
        since_s = router.now_s - briefing.liveness.max_outage_s
        roles = [names.CUSTOMERS, *[names.AUCTIONEER] * (briefing.auction.fallback == "none")]
        needed = {names.of_operator(role, operator) for role in roles} - self._back_early
        return [name for name in needed if router.left_at_s.get(name, math.inf) <= since_s]

    def _asked_for(self) -> list[Draft]:
        asked = self._requests.take(self._router.now_s) if self._requests else ()
        self._is_awaited = bool(asked)
        return [Draft(names.LOG, item) if isinstance(item, Fault) else item for item in asked]

    def _membership(self) -> list[Draft]:
        """Turn the transport's news and scripted restarts into messages."""
        router = self._router
        self._news += self._transport.news()
        if router.lull or not (self._news or router.restarts):  # The news is of the lull's end.
            return []
        news = self._news
        self._news = []
        notes = [Draft(names.LOG, item) for item in news if not isinstance(item, Connected)]
        gone = {item.name for item in news if isinstance(item, Left)}
        latest = {item.name: item for item in news if not isinstance(item, Refused)}
        self._back_early -= gone
        connected = {name for name, item in latest.items() if isinstance(item, Connected)}
        self._back_early |= connected & router.held_down
        joins: dict[str, Draft] = {}
        for fault in router.restarts:
            name = _target(fault)
            has_process = name in self._back_early or name not in {*router.left_at_s, *gone}
            if name not in router.held_down:
                self._back_early.discard(name)
            is_of_the_run = names.role_of(name) == names.UAV or name in self._directory.ground
            if has_process and is_of_the_run:
                joins[name] = self._join(name, fresh=True, cause=fault.seq)
        for name, item in latest.items():
            if isinstance(item, Connected) and name not in joins:
                remembers = item.incarnation == router.incarnations.get(name)
                if not (remembers and name in router.present and name not in gone):
                    # A UAV's protocol survives lost messages. The others start again from the log.
                    fresh = not remembers or names.is_ground(name)
                    joins[name] = self._join(name, fresh=fresh, cause=None)
        return notes + [
            joins[n] for n in sorted(joins, key=names.rank) if n not in router.held_down
        ]

    def _join(self, name: str, fresh: bool, cause: int | None) -> Draft:
        incarnation = self._router.incarnations.get(name, 0) + fresh
        operator = self._directory.operator_of(name) or SOLE
        return Draft(name, Joined(incarnation=incarnation, fresh=fresh, operator=operator), cause)

    def _welcome(self, name: str) -> Welcome:
        if self._router.wave <= 1:
            return Welcome(briefing=self._briefings.of(name), history=())
        self._log.commit()
        with LogReader(self._log.path) as reader:
            return welcome_back(reader, self._briefings, self._router, name)


def _target(fault: Message) -> str:
    assert isinstance(fault.body, Fault)
    return fault.body.target
