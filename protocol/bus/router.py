"""Everything that the bus knows. It follows from the log alone, so a new bus can read it back."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Self

from protocol import names
from protocol.briefings import ClockBriefing
from protocol.bus.copies import COPIED, is_copied
from protocol.bus.links import Links
from protocol.directory import Directory
from protocol.messages import Message
from protocol.messages.control import Advance, Fault, Idle, Joined, Left, RunOver, Undelivered
from protocol.messages.orders import AllClosed
from protocol.messages.radio import RadioLinks
from protocol.participant import Draft


class Router:
    """Who is present, what time it is, and who gets which message of the last wave."""

    def __init__(
        self, directory: Directory, start_s: float, seed: int, radio_delay_s: float = 0.0
    ) -> None:
        self.now_s = start_s
        self.wave = 0
        self.seq = 0
        self.is_over = False
        self.incarnations: dict[str, int] = {}
        self.present: set[str] = set()
        self.left_at_s: dict[str, float] = {}  # Those whose process is gone.
        self.held_down: set[str] = set()  # Those that a scripted fault has killed.
        self.closed: set[str | None] = set()  # The operators whose orders are all final.
        # The last wave's consequences:
        self.inboxes: dict[str, list[Message]] = {}
        self.fresh: set[str] = set()
        self.restarts: list[Message] = []
        self.losses: list[Draft] = []
        self._directory = directory
        self._links = Links(directory, seed)
        self._delayed: list[tuple[float, int, str, int, Message]] = []
        self._radio_delay_s = radio_delay_s
        self._on_air: list[Message] = []  # This instant's broadcasts.
        self._hearers: dict[str, tuple[str, ...]] = {}

    @classmethod
    def for_run(cls, clock: ClockBriefing) -> Self:
        """The router at the start of the run that the clock has been briefed for."""
        return cls(clock.directory(), clock.start_s, clock.seed, clock.physics.radio.delay_s)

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
            elif type(message.body) is AllClosed:
                self.closed.add(self._directory.operator_of(message.sender))
            local = self._directory.localised(message)
            for name in self._recipients(message):
                self._route(message if name == names.CLOCK else local, name)
            if message.recipient == names.RADIO:
                self._on_air.append(message)
            elif type(message.body) in COPIED:
                self._copy_to_the_book(local, self._directory.concerned(message))

    def _copy_to_the_book(self, local: Message, operator: str | None) -> None:
        if operator is None:
            return
        customers = names.of_operator(names.CUSTOMERS, operator)
        is_auctioneer_up = names.of_operator(names.AUCTIONEER, operator) in self.present
        if customers in self.present and is_copied(local, is_auctioneer_up):
            self._route(local, customers)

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
            local = self._directory.localised(broadcast)
            for name in self._own(broadcast.sender, self._hearers.get(broadcast.sender, ())):
                self._route(local, name, self._radio_delay_s)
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
        if address == names.ALL:
            return sorted(self.present, key=names.rank)
        if names.role_of(address) != names.FLEET:
            return ()
        if (addressees := message.body.addressees()) is not None:
            return self._own(address, dict.fromkeys(addressees))
        uavs = (name for name in self.present if names.role_of(name) == names.UAV)
        return self._own(address, sorted(uavs, key=names.rank))

    def _own(self, member: str, others: Iterable[str]) -> Iterable[str]:
        """Those of the others that are present, and of the same operator as a member."""
        present = filter(self.present.__contains__, others)
        if not self._directory.has_several:
            return present
        operator_of = self._directory.operator_of
        return (name for name in present if operator_of(name) == operator_of(member))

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
