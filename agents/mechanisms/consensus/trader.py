"""One UAV's part in consensus: what it hears and sees in, its schedule and broadcasts out."""

import heapq
import math
from collections import deque

from agents.mechanisms.consensus.bidding import Bidding
from agents.mechanisms.consensus.relaying import Relaying
from agents.mechanisms.consensus.settings import ConsensusSettings
from agents.mechanisms.consensus.transmitter import Transmitter
from agents.uav.strategy import UavContext
from agents.uav.trader import Trader
from protocol.briefings import UavBriefing
from protocol.messages import Message
from protocol.messages.flight import StartAction
from protocol.messages.radio import Firmness, OrderNews, WinningBid, WinningBids
from protocol.names import CUSTOMERS, RADIO
from protocol.participant import Draft

_HOPS = 3  # The radio delays by which word of a live UAV may be late.
_PASSED_ON = 16  # The UAVs whose bids a broadcast carries: those that were heard of last.
_MOST_ORDERS_PASSED_ON = 2500  # More would not fit a UAV's frame, so only the feed sends them.


class ConsensusTrader(Trader):
    """CBBA while it is on. While it is off, it only tells neighbours what it has been awarded."""

    bundle_limit: int | None = None  # In place of the scenario's.

    def __init__(self, context: UavContext, briefing: UavBriefing) -> None:
        super().__init__(context, briefing)
        self._context = context
        self._physics = briefing.physics
        self._settings = ConsensusSettings.of(context.settings)
        self._transmitter = Transmitter(briefing.physics.radio.round_s)
        self._ticks_s = deque([-math.inf], briefing.missed_heartbeats + 2)
        self._bidding: Bidding | None = None
        self._relaying: Relaying | None = None
        self._news_since: int | None = None  # A neighbour is at this version of the feed.

    @property
    def version(self) -> int | None:
        """How far it knows the order feed, or None while it is not on."""
        return self._bidding.board.version if self._bidding else None

    @property
    def unfit(self) -> tuple[str, ...]:
        """The open orders that it has found too heavy or out of range."""
        return self._bidding.unfit if self._bidding else ()

    def score_of(self, order: str) -> float | None:
        """What it bid for an order that it has won, or None if it is not on."""
        return self._bidding.scores.get(order) if self._bidding else None

    def start(self) -> None:
        """Begin to trade, with the orders that the UAV holds."""
        if self.is_on:
            return
        self.is_on = True
        limit = self.bundle_limit or self._settings.consensus.bundle
        self._bidding = Bidding(self._context, self._physics, self._settings, limit, self.releases)
        if self._physics.radio.relay:
            self._relaying = Relaying(self._context, self._physics)
        self._transmitter.is_wanted = True

    def stop(self) -> None:
        """Leave the schedule to the auctioneer again."""
        self.is_on = False
        self._bidding = self._relaying = self._news_since = None
        self._transmitter.is_wanted = False
        self._context.schedule.post = None
        self._context.schedule.settles_s = -math.inf
        self.wake_s = math.inf

    def hear(self, message: Message) -> None:
        """Take in a broadcast, or the feed's news."""
        match body := message.body:
            case WinningBids() if self._bidding:
                self._hear_bids(self._bidding, message.sender, body)
            case WinningBids() if body.version is not None:
                for order in self._context.schedule.held_ids(message.time_s):
                    if order in body.bids and body.bids[order][0] != self._context.name:
                        self._transmitter.correct(message.sender, order, message.time_s)
            case OrderNews() if self._bidding:
                self._hear_news(self._bidding, message.sender, body)

    def tick(self) -> None:
        """Forget the bids of UAVs that have fallen silent, and send the beacon."""
        self._transmitter.tick()
        self._ticks_s.append(self._context.now_s)
        if bidding := self._bidding:
            bidding.tick(self._heard_since_s)
            if self._relaying:
                self._relaying.choose_post()
                self._transmitter.is_wanted = True  # Relays take turns by what each last said.
            self._transmitter.is_wanted |= self._transmitter.sent_s < self._ticks_s[-2]
            self.act()

    def act(self) -> None:
        """Bid on what has changed, and broadcast if that is wanted."""
        now_s = self._context.now_s
        transmitter = self._transmitter
        if bidding := self._bidding:
            transmitter.is_wanted |= bidding.rebuild()
        if transmitter.due_s <= now_s:
            transmitter.note_sent(now_s)
            self._broadcast()
        self.wake_s = min(transmitter.due_s, bidding.due_s if bidding else math.inf)

    def review(self) -> None:
        """See whether what it has not set out for is still the best choice."""
        if self._bidding:
            self._bidding.review()
            self.act()

    def note_start(self, start: StartAction) -> None:
        """Make the bid firm, if the UAV sets out for an order."""
        if self._bidding and start.kind == "fly" and self._bidding.set_out(start.order):
            self.act()

    def note_gone(self, order: str) -> None:
        """Count the order as picked up by another."""
        if self._bidding:
            self._bidding.strike(order)

    @property
    def _heard_since_s(self) -> float:
        """A UAV of which there is no word since then has missed its heartbeats."""
        return self._ticks_s[0] - _HOPS * self._physics.radio.delay_s

    def _hear_bids(self, bidding: Bidding, sender: str, heard: WinningBids) -> None:
        now_s = self._context.now_s
        transmitter = self._transmitter
        transmitter.note_heard(sender)
        displaced = bidding.merge(sender, heard)
        bids = bidding.winners.bids
        transmitter.mediate(sender, heard, bids, displaced, self._context.name, now_s)
        for order, bid in heard.bids.items():
            if bid[0] == sender and order not in bids and bidding.is_taken(order):
                transmitter.correct(sender, order, now_s)
        if heard.version is not None and heard.version < bidding.board.settled_version(now_s):
            self._offer_news(bidding, heard)
        if self._relaying:
            self._relaying.note(sender, heard)

    def _offer_news(self, bidding: Bidding, heard: WinningBids) -> None:
        """Pass on what a neighbour has missed. News of pickups alone can wait for the beacon."""
        assert heard.version is not None
        if self._news_since is None or heard.version < self._news_since:
            self._news_since = heard.version
            self._transmitter.is_wanted |= bool(bidding.board.news_since(heard.version).orders)

    def _hear_news(self, bidding: Bidding, sender: str, news: OrderNews) -> None:
        bidding.learn(news)
        is_served = self._news_since is not None and news.since <= self._news_since
        if is_served and sender != CUSTOMERS and news.version >= bidding.board.version:
            self._news_since = None

    def _broadcast(self) -> None:
        context = self._context
        bidding = self._bidding
        if bidding is None:
            context.outbox.append(Draft(RADIO, self._awarded()))
            return
        if self._news_since is not None:
            news = bidding.board.news_since(self._news_since)
            self._news_since = None
            if len(news.orders) <= _MOST_ORDERS_PASSED_ON:
                context.outbox.append(Draft(RADIO, news))
        known_s = bidding.winners.stamps_s
        known_s[context.name] = context.now_s
        latest = heapq.nlargest(_PASSED_ON, known_s, key=known_s.__getitem__)
        stamps_s = {uav: known_s[uav] for uav in latest if known_s[uav] >= self._heard_since_s}
        stamps_s[context.name] = context.now_s
        broadcast = WinningBids(
            bids={order: bid for order, bid in bidding.winners.bids.items() if bid[0] in stamps_s},
            stamps_s=stamps_s,
            hears=self._transmitter.neighbours,
            taken=tuple(bidding.taken),
            version=bidding.board.version,
            goal=self._relaying.goal if self._relaying else None,
            is_idle=self._relaying is not None and self._relaying.is_idle,
        )
        context.outbox.append(Draft(RADIO, broadcast))

    def _awarded(self) -> WinningBids:
        context = self._context
        bid: WinningBid = context.name, Firmness.AWARDED, 0.0
        return WinningBids(
            bids=dict.fromkeys(context.schedule.held_ids(context.now_s), bid),
            stamps_s={context.name: context.now_s},
        )


class Cbba(ConsensusTrader):
    """CBBA from the start."""

    stands_alone = True


class Cbaa(Cbba):
    """CBAA: one order at a time, and the next once that is on board."""

    bundle_limit = 1
