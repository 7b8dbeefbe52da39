"""Everything that the bus knows. It follows from the log alone, so a new bus can read it back."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence

from protocol import names
from protocol.bus.links import Links
from protocol.messages import Message
from protocol.messages.control import Advance, Fault, Joined, Left, RunOver, Undelivered
from protocol.participant import Draft


class Router:
    """Who is present, what time it is, and who gets which message of the last wave."""

    def __init__(self, start_s: float, seed: int) -> None:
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

    @property
    def next_delayed_s(self) -> float | None:
        """When the first message that a fault has delayed is due, if there is one."""
        return self._delayed[0][0] if self._delayed else None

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

    def _obey(self, message: Message) -> None:
        body = message.body
        if type(body) is Advance:
            self.now_s = body.to_s
            self._links.expire(self.now_s)
            while self._delayed and self._delayed[0][0] <= self.now_s:
                _, _, name, _, delayed = heapq.heappop(self._delayed)
                if name in self.present:
                    # Its recipient reads the time from it.
                    self.inboxes[name].append(delayed.model_copy(update={"time_s": self.now_s}))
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

    def _route(self, message: Message, name: str) -> None:
        if not self._links.faults:
            self.inboxes[name].append(message)
            return
        fate = self._links.fate(message, name)
        if isinstance(fate, str):
            note = Undelivered(seq=message.seq, name=name, reason=fate)
            self.losses.append(Draft(names.LOG, note, message.seq))
            return
        for copy, delay_s in enumerate(fate):
            if delay_s > 0:
                due_s = self.now_s + delay_s
                heapq.heappush(self._delayed, (due_s, message.seq, name, copy, message))
            else:
                self.inboxes[name].append(message)
