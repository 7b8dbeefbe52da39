"""The auctioneer as a participant: it sorts its mail, and opens and advances auctions."""

import math

from agents.auctioneer import answers, order_changes, reasons, reconciliation, timeouts
from agents.auctioneer.auction import Auction, Procedure, refuse_bid
from agents.auctioneer.driver import Driver
from agents.auctioneer.ledger import Stage
from agents.auctioneer.recovery import Recovery
from agents.auctioneer.state import AuctioneerState
from protocol import names
from protocol.briefings import AuctioneerBriefing
from protocol.messages import Message, Order
from protocol.messages.airspace import Zones
from protocol.messages.auctions import (
    Allocation,
    AuctionRequest,
    AwardRefused,
    Bid,
    Heartbeat,
    HeartbeatAck,
    Reauction,
    RollCall,
)
from protocol.messages.changes import OrderChanged
from protocol.messages.control import Joined, Tick, Timer
from protocol.messages.custom import Custom, Payload, unpacked
from protocol.messages.observations import Observation
from protocol.messages.orders import (
    AllClosed,
    OrderPlaced,
    OrderReceived,
    OrdersEnded,
    ParcelUpdate,
)
from protocol.messages.promises import QuoteRequest
from protocol.messages.weather import Weather
from protocol.participant import Alarm, Draft


class Auctioneer:
    """It knows no mechanism. The runtime hands it the procedure that drives each auction.

    One auction runs at a time, and moves on whenever its round is answered or has timed out.
    """

    def __init__(self, briefing: AuctioneerBriefing, procedure: Procedure) -> None:
        self._state = AuctioneerState(briefing)
        self._recovery = Recovery(self._state)
        self._driver = Driver(self._state, procedure)
        self._alarm = Alarm()
        self._started_s = self._last_batch_s = self._last_auction_s = -math.inf
        self._is_done = False
        self._is_concluded = False  # Not so behind a wrapper that knows only `handle`.

    def restore(self, message: Message) -> None:
        """Take in one logged message of an earlier incarnation, before the first `handle`."""
        self._recovery.recall(message)

    def handle(self, message: Message) -> list[Draft]:
        """React to one message, and return those to send."""
        state = self._state
        state.now_s = message.time_s
        state.seq = max(state.seq, message.seq)
        if message.sender in (names.BUS, *names.GROUND):
            self._from_ground(message)
        else:
            self._from_uav(message)
        drafts = self._go_on()
        return drafts if self._is_concluded else drafts + self._alarm.ring_by(self._due_s())

    def conclude(self) -> list[Draft]:
        """Open the auction that UAVs have asked for, and set the timer."""
        state = self._state
        self._is_concluded = True
        # Nothing else is under way at this instant, so there is no more news to wait for. At the
        # start there may be: the scenario's first faults and changes.
        is_settled = max(self._last_auction_s, self._started_s) < state.now_s
        if state.requests and not self._driver.auction and is_settled:
            self._wake()
        drafts = self._go_on()
        set_alarm = self._alarm.ring_by if self._driver.auction else self._alarm.move_to
        return drafts + set_alarm(self._due_s())

    def _due_s(self) -> float:
        return min(self._next_wake_s(), answers.next_due_s(self._state))

    def _go_on(self) -> list[Draft]:
        state = self._state
        self._driver.advance()
        if state.orders_ended and not state.ledger.entries and not self._is_done:
            self._is_done = True
            state.send(names.CLOCK, AllClosed())
        drafts = state.outbox
        state.outbox = []
        return drafts

    def _from_ground(self, message: Message) -> None:
        state = self._state
        match message.body:
            case Timer():
                self._alarm.clear()
                answers.decline_overdue(state, self._started_s)
                self._wake()
            case Tick(standing=standing):
                self._tick(standing)
            case ParcelUpdate() as update:
                reconciliation.follow_parcel(state, update, message.time_s)
            case OrderPlaced(order=order):
                self._take_order(order)
            case QuoteRequest() as request:
                answers.take_quote_request(state, request)
            case OrderChanged(order=order):
                order_changes.amend(state, order)
            case Zones() | Weather() as news:
                order_changes.follow_conditions(state, news)
            case OrdersEnded():
                state.orders_ended = True
            case Joined(incarnation=incarnation):
                self._started_s = state.now_s
                if incarnation > 1:
                    self._recovery.finish()
                    state.send(names.FLEET, RollCall())

    def _tick(self, standing: tuple[str, ...]) -> None:
        state = self._state
        # Or a quiet spell would pass for its death.
        if state.settings.fallback != "none" and len(standing) < len(state.roster):
            state.send(names.FLEET, HeartbeatAck())
        state.outbox += state.hearsay.relay()
        state.standing = standing
        state.heard_s.update(dict.fromkeys(standing, state.now_s))
        timeouts.notice_silence(state)
        unheld = *state.ledger.in_stage(Stage.OPEN), *state.ledger.in_stage(Stage.SUSPENDED)
        reasons.note_hindrances(state, unheld)
        timeouts.expire(state, self._started_s)
        state.suspects.difference_update(standing if state.suspects else ())

    def _take_order(self, order: Order) -> None:
        state = self._state
        answers.enter(state, order, state.now_s)
        state.send(names.CUSTOMERS, OrderReceived(order=order.id))
        state.want_auction(self._last_batch_s + answers.gathering_s(state))
        if state.zones and order.id in state.ledger.entries:
            order_changes.review(state, [state.ledger.entries[order.id]])

    def _from_uav(self, message: Message) -> None:
        state = self._state
        uav = message.sender
        body = message.body
        state.heard_s[uav] = state.now_s
        state.suspects.discard(uav)
        if type(body) is Heartbeat:
            self._note_duty(uav, body.is_off_duty)
            reconciliation.note_obstacle(state, uav, body.holdings, body.obstacle)
        if uav not in state.fleet and uav not in state.off_duty:
            order_changes.welcome_back(state, uav)
        if answered := body.round_id():
            state.round_trips.note_answer(uav, answered, state.now_s)
        match body:
            case Heartbeat():
                reconciliation.reconcile(state, message)
                if body.wants_ack:
                    state.send(uav, HeartbeatAck())
            case Observation():
                state.hearsay.note(uav, body)
            case _ if self._driver.auction and self._driver.auction.rounds.accept(uav, body):
                self._driver.auction.take(message)
            case AuctionRequest():
                if body.position:
                    state.positions[uav] = body.position
                self._take_request(uav, body.order)
            case Reauction():
                reconciliation.take_back(state, uav, body.holdings, body.reason)
            case AwardRefused():
                reconciliation.take_back(state, uav, {body.order: body.epoch})
            case Bid():
                refuse_bid(state, uav, body, "its round is over, or was already answered")
            case Custom() if not answered and isinstance(notice := unpacked(body), Payload):
                state.notices[uav, type(notice)] = notice
                state.want_auction(state.now_s)

    def _note_duty(self, uav: str, is_off_duty: bool) -> None:
        if not is_off_duty:
            self._state.off_duty.discard(uav)
            return
        reconciliation.stand_down(self._state, uav)
        if self._driver.auction:
            self._driver.auction.excuse(uav)

    def _take_request(self, uav: str, order: str | None) -> None:
        state = self._state
        if state.ledger.has_open_orders:
            state.requests.add(uav)
            entry = state.ledger.entries.get(order or "")
            if order and (entry is None or state.may_be_flown(entry)):
                state.volunteers[uav] = order
            state.want_auction(state.now_s)
        else:
            state.send(uav, Allocation(auction=state.auctions, orders=(), is_sold_out=True))

    def _wake(self) -> None:
        state = self._state
        if state.now_s < self._next_wake_s():
            return
        if self._driver.auction:
            if not self._driver.auction.rounds.repeat():
                self._driver.auction.give_up_round()
            return
        state.auction_due_s = state.retry_due_s = math.inf
        answers.quote_without_a_fleet(state)
        if state.fleet and (state.ledger.has_open_orders or state.quote_requests):
            state.auctions += 1
            self._last_auction_s = state.now_s
            auction = Auction(state, state.auctions)
            if auction.is_batch:
                self._last_batch_s = state.now_s
            self._driver.start(auction)

    def _next_wake_s(self) -> float:
        """An auction that is due waits for the timer, to see all of this instant's news."""
        state = self._state
        due_s = (
            self._driver.auction.rounds.deadline_s if self._driver.auction else state.auction_due_s
        )
        return max(due_s, state.now_s)
