"""Where each unfinished order stands.

How it works
------------
An order is in one `Stage`. Usually it is OPEN, is AWARDED to a UAV, goes ON_BOARD, and is CLOSED by
its drop-off. A UAV may give it back until the pickup starts, which makes it OPEN again.

Messages can be lost, late or repeated, so the ledger and a UAV may disagree on who holds an order.
Three things bring them back together.

Epochs. Each award, and each change to the order, raises the order's epoch. Every claim, return and
revocation names the epoch that it means, and one that names an old epoch is void. So a late message
cannot undo a newer award, and of two UAVs that claim one order the higher epoch is right.

Heartbeats. Each lists the UAV's orders with their epochs (`reconciliation`). A claim that the
ledger does not bear out is revoked. An award that a heartbeat lacks is put back on sale, unless the
heartbeat was sent before the last news of that order: `news_seq` tells. A UAV that falls silent
loses its orders (`timeouts`), and gets them back if it returns before they are sold.

The world. A UAV that is cut off flies on, so two may set out for one parcel. Only one can pick it
up, and the clock says which. That is why any stage can go to ON_BOARD. It is also why an order that
is given up is only WITHDRAWING, until the clock confirms that its parcel was still there.

UAVs that lose the auctioneer trade among themselves. Their heartbeats say what they agreed, and
each such claim to an order that nobody else holds is adopted with an award.

The ledger is never saved. After a restart it is rebuilt from the log (`recovery`).
"""

from collections import Counter, deque
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import filterfalse
from operator import attrgetter
from typing import NamedTuple

from agents.auctioneer.prospects import Prospect
from protocol.messages import Order
from protocol.messages.auctions import DeclineReason
from protocol.messages.base import ReasonCode, Window
from protocol.messages.orders import OrderHindered

_RECENT_S = 3600  # How long an order counts towards demand, and a repeat of it is known.


class Stage(Enum):
    """Where an order stands. `Ledger.move` allows only the changes in `_NEXT`."""

    OPEN = auto()  # Nobody holds it.
    SUSPENDED = auto()  # Off sale until a zone lifts, the wind changes, or a UAV is back in touch.
    AWARDED = auto()
    ON_BOARD = auto()
    WITHDRAWING = auto()  # Given up, unless a UAV has the parcel or the customer takes an offer.
    CLOSED = auto()


# A UAV that is cut off flies on, so a parcel can go on board whatever the ledger says.
_NEXT = {
    Stage.OPEN: {Stage.AWARDED, Stage.SUSPENDED, Stage.WITHDRAWING, Stage.ON_BOARD, Stage.CLOSED},
    Stage.SUSPENDED: {Stage.OPEN, Stage.WITHDRAWING, Stage.ON_BOARD, Stage.CLOSED},
    Stage.AWARDED: {Stage.OPEN, Stage.WITHDRAWING, Stage.ON_BOARD, Stage.CLOSED},
    Stage.WITHDRAWING: {Stage.OPEN, Stage.ON_BOARD, Stage.CLOSED},
    Stage.ON_BOARD: {Stage.CLOSED},
}


class LedgerError(Exception):
    """A change that no order may undergo. This is our bug, and never a peer's fault."""


class Reason(NamedTuple):
    """Why an order is not delivered: a code for programs, and words for people."""

    code: ReasonCode
    text: str


@dataclass
class LedgerEntry:
    """All that the auctioneer knows of one unfinished order."""

    order: Order
    received_s: float  # When the order was placed, or last changed.
    stage: Stage = Stage.OPEN
    holder: str | None = None  # The latest one, which an open order no longer has.
    epoch: int = 0
    news_seq: int = 0  # What a UAV said before this message is out of date.
    changed_seq: int = 0  # The message that last changed the order.
    on_board_s: float = 0.0
    is_new: bool = True  # No auction has offered it yet.
    offered_in: int = 0  # The last auction that failed to sell it.
    stays_on_offer: bool = False  # Its holder fell silent, and may yet deliver it.
    is_recalled: bool = False  # Its holder is only known from the log, and may have let it go.
    adopted_s: float | None = None  # When its holder was last told so, if it won by consensus.
    is_promised: bool = False
    offer: Window | None = None  # The one that came with its no.
    is_heard: bool = False  # An auction has failed to sell it since it was last put on sale.
    declines: set[DeclineReason] = field(default_factory=set)  # The latest that it got.
    hindrance: Reason | None = None
    is_overdue: bool = False  # The last moment to set out from a hub has passed.
    prospect: Prospect | None = None  # In open, still air. Worked out on first use.
    detour: Prospect | None = None  # Round the posted zones.
    in_wind: Prospect | None = None  # Round them, and in the present wind.
    unfit_kinds: set[int] = field(default_factory=set)  # Of UAVs that could never fly it.
    obstacle: str = ""  # Why its UAV cannot deliver it, by that UAV's last heartbeat.

    @property
    def took_offer(self) -> bool:
        """Whether the customer has moved the order to the window that came with its no."""
        return self.offer == (self.order.earliest_s, self.order.latest_s)

    def change(self, order: Order, now_s: float) -> None:
        """Take the order as it now is. No claim or judgement from before the change is good."""
        self.order = order
        self.received_s = now_s
        self.epoch += 1
        self.offered_in = 0
        self.is_overdue = False
        self.hindrance = self.prospect = self.detour = self.in_wind = None
        self.unfit_kinds.clear()

    def recall_hindrance(self, note: OrderHindered) -> None:
        """Take from the log what stood in the order's way as its last moment passed."""
        self.is_overdue = True
        self.hindrance = Reason(note.reason_code, note.reason) if note.reason else None

    def is_held(self, uav: str, epoch: int) -> bool:
        """Whether the order stands awarded to that UAV at exactly that epoch."""
        return self.stage is Stage.AWARDED and self.holder == uav and self.epoch == epoch


class Ledger:
    """The unfinished orders in `entries`, by id, and the recent ones in `latest_orders`."""

    def __init__(self) -> None:
        self.entries: dict[str, LedgerEntry] = {}
        self._by_stage: dict[Stage, dict[str, LedgerEntry]] = {stage: {} for stage in _NEXT}
        self._by_holder: dict[str | None, dict[str, LedgerEntry]] = {}
        self._carriers: Counter[str | None] = Counter()
        self.latest_orders: deque[Order] = deque(maxlen=20_000)
        self._latest_ids: set[str] = set()
        self._may_have_unheard = False  # Spares a large fleet a scan for each auction.

    def add(self, order: Order, received_s: float) -> None:
        """Enter a new order as open. A repeat of a known or recent one is ignored."""
        if order.id in self.entries or order.id in self._latest_ids:
            return
        self.entries[order.id] = self._by_stage[Stage.OPEN][order.id] = LedgerEntry(
            order, received_s
        )
        self._may_have_unheard = True
        latest = self.latest_orders
        since_s = order.placed_s - _RECENT_S
        # One older order stays, to show that the run is that old.
        while len(latest) == latest.maxlen or (len(latest) > 1 and latest[1].placed_s < since_s):
            self._latest_ids.remove(latest.popleft().id)
        latest.append(order)
        self._latest_ids.add(order.id)

    @property
    def has_open_orders(self) -> bool:
        """Whether there is anything to sell."""
        return bool(self._by_stage[Stage.OPEN])

    def in_stage(self, stage: Stage) -> list[LedgerEntry]:
        """The entries in a stage, oldest arrival there first. They may be moved meanwhile."""
        return list(self._by_stage[stage].values())

    def unheard(self) -> list[LedgerEntry]:
        """The open entries that no auction has failed to sell since they were put on sale."""
        entries = self._by_stage[Stage.OPEN].values() if self._may_have_unheard else ()
        unheard = list(filterfalse(attrgetter("is_heard"), entries))
        self._may_have_unheard = bool(unheard)
        return unheard

    def mark_unheard(self, entry: LedgerEntry) -> None:
        """Give an order a new chance in the next auction. Nothing else may clear `is_heard`."""
        entry.is_heard = False
        self._may_have_unheard = True

    def is_busy(self, uav: str) -> bool:
        """Whether a UAV holds an order or carries a parcel."""
        return bool(self._by_holder.get(uav) or self._carriers[uav])

    def awarded_to(self, uav: str) -> list[LedgerEntry]:
        """The entries that a UAV has won and not yet picked up."""
        return list(self._by_holder.get(uav, {}).values())

    def move(self, entry: LedgerEntry, stage: Stage, holder: str | None = None) -> None:
        """Put an entry into another stage, with a new holder if one is given.

        A closed one leaves the ledger. Raises LedgerError for a change that no order may undergo.
        """
        name = entry.order.id
        if stage not in _NEXT.get(entry.stage, ()):
            raise LedgerError(f"order {name!r} cannot go from {entry.stage} to {stage}")
        del self._by_stage[entry.stage][name]
        if entry.stage is Stage.AWARDED:
            del self._by_holder[entry.holder][name]
        elif entry.stage is Stage.ON_BOARD:
            self._carriers[entry.holder] -= 1
        entry.stage = stage
        entry.is_recalled = False
        entry.adopted_s = None
        entry.holder = holder or entry.holder
        if stage is Stage.CLOSED:
            del self.entries[name]
            return
        self._by_stage[stage][name] = entry
        self._may_have_unheard |= stage is Stage.OPEN
        if stage is Stage.AWARDED:
            self._by_holder.setdefault(entry.holder, {})[name] = entry
        elif stage is Stage.ON_BOARD:
            self._carriers[entry.holder] += 1
