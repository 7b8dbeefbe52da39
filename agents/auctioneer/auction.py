"""One auction, as a mechanism sees it.

A mechanism's procedure is a generator. It puts its questions through the `Auction`, and each
`yield` waits for a round: it resumes once all the answers are in or have timed out.
"""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable
from functools import cached_property

from agents.auctioneer import reasons, reconciliation
from agents.auctioneer.ledger import LedgerEntry, Stage
from agents.auctioneer.rounds import Rounds
from agents.auctioneer.state import AuctioneerState
from protocol import names
from protocol.messages import Body, Message, Order
from protocol.messages.auctions import (
    Announcement,
    AuctionClosed,
    AuctionOpened,
    Award,
    AwardAck,
    AwardRefused,
    Bid,
    BidRefused,
    BidRequest,
    Decline,
    DeclineReason,
    Reauction,
    ReauctionCall,
)

Steps = Generator[None, None, None]
Procedure = Callable[["Auction"], Steps]

_UNTIL_ANSWERED = 2**62  # No heartbeat counts against an award that may still be on its way.

_INFEASIBLE = {"out_of_range", "too_heavy"}  # These hold for every UAV of the same kind.
_ZONES_IN_THE_WAY = "no-fly zones that may lift are in force"


class Auction:
    def __init__(self, state: AuctioneerState, number: int) -> None:
        self.number = number
        self.settings = state.settings
        self.physics = state.physics
        self.bids: dict[str, Bid] = {}  # Each UAV's standing bid.
        self.replies: dict[str, Body] = {}  # Answers of other kinds.
        self.memory = state.memory  # For the mechanism's own use, until the auctioneer restarts.
        self.rounds = Rounds(state, number)
        self.state = state
        # Those that have waited longest for a hearing first, so that a backlog starves none.
        waiting = sorted(state.ledger.in_stage(Stage.OPEN), key=lambda entry: entry.offered_in)
        self._lot = {entry.order.id: entry for entry in waiting[: self.settings.lot_size]}
        self.is_batch = any(entry.is_new for entry in self._lot.values())
        self.has_unheard_orders = not all(entry.is_heard for entry in self._lot.values())
        self._announced: set[str] = set()
        self._set_aside: set[str] = set()
        self._gone: list[str] = []
        self._told: dict[str, int] = {}  # How much of `_gone` each UAV knows.
        self._declines: dict[str, set[DeclineReason]] = defaultdict(set)
        self._keeps_unsold = self.settings.reoffer
        self._is_incomplete = False
        self._sold = 0
        self._pause_s = 0.0
        self._zones_seq = state.zones_seq
        self._fleet = set(state.fleet)
        self.requests, state.requests = state.requests, set()  # The UAVs that asked for it.
        self.volunteers, state.volunteers = state.volunteers, {}
        state.send(names.LOG, AuctionOpened(auction=number, batch=self.is_batch))

    @property
    def on_sale(self) -> list[Order]:
        entries = (entry for entry in self._lot.values() if entry.stage is Stage.OPEN)
        return [entry.order for entry in entries if entry.order.id not in self._set_aside]

    def is_on_sale(self, order: str) -> bool:
        return order in self._lot and self._lot[order].stage is Stage.OPEN

    @property
    def now_s(self) -> float:
        return self.state.now_s

    def free_uavs(self) -> list[str]:
        """Those that hold no order and carry no parcel."""
        ledger = self.state.ledger
        carriers = {entry.holder for entry in ledger.in_stage(Stage.ON_BOARD)}
        return [u for u in self.rounds.invited if not (u in carriers or ledger.awarded_to(u))]

    def invite_only(self, uavs: Iterable[str]) -> None:
        self.rounds.invited = sorted(uavs, key=names.rank)

    def keep_unsold(self) -> None:
        """Offer what is left again in later auctions, until its window shuts."""
        self._keeps_unsold = True

    def follow_deliveries(self) -> None:
        """From now on, also open an auction after each drop-off."""
        self.state.follows_deliveries = True

    def turn_to_next_lot(self) -> bool:
        """Set the unsold orders aside, and put up others that are open. False if there are none."""
        waiting = self.state.ledger.in_stage(Stage.OPEN)
        others = [entry for entry in waiting if entry.order.id not in self._announced]
        self._set_aside.update(self._announced)
        self.add_to_lot(others[: self.settings.lot_size])
        return bool(others)

    def add_to_lot(self, entries: Iterable[LedgerEntry]) -> None:
        self._lot.update((entry.order.id, entry) for entry in entries)

    def note_decline(self, order: str, reason: DeclineReason, uav: str | None = None) -> None:
        if order in self._lot:
            self._declines[order].add(reason)
            if uav and reason in _INFEASIBLE:
                self._lot[order].unfit_kinds.add(self.physics.fleet.kind_of(uav))

    def call_for_reauction(self) -> None:
        """Ask each UAV to give orders back, to be sold with the rest."""
        self.rounds.ask_all(ReauctionCall(auction=self.number, round=self.rounds.number))

    def announce(self, bundles: Iterable[tuple[str, ...]] = ()) -> None:
        """Ask each UAV for its best bid."""
        orders = tuple(self.on_sale)
        self._announced.update(order.id for order in orders)
        self.rounds.ask_all(
            Announcement(
                auction=self.number, round=self.rounds.number, orders=orders, bundles=tuple(bundles)
            )
        )

    def ask_again(self, uavs: Iterable[str]) -> None:
        """Drop these UAVs' bids, and ask them for their best on what is left."""
        has_orders = any(entry.stage is Stage.OPEN for entry in self._lot.values())
        for uav in uavs:
            bid = self.bids.pop(uav, None)
            if bid and bid.order in self._lot and not self.is_on_sale(bid.order):
                self._strike(bid.order)  # It was picked up or reclaimed during the auction.
            if has_orders:
                sold = tuple(self._gone[self._told.get(uav, 0) :])
                self._told[uav] = len(self._gone)
                request = BidRequest(auction=self.number, round=self.rounds.number, sold=sold)
                self.rounds.ask(uav, request)

    def award(self, uav: str, order: str, price: float) -> None:
        entry = self._strike(order)
        self.state.ledger.move(entry, Stage.AWARDED, uav)
        entry.epoch += 1
        entry.news_seq, entry.stays_on_offer = _UNTIL_ANSWERED, False
        entry.hindrance = None
        self._sold += 1
        award = Award(
            auction=self.number,
            round=self.rounds.number,
            order=entry.order,
            epoch=entry.epoch,
            price=price,
        )
        self.rounds.ask(uav, award)

    def take(self, message: Message) -> None:
        """Take in an answer that the current round was waiting for."""
        uav, body = message.sender, message.body
        if type(body) is Bid:
            if body.order in self._lot:
                self.bids[uav] = body
            else:
                refuse_bid(self.state, uav, body, "the order is not on sale")
                self._is_incomplete = True
        elif type(body) is Decline:
            self._is_incomplete |= not body.reasons  # It restarted, and missed the announcement.
            for order, reason in body.reasons.items():
                self.note_decline(order, reason, uav)
        elif type(body) is AwardAck:
            self._settle(uav, body.order, body.epoch, message.seq)
        elif type(body) is AwardRefused:
            reconciliation.take_back(self.state, uav, {body.order: body.epoch})
            # Time must pass before the next auction, or a UAV could bid and refuse for ever.
            self._pause_s = self.state.liveness.reply_timeout_s
        elif type(body) is Reauction:
            entries = reconciliation.take_back(self.state, uav, body.holdings, body.reason)
            if not self._announced:
                self.add_to_lot(entries)
        else:
            self.replies[uav] = body

    def give_up_round(self) -> None:
        """An award that got no answer stands, until the winner's heartbeat or silence decides."""
        self._is_incomplete = True
        for uav, question in self.rounds.give_up():
            self.bids.pop(uav, None)
            if type(question) is Award:
                self._settle(uav, question.order.id, question.epoch, self.state.seq)

    def excuse(self, uav: str) -> None:
        """It has gone off duty."""
        self._is_incomplete |= self.rounds.excuse(uav) | (self.bids.pop(uav, None) is not None)

    def close(self) -> None:
        state = self.state
        unsold = [entry for entry in self._lot.values() if entry.stage is Stage.OPEN]
        left = tuple(entry.order.id for entry in unsold)
        state.send(names.LOG, AuctionClosed(auction=self.number, sold=self._sold, unsold=left))
        self._is_incomplete |= not state.fleet <= self._fleet  # A newcomer has not been asked.
        reasons.note_hindrances(state, unsold)
        for entry in unsold:
            entry.is_new, entry.offered_in = False, self.number
            self._pass_over(entry)
        waiting = state.ledger.in_stage(Stage.OPEN)
        if not state.requests and all(entry.is_heard for entry in waiting):
            state.auction_due_s = state.retry_due_s  # What came back has been sold with the rest.
        else:
            state.auction_due_s = state.now_s + self._pause_s

    def _pass_over(self, entry: LedgerEntry) -> None:
        """Keep an unsold order on offer, hold it over, or give it up.

        It is given up only once every UAV that could fly it has declined, with no passing zone
        in the way, or its window has shut.
        """
        state, declines = self.state, self._declines[entry.order.id]
        entry.is_heard = True
        entry.declines = declines or entry.declines
        has_other_zones = state.zones_seq != self._zones_seq
        if has_other_zones:
            entry.unfit_kinds.clear()
        is_unfit = entry.unfit_kinds >= state.builds.keys()
        if "window_shut" in declines:
            reasons.give_up(state, entry)
        elif is_unfit:
            self._pass_over_unfit(entry)
        elif self._is_incomplete or entry.stays_on_offer or has_other_zones:
            state.retry_soon()
        elif self._keeps_unsold:
            pass
        elif entry.order.id not in self._announced:
            state.retry_soon()
        elif obstacle := self._passing_obstacle(entry):
            state.suspend(entry, obstacle)
        else:
            reasons.give_up(state, entry)

    def _pass_over_unfit(self, entry: LedgerEntry) -> None:
        """Every kind of UAV has found it too heavy or out of range."""
        state = self.state
        if not state.prospect(entry).kinds:
            reasons.give_up(state, entry)
        elif self._has_passing_zones:
            state.suspend(entry, _ZONES_IN_THE_WAY)
        else:
            detour = state.prospect_on(state.physics.zone_map(state.zones), entry)
            is_longer = detour.round_m > state.prospect(entry).round_m + state.physics.cell_m / 100
            state.withdraw(entry, reasons.reason_for("zone" if is_longer else "out_of_range"))

    def _passing_obstacle(self, entry: LedgerEntry) -> str:
        """What may have kept a bid away, and may yet pass."""
        state = self.state
        kinds = state.prospect(entry).kinds
        for uav in self._out_of_touch:
            if state.physics.fleet.kind_of(uav) in kinds:
                return f"{uav}, which might take it, is out of touch"
        return _ZONES_IN_THE_WAY if kinds and self._has_passing_zones else ""

    @cached_property
    def _out_of_touch(self) -> list[str]:
        state = self.state
        return sorted(state.roster - state.fleet - state.off_duty, key=names.rank)

    @property
    def _has_passing_zones(self) -> bool:
        return not all(zone.is_permanent for zone in self.state.zones)

    def _strike(self, order: str) -> LedgerEntry:
        entry = self._lot.pop(order)
        entry.is_new = False
        self._gone.append(order)
        return entry

    def _settle(self, uav: str, order: str, epoch: int, seq: int) -> None:
        entry = self.state.ledger.entries.get(order)
        if entry and entry.is_held(uav, epoch):
            entry.news_seq = seq


def refuse_bid(state: AuctioneerState, uav: str, bid: Bid, reason: str) -> None:
    state.send(
        uav, BidRefused(auction=bid.auction, round=bid.round, order=bid.order, reason=reason)
    )
