"""Everything that the bus knows. It follows from the log alone, so a new bus can read it back."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import filterfalse

from protocol import names
from protocol.briefings import ClockBriefing
from protocol.bus.copies import COPIED, is_copied
from protocol.bus.links import Links
from protocol.bus.recall import NOTED, Recall
from protocol.bus.standing import Standing
from protocol.checkpoints import Checkpointed
from protocol.messages import Message
from protocol.messages.auctions import Heartbeat, HeartbeatAck
from protocol.messages.control import (
    Advance,
    Fault,
    Idle,
    Joined,
    Left,
    Lull,
    RunOver,
    Tick,
    Undelivered,
)
from protocol.messages.orders import AllClosed
from protocol.messages.radio import RadioLinks
from protocol.participant import Draft

_OBEYED = frozenset({Advance, Heartbeat, RadioLinks, Lull, Joined, Left, Fault, AllClosed, RunOver})


class Router(Checkpointed):
    """Who is present, what time it is, and who gets which message of the last wave.

    A checkpoint leaves the last wave's consequences out, so it is of use once another follows.
    """

    now_s: float
    wave: int
    seq: int
    incarnations: dict[str, int]
    present: set[str]
    left_at_s: dict[str, float]
    held_down: set[str]
    closed: set[str | None]
    standing: Standing
    lull: Lull | None
    recall: Recall
    _links: Links
    _delayed: list[tuple[float, int, str, int, Message]]
    _on_air: list[Message]
    _hearers: dict[str, tuple[str, ...]]

    def __init__(self, clock: ClockBriefing) -> None:
        """As at the start of the run that the clock has been briefed for."""
        directory = clock.directory()
        self.now_s = clock.start_s
        self.wave = 0
        self.seq = 0
        self.is_over = False
        self.incarnations = {}
        self.present = set()
        self.left_at_s = {}  # Those whose process is gone.
        self.held_down = set()  # Those that a scripted fault has killed.
        self.closed = set()  # The operators whose orders are all final.
        self.standing = Standing()
        self.lull = None  # Until the clock moves on.
        self.recall = Recall()
        # The last wave's consequences:
        self.inboxes: dict[str, list[Message]] = {}
        self.fresh: set[str] = set()
        self.restarts: list[Message] = []
        self.losses: list[Draft] = []
        self._directory = directory
        self._links = Links(directory, clock.seed)
        self._delayed = []
        self._radio_delay_s = clock.physics.radio.delay_s
        self._fleets: dict[str, list[str]] = {}  # The UAVs that are present, by address.
        self._on_air = []  # This instant's broadcasts.
        self._hearers = {}

    @property
    def next_delayed_s(self) -> float | None:
        """When the first broadcast or delayed message is due, if there is one."""
        due_s = [self._delayed[0][0]] if self._delayed else []
        if self._on_air:
            due_s.append(self.now_s + self._radio_delay_s)
        return min(due_s, default=None)

    def idle(self, settling_ticks: int) -> Idle:
        """What to tell the clock when nobody has anything to say.

        A disturbance keeps ticks coming for `settling_ticks`, so that any silence is noticed.
        """
        on_air = tuple(dict.fromkeys(message.sender for message in self._on_air))
        standing = self.standing
        next_s = self.next_delayed_s
        is_quiet = (
            standing.calm_ticks > settling_ticks
            and len(standing.uavs) == len(self.present) - len(self._directory.ground)
            and next_s is None
            and self.present.issuperset(self._directory.ground)
            and standing.stirred.isdisjoint(standing.uavs)
        )
        return Idle(next_s=next_s, on_air=on_air, is_quiet=is_quiet)

    def absorb(self, wave: Sequence[Message]) -> None:
        """Take in a logged wave, and sort it into inboxes."""
        self.wave += 1
        self.seq = wave[-1].seq
        self.inboxes = defaultdict(list)
        self.fresh = set()
        self.restarts = []
        self.losses = []
        ticks: dict[str, Message] = {}
        for message in wave:
            kind = type(message.body)
            if kind is Tick:
                ticks = self._tick(message)
                continue
            if kind in _OBEYED:
                self._obey(message)
            if kind in NOTED:
                self.recall.note(message)
            local = self._directory.localised(message)
            for name in self._recipients(message):
                self._route(message if name == names.CLOCK else local, name)
            if message.recipient == names.RADIO:
                self._on_air.append(message)
            elif kind in COPIED:
                self._copy_to_the_book(local, self._directory.concerned(message))
        inboxes = self.inboxes
        if ticks:
            self.standing.stirred.update(n for n in inboxes if n not in ticks or inboxes[n][1:])
        else:
            self.standing.stirred.update(inboxes)

    def _tick(self, tick: Message) -> dict[str, Message]:
        """Deliver it to those that need it, and give the UAVs among them."""
        ticks = self.standing.ticks(tick, self._fleet(names.ALL), self.inboxes)
        for name in filter(self.present.__contains__, self._directory.ground):
            body = Tick()
            if names.role_of(name) == names.AUCTIONEER:
                body = Tick(standing=tuple(self._own(name, self.standing.uavs)))
            if name != names.CLOCK:
                self.inboxes[name].append(tick.model_copy(update={"body": body}))
        for uav, own in ticks.items():
            self.inboxes[uav].append(own)
        return ticks

    def _copy_to_the_book(self, local: Message, operator: str | None) -> None:
        if operator is None:
            return
        customers = names.of_operator(names.CUSTOMERS, operator)
        is_auctioneer_up = names.of_operator(names.AUCTIONEER, operator) in self.present
        if customers in self.present and is_copied(local, is_auctioneer_up):
            self._route(local, customers)

    def _obey(self, message: Message) -> None:
        match body := message.body:
            case Advance():
                self._advance(body.to_s)
            case Heartbeat():
                self.standing.note_heartbeat(message.sender, body.stands and self._is_sure(message))
            case RadioLinks():
                self._hearers.update(body.hearers)
            case Lull():
                self.lull = body
            case Joined():
                self._disturb()
                self.incarnations[message.recipient] = body.incarnation
                self.present.add(message.recipient)
                self.left_at_s.pop(message.recipient, None)
                if body.fresh:
                    self.fresh.add(message.recipient)
            case Left() if body.name != names.CLOCK:  # Release 0.1 could log that too.
                self._disturb()
                self.present.discard(body.name)
                self.inboxes.pop(body.name, None)
                self.left_at_s[body.name] = self.now_s
            case Fault():
                self._disturb()
                self._inflict(body, message)
            case AllClosed():
                self.closed.add(self._directory.operator_of(message.sender))
            case RunOver():
                self.is_over = True

    def _disturb(self) -> None:
        self.standing.disturb()
        self._fleets = {}

    def _is_sure(self, heartbeat: Message) -> bool:
        """Whether it and all repeats would reach an auctioneer at once, and after any earlier."""
        return (
            names.role_of(heartbeat.recipient) == names.AUCTIONEER
            and self.present.issuperset((heartbeat.sender, heartbeat.recipient))
            and not self._delayed
            and self._links.is_sound(heartbeat.sender)
        )

    def _advance(self, to_s: float) -> None:
        for broadcast in self._on_air:  # The clock has just said who is in range.
            local = self._directory.localised(broadcast)
            for name in self._own(broadcast.sender, self._hearers.get(broadcast.sender, ())):
                self._route(local, name, self._radio_delay_s)
        self._on_air = []
        self.now_s = to_s
        self.lull = None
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
        if type(message.body) is HeartbeatAck:  # A calm tick says as much.
            return (uav for uav in self._fleet(address) if uav not in self.standing.uavs)
        return self._fleet(address)

    def _fleet(self, address: str) -> list[str]:
        """The UAVs that are present, in order: those of one fleet, or of `ALL`."""
        if address not in self._fleets:
            uavs = sorted(filterfalse(names.is_ground, self.present), key=names.rank)
            self._fleets[address] = uavs if address == names.ALL else [*self._own(address, uavs)]
        return self._fleets[address]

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
