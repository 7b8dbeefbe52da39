"""The questions of a round, repeated until they are answered or time runs out."""

import math
from functools import cached_property

from agents.auctioneer.state import AuctioneerState
from protocol import names
from protocol.messages.auctions import Award, AwardAck, AwardRefused
from protocol.messages.base import Content, RoundId
from protocol.messages.custom import Custom

_QUICK_ATTEMPTS = 4  # A lost message wants a quick repeat. After these, the link is just slow.


class Rounds:
    """The open questions of one auction. `deadline_s` is when to `repeat` or `give_up`."""

    def __init__(self, state: AuctioneerState, auction: int) -> None:
        self.number = 0
        self.deadline_s = math.inf
        self._fleet = state.fleet.copy()  # As the auction opened.
        self._state = state
        self._auction = auction
        self._absent: set[str] = set()  # They missed a round, and sit out this auction.
        self._open: dict[tuple[str, str], Content] = {}
        self._attempts = 0

    @cached_property
    def invited(self) -> list[str]:
        """Those who get the questions for all: the whole fleet, unless this is set."""
        return sorted(self._fleet, key=names.rank)

    @property
    def has_newcomers(self) -> bool:
        """Whether a UAV has come into the fleet since the auction opened."""
        return not self._state.fleet <= self._fleet

    @property
    def id(self) -> RoundId:
        """The auction's number and the current round's, which questions and answers carry."""
        return self._auction, self.number

    @property
    def is_answered(self) -> bool:
        """Whether no question is open, so that the procedure can go on."""
        return not self._open

    @property
    def awaits_payloads(self) -> bool:
        """Whether a plug-in's own question is open."""
        return any(type(question) is Custom for question in self._open.values())

    def has_asked(self, uav: str) -> bool:
        """Whether the UAV has a question of this round to answer, other than an award."""
        return (uav, "") in self._open

    def ask(self, uav: str, question: Content) -> None:
        """Send one UAV a question of this round, unless it has missed an earlier round."""
        # An award must go out even so: until it is answered or given up, nothing can undo it.
        if uav not in self._absent or type(question) is Award:
            self._state.send(uav, question)
            self._await(uav, question)

    def ask_all(self, question: Content) -> None:
        """Put a question to the invited UAVs, in one message if that reaches no others."""
        names_its_own = question.addressees() is not None
        is_for_all = names_its_own or len(self.invited) == len(self._state.fleet)
        if is_for_all:
            self._state.send(names.FLEET, question)
        for uav in self.invited:
            if not is_for_all:
                self.ask(uav, question)
            elif uav not in self._absent:
                self._await(uav, question)

    def accept(self, uav: str, reply: Content) -> bool:
        """Whether this answers an open question, which it then closes."""
        if reply.round_id() != self.id:
            return False
        return self._open.pop((uav, _subject(reply)), None) is not None

    def next(self) -> None:
        """Begin the next round. Answers to earlier ones no longer count."""
        self.number += 1
        self._attempts = 0
        self.deadline_s = math.inf

    def repeat(self) -> bool:
        """Ask the open questions again, unless the attempts are used up."""
        state = self._state
        if self._attempts >= state.liveness.attempts:
            return False
        for (uav, _), question in self._open.items():
            state.send(uav, question)
        self._start_attempt()
        return True

    def give_up(self) -> list[tuple[str, Content]]:
        """Close the open questions, and return them. Their UAVs sit this auction out."""
        unanswered = [(uav, question) for (uav, _), question in self._open.items()]
        self._absent.update(uav for uav, _ in unanswered)
        self._state.suspects.update(uav for uav, _ in unanswered)
        self._open.clear()
        return unanswered

    def excuse(self, uav: str) -> bool:
        """Let a UAV sit this auction out. Gives whether it had a question to answer."""
        self._absent.add(uav)
        awaited = [key for key in self._open if key[0] == uav]
        for key in awaited:
            del self._open[key]
        return bool(awaited)

    def _await(self, uav: str, question: Content) -> None:
        self._open[uav, _subject(question)] = question
        state = self._state
        if self._attempts == 0:
            state.round_trips.note_question(self.id, state.now_s)
            self._start_attempt()
        due_s = state.now_s + state.round_trips.expected_s(uav) + state.liveness.reply_timeout_s
        self.deadline_s = max(self.deadline_s, due_s)

    def _start_attempt(self) -> None:
        self._attempts += 1
        backoff = 2 ** max(0, self._attempts - _QUICK_ATTEMPTS)
        self.deadline_s = self._state.now_s + self._state.liveness.reply_timeout_s * backoff


def _subject(body: Content) -> str:
    """In one round a UAV answers once for each order awarded to it, and once for anything else."""
    if type(body) is Award:
        return body.order.id
    return body.order if type(body) is AwardAck or type(body) is AwardRefused else ""
