"""Everything that the bus knows. It follows from the log alone, so a new bus can read it back."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Self

from protocol import names
from protocol.briefings import ClockBriefing
from protocol.bus.copies import COPIED, is_copied
from protocol.bus.links import Links
from protocol.messages import Message
from protocol.messages.control import Advance, Fault, Idle, Joined, Left, RunOver, Undelivered
from protocol.messages.radio import RadioLinks
from protocol.participant import Draft


class Router:
    """Who is present, what time it is, and who gets which message of the last wave."""

    def __init__(self, start_s: float, seed: int, radio_delay_s: float = 0.0) -> None:
        self.now_s = start_s
        self.wave = 0
        self.seq = 0
        self.is_over = False
        self.incarnations: dict[str, int] = {}
        self.present: set[str] = set()
        self.left_at_s: dict[str, float] = {}  # Those whose process is gone.
        self.held_down: set[str] = set()  # Those that a scripted fault has killed.
        # The last wave's consequences:
        self.inboxes: dict[str, list[Message]] = {}
        self.fresh: set[str] = set()
        self.restarts: list[Message] = []
        self.losses: list[Draft] = []
        self._links = Links(seed)
        self._delayed: list[tuple[float, int, str, int, Message]] = []
        self._radio_delay_s = radio_delay_s
        self._on_air: list[Message] = []  # This instant's broadcasts.
        self._hearers: dict[str, tuple[str, ...]] = {}

    @classmethod
    def for_run(cls, clock: ClockBriefing) -> Self:
        """The router at the start of the run that the clock has been briefed for."""
        return cls(clock.start_s, clock.seed, clock.physics.radio.delay_s)

    @property
    def next_delayed_s(self) -> float | None:
        """When the first broadcast or delayed message is due, if there is one."""
        due_s = [self._delayed[0][0]] if self._delayed else []
        if self._on_air:
            due_s.append(self.now_s + self._radio_delay_s)
        return min(due_s, default=None)

    def idle(self) -> Idle:
        """What to tell the clock when nobody has anything to say."""
        on_air = tuple(dict.fromkeys(message.sender for message in self._on_air))
        return Idle(next_s=self.next_delayed_s, on_air=on_air)

    def absorb(self, wave: Sequence[Message]) -> None:
        """Take in a logged wave, and sort it into inboxes."""
        self.wave += 1
        self.seq = wave[-1].seq
        self.inboxes = defaultdict(list)
        self.fresh = set()
        self.restarts = []
        self.losses = []
        for message in wave:
            if message.sender in (names.BUS, names.CLOCK):
                self._obey(message)
            for name in self._recipients(message):
                self._route(message, name)
            if message.recipient == names.RADIO:
                self._on_air.append(message)
            elif type(message.body) in COPIED and self._is_for_the_book(message):
                self._route(message, names.CUSTOMERS)

    def _is_for_the_book(self, message: Message) -> bool:
        is_auctioneer_up = names.AUCTIONEER in self.present
        return names.CUSTOMERS in self.present and is_copied(message, is_auctioneer_up)

    def _obey(self, message: Message) -> None:
        body = message.body
        if type(body) is Advance:
            self._advance(body.to_s)
        elif type(body) is RadioLinks:
            self._hearers.update(body.hearers)
        elif type(body) is Joined:
            self.incarnations[message.recipient] = body.incarnation
            self.present.add(message.recipient)
            self.left_at_s.pop(message.recipient, None)
            if body.fresh:
                self.fresh.add(message.recipient)
        elif type(body) is Left and body.name != names.CLOCK:  # Release 0.1 could log that too.
            self.present.discard(body.name)
            self.inboxes.pop(body.name, None)
            self.left_at_s[body.name] = self.now_s
        elif type(body) is Fault:
            self._inflict(body, message)
        elif type(body) is RunOver:
            self.is_over = True

    def _advance(self, to_s: float) -> None:
        for broadcast in self._on_air:  # The clock has just said who is in range.
            for name in filter(self.present.__contains__, self._hearers.get(broadcast.sender, ())):
                self._route(broadcast, name, self._radio_delay_s)
        self._on_air = []
        self.now_s = to_s
        self._links.expire(to_s)
        arrived = None
        while self._delayed and self._delayed[0][0] <= to_s:
            _, seq, name, _, delayed = heapq.heappop(self._delayed)
            if arrived is None or arrived.seq != seq:  # Its recipient reads the time from it.
                arrived = delayed.model_copy(update={"time_s": to_s})
            if name in self.present:
                self.inboxes[name].append(arrived)

    def _inflict(self, fault: Fault, message: Message) -> None:
        if fault.kind == "kill":
            self.present.discard(fault.target)
            self.inboxes.pop(fault.target, None)
            self.held_down.add(fault.target)
        elif fault.kind == "restart":
            self.held_down.discard(fault.target)
            self.restarts.append(message)
        else:
            self._links.faults.append(fault)

    def _recipients(self, message: Message) -> Iterable[str]:
        address = message.recipient
        if address in self.present:
            return (address,)
        if address == names.FLEET and (addressees := message.body.addressees()) is not None:
            return [uav for uav in dict.fromkeys(addressees) if uav in self.present]
        if address == names.FLEET:
            return sorted(self.present.difference(names.GROUND), key=names.rank)
        return sorted(self.present, key=names.rank) if address == names.ALL else ()

    def _route(self, message: Message, name: str, radio_s: float | None = None) -> None:
        if not self._links.faults and radio_s is None:
            self.inboxes[name].append(message)
            return
        fate = self._links.fate(message, name) if self._links.faults else [0.0]
        if isinstance(fate, str):
            note = Undelivered(seq=message.seq, name=name, reason=fate)
            self.losses.append(Draft(names.LOG, note, message.seq))
            return
        for copy, delay_s in enumerate(fate):
            if delay_s > 0 or radio_s is not None:
                due_s = self.now_s + (radio_s or 0.0) + delay_s
                heapq.heappush(self._delayed, (due_s, message.seq, name, copy, message))
            else:
                self.inboxes[name].append(message)
