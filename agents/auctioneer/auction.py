"""One auction, as a mechanism's procedure sees it."""

from collections.abc import Callable, Generator, Iterable
from itertools import filterfalse
from operator import attrgetter

from agents.auctioneer import reasons, reconciliation
from agents.auctioneer.ledger import LedgerEntry, LedgerError, Stage
from agents.auctioneer.rounds import Rounds
from agents.auctioneer.state import AuctioneerState
from agents.auctioneer.unsold import Hearing, pass_over
from agents.plugins import PluginError
from protocol import names
from protocol.messages import Message, Order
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
from protocol.messages.base import Content
from protocol.messages.custom import Payload, packed, unpacked

Steps = Generator[None, None, None]
Procedure = Callable[["Auction"], Steps]

_UNTIL_ANSWERED = 2**62  # No heartbeat counts against an award that may still be on its way.

_INFEASIBLE = {"out_of_range", "too_heavy"}  # These hold for every UAV of the same kind.
_PATIENT_REFUSALS = 8  # After so many in a row, each waits twice as long for the next auction.


class NotOnSaleError(PluginError, KeyError, LedgerError):
    """An award is of an order that is not on sale. Release 0.1 raised either of the last two."""

    __str__ = Exception.__str__


class Auction:
    """What a procedure, the auctioneer's side of a mechanism, works with.

    A procedure is a generator function. It is called with a new `Auction` when orders arrive or
    come back, and when a UAV asks. It asks and awards, and each `yield` ends a round: it resumes
    once every answer is in or has timed out. In one round a UAV gets one question, and any number
    of awards. Lost messages are repeated for you.

    `bids` holds each UAV's standing `Bid`, and `replies` its latest answer of any other kind.
    `notices` are the payloads that UAVs sent unasked since the last auction, as pairs of a name and
    its latest of each class. `memory` is the mechanism's own, and lasts until the auctioneer
    restarts. `settings` is the scenario's `auction` section, and `physics` has the map and fleet.
    """

    def __init__(self, desk: AuctioneerState, number: int) -> None:
        self.state = state = desk
        self.number = number
        self.settings = state.settings
        self.physics = state.physics
        self.bids: dict[str, Bid] = {}
        self.replies: dict[str, Content | Payload] = {}
        self.notices = [(uav, notice) for (uav, _), notice in state.notices.items()]
        self.requests = state.requests  # The UAVs that asked for it.
        self.volunteers = state.volunteers  # The order that each of those offered to fly.
        self.memory = state.memory
        self.rounds = Rounds(state, number)
        self._lot = {entry.order.id: entry for entry in _first_lot(state)}
        self.is_batch = any(entry.is_new for entry in self._lot.values())
        self.has_unheard_orders = not all(entry.is_heard for entry in self._lot.values())
        self._hearing = Hearing(self.settings.reoffer, state.seq)
        self._set_aside: set[str] = set()
        self._gone: list[str] = []
        self._told: dict[str, int] = {}  # How much of `_gone` each UAV knows.
        self._sold = 0
        self._pause_s = 0.0
        state.notices = {}
        state.requests = set()
        state.volunteers = {}
        state.send(names.LOG, AuctionOpened(auction=number, batch=self.is_batch))

    @property
    def desk(self) -> AuctioneerState:
        """Release 0.1's name for `state`, the auctioneer's own. It is no part of the interface."""
        return self.state

    @property
    def on_sale(self) -> list[Order]:
        """The orders of this auction that are still unsold: at most `auction.lot_size`."""
        entries = (entry for entry in self._lot.values() if entry.stage is Stage.OPEN)
        return [entry.order for entry in entries if entry.order.id not in self._set_aside]

    @property
    def now_s(self) -> float:
        """The simulated time. It moves on during an auction only while answers are late."""
        return self.state.now_s

    def is_on_sale(self, order: str) -> bool:
        """Whether the order of that id can be awarded. Any round may change that."""
        return order in self._lot and self._lot[order].stage is Stage.OPEN

    def free_uavs(self) -> list[str]:
        """Those of the invited UAVs that hold no order and carry no parcel."""
        return list(filterfalse(self.state.ledger.is_busy, self.rounds.invited))

    def held_by(self, uav: str) -> list[Order]:
        """The orders that a UAV has won, and has neither picked up nor given back."""
        return [entry.order for entry in self.state.ledger.awarded_to(self._known(uav))]

    def is_in_touch(self, uav: str) -> bool:
        """Whether a UAV is on duty, and has been heard since any round that it missed."""
        return uav in self.state.fleet and uav not in self.state.suspects

    def invite_only(self, uavs: Iterable[str]) -> None:
        """Put the further questions for all to these UAVs. At first, all in touch are invited."""
        self.rounds.invited = sorted(map(self._known, uavs), key=names.rank)

    def keep_unsold(self) -> None:
        """Offer what is left again in later auctions, until its window shuts.

        Otherwise an order that was announced, and that every UAV declined, ends unserved.
        """
        self._hearing.keeps_unsold = True

    def follow_deliveries(self) -> None:
        """From now on, also open an auction after each drop-off."""
        self.state.follows_deliveries = True

    def repeat_within(self, span_s: float) -> None:
        """Have another auction follow within so many seconds, if any order is then still open."""
        self.state.retry_within(span_s)

    def turn_to_next_lot(self) -> bool:
        """Set the announced orders aside, and put up other open ones. False if there are none."""
        announced = self._hearing.announced
        waiting = self.state.ledger.in_stage(Stage.OPEN)
        others = [entry for entry in waiting if entry.order.id not in announced]
        self._set_aside.update(announced)
        self.add_to_lot(others[: self.settings.lot_size])
        return bool(others)

    def add_to_lot(self, entries: Iterable[LedgerEntry]) -> None:
        """Put these entries of the ledger up for sale too."""
        self._lot.update((entry.order.id, entry) for entry in entries)

    def note_decline(self, order: str, reason: DeclineReason, uav: str | None = None) -> None:
        """Record why an order got no bid, so that it ends with a true reason if it goes unsold.

        With a `uav`, "too_heavy" and "out_of_range" are taken to hold for all UAVs of its kind.
        """
        if order in self._lot:
            self._hearing.declines[order].add(reason)
            if uav and reason in _INFEASIBLE:
                self._lot[order].unfit_kinds.add(self.physics.fleet.kind_of(uav))

    def ask(self, uav: str, question: Content | Payload) -> None:
        """Put a question to one UAV's `Strategy.answer`.

        After the next `yield` its answer is in `replies`, unless it had none or was not heard. Any
        earlier reply of that UAV's is dropped now. Raises PluginError for a second question to one
        UAV in a round.
        """
        self._check_unasked([self._known(uav)])
        self.replies.pop(uav, None)
        self.rounds.ask(uav, packed(question, self.rounds.id))

    def ask_all(self, question: Content | Payload) -> None:
        """As `ask`, for every invited UAV. All earlier replies are dropped now."""
        self._check_unasked(self.rounds.invited)
        self.replies.clear()
        self.rounds.ask_all(packed(question, self.rounds.id))

    def tell(self, uav: str, message: Content | Payload) -> None:
        """Send a UAV's `Strategy.on_message` something. It is not repeated if it is lost."""
        self.state.send(self._known(uav), packed(message))

    def log(self, note: Payload) -> None:
        """Put a note into the run's log. No participant gets it."""
        self.state.send(names.LOG, packed(note))

    def call_for_reauction(self) -> None:
        """Ask each UAV to give orders back. After the next `yield` they are on sale too."""
        self.rounds.ask_all(ReauctionCall(auction=self.number, round=self.rounds.number))

    def announce(self, bundles: Iterable[tuple[str, ...]] = ()) -> None:
        """Ask each UAV for its best bid on what is on sale. After a `yield` they are in `bids`.

        Each of the `bundles` lists the ids of orders that are to be bid on, and flown, together.
        """
        orders = tuple(self.on_sale)
        self._hearing.announced.update(order.id for order in orders)
        self.rounds.ask_all(
            Announcement(
                auction=self.number, round=self.rounds.number, orders=orders, bundles=tuple(bundles)
            )
        )

    def ask_again(self, uavs: Iterable[str]) -> None:
        """Drop these UAVs' bids, and ask them for their best on what is left of an announcement."""
        has_orders = any(entry.stage is Stage.OPEN for entry in self._lot.values())
        for uav in uavs:
            if bid := self.bids.pop(uav, None):
                self.strike_off([bid.order])
            if has_orders:
                sold = tuple(self._gone[self._told.get(uav, 0) :])
                self._told[uav] = len(self._gone)
                request = BidRequest(auction=self.number, round=self.rounds.number, sold=sold)
                self.rounds.ask(uav, request)

    def strike_off(self, orders: Iterable[str]) -> None:
        """Have `ask_again` count as sold those of these orders that are no longer on sale.

        An order may be picked up, reclaimed or cancelled during an auction. `ask_again` sees to
        that for the order of a `Bid`, so call this only for bids of your own making.
        """
        for order in orders:
            if order in self._lot and not self.is_on_sale(order):
                self._strike(order)

    def award(self, uav: str, order: str, price: float) -> None:
        """Give the order of that id to a UAV. The price is only for the log.

        The order must be on sale: check `is_on_sale` after every `yield`. It leaves this auction,
        and its epoch rises, which voids any older claim. The award is repeated until it is
        answered. If the UAV refuses it or falls silent, a later auction has the order again.

        Raises PluginError if the order is not on sale, or the fleet has no such UAV.
        """
        if not (isinstance(order, str) and self.is_on_sale(order)):
            raise NotOnSaleError(
                f"award(uav, order, price) needs the id of an order that `is_on_sale`, "
                f"and got {repr(order)[:60]}"
            )
        if not self.state.may_be_flown(self._lot[order]):
            raise LedgerError(f"order {order!r} is awarded, but was not promised")
        self._known(uav)
        self.state.awards += 1
        entry = self._strike(order)
        self.state.ledger.move(entry, Stage.AWARDED, uav)
        entry.epoch += 1
        entry.news_seq = _UNTIL_ANSWERED
        entry.stays_on_offer = False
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
        """For the auctioneer only: take in an answer that the current round was waiting for."""
        uav = message.sender
        match body := message.body:
            case Bid(order=order) if order in self._lot:
                self.bids[uav] = body
            case Bid():
                refuse_bid(self.state, uav, body, "the order is not on sale")
                self._hearing.is_incomplete = True
            case Decline():
                # With no reasons, it restarted and missed the announcement.
                self._hearing.is_incomplete |= not body.reasons
                for order, reason in body.reasons.items():
                    self.note_decline(order, reason, uav)
            case AwardAck():
                self.state.refused_in_a_row = 0
                self._settle(uav, body.order, body.epoch, message.seq)
            case AwardRefused():
                reconciliation.take_back(self.state, uav, {body.order: body.epoch})
                self._pause_after_refusal()
            case Reauction():
                entries = reconciliation.take_back(self.state, uav, body.holdings, body.reason)
                if not self._hearing.announced:
                    self.add_to_lot(entries)
            case _ if (reply := unpacked(body)) is not None:
                self.replies[uav] = reply

    def give_up_round(self) -> None:
        """For the auctioneer only: stop waiting for this round's missing answers.

        An award that got none stands, until the winner's heartbeat or its silence decides.
        """
        self._hearing.is_incomplete = True
        for uav, question in self.rounds.give_up():
            self.bids.pop(uav, None)
            if type(question) is Award:
                self._settle(uav, question.order.id, question.epoch, self.state.seq)

    def excuse(self, uav: str) -> None:
        """For the auctioneer only: drop the bid of a UAV that went off duty, and ask it no more."""
        was_awaited = self.rounds.excuse(uav)
        had_bid = self.bids.pop(uav, None) is not None
        self._hearing.is_incomplete |= was_awaited or had_bid

    def close(self) -> None:
        """For the auctioneer only: settle the unsold orders, and when the next auction is due."""
        state = self.state
        unsold = [entry for entry in self._lot.values() if entry.stage is Stage.OPEN]
        left = tuple(entry.order.id for entry in unsold)
        state.send(names.LOG, AuctionClosed(auction=self.number, sold=self._sold, unsold=left))
        self._hearing.is_incomplete |= self.rounds.has_newcomers  # Those were not asked.
        reasons.note_hindrances(state, unsold)
        for entry in unsold:
            entry.is_new = False
            entry.offered_in = self.number
        pass_over(state, unsold, self._hearing)
        is_asked_for = state.requests or state.notices or state.quote_requests
        if not is_asked_for and not state.ledger.unheard():
            state.auction_due_s = state.retry_due_s  # What came back has been sold with the rest.
        else:
            state.auction_due_s = state.now_s + self._pause_s

    def _pause_after_refusal(self) -> None:
        """Time must pass before the next auction, or a UAV could bid and refuse for ever."""
        state = self.state
        state.refused_in_a_row += 1
        doublings = min(max(state.refused_in_a_row - _PATIENT_REFUSALS, 0), 32)
        least_s = state.liveness.reply_timeout_s
        self._pause_s = max(min(least_s * 2**doublings, state.liveness.heartbeat_s), least_s)

    def _known(self, uav: str) -> str:
        if uav not in self.state.roster:
            raise PluginError(f"the fleet has no UAV named {repr(uav)[:60]}; names are as 'uav-1'")
        return uav

    def _check_unasked(self, uavs: Iterable[str]) -> None:
        for uav in filter(self.rounds.has_asked, uavs):
            raise PluginError(f"{uav} is asked twice in one round: `yield` between the questions")

    def _strike(self, order: str) -> LedgerEntry:
        entry = self._lot.pop(order)
        entry.is_new = False
        self._gone.append(order)
        return entry

    def _settle(self, uav: str, order: str, epoch: int, seq: int) -> None:
        entry = self.state.ledger.entries.get(order)
        if entry and entry.is_held(uav, epoch):
            entry.news_seq = seq


def _first_lot(state: AuctioneerState) -> list[LedgerEntry]:
    if state.picks_own_lot:
        return state.ledger.unheard()
    # Those that have waited longest for a hearing first, so that a backlog starves none.
    waiting = sorted(state.ledger.in_stage(Stage.OPEN), key=attrgetter("offered_in"))
    return waiting[: state.settings.lot_size]


def refuse_bid(state: AuctioneerState, uav: str, bid: Bid, reason: str) -> None:
    """Tell a UAV that its bid does not count."""
    refusal = BidRefused(auction=bid.auction, round=bid.round, order=bid.order, reason=reason)
    state.send(uav, refusal)
