"""The auctioneer posts prices, UAVs bid their best packages, and the best fit of those wins."""

import math
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence

import numpy as np

from agents.auctioneer.auction import Auction, Steps
from agents.auctioneer.ledger import LedgerEntry, Stage
from agents.auctioneer.state import AuctioneerState
from agents.mechanisms.market.neighbourhoods import Neighbourhoods
from agents.mechanisms.market.settings import MarketSettings
from agents.mechanisms.market.time_prices import time_prices
from agents.mechanisms.market.winner_determination import Book
from protocol import names
from protocol.messages import Order
from protocol.messages.auctions import Allocation
from protocol.messages.market import Package, PackageBids, PriceList

_HORIZON_STEPS = 12  # Orders that open later are left for a later auction, unless they take long.
PRICE_STEP = 0.5  # Prices go only this part of the way, or bids would swing back and forth.


def sell(auction: Auction) -> Steps:
    """Trade in each neighbourhood in which a UAV has asked or new orders have arrived."""
    if auction.state.makes_promises:
        from agents.mechanisms.market.promises.procedure import PromiseMarket

        yield from PromiseMarket.sell(auction)
    elif auction.settings.objective == "soonest":
        from agents.mechanisms.market.soonest.procedure import SoonestMarket

        yield from SoonestMarket.sell(auction)
    else:
        from agents.mechanisms.market.large_fleets import LargeMarket

        yield from LargeMarket.sell(auction)


class Market:
    """What carries over from one auction to the next. A restart loses it, at little cost."""

    first_price = 0.0  # Of an order that has had none.

    def __init__(self, state: AuctioneerState) -> None:
        self._state = state
        self._settings = MarketSettings.of(state.settings)
        self._neighbourhoods = Neighbourhoods(state.physics, self._settings)
        self._prices: dict[str, float] = {}
        self._time_prices: tuple[float, ...] = ()
        self._told_s: dict[str, float] = {}  # When each idle UAV last heard of further orders.
        self._reviewed_s = -math.inf

    @classmethod
    def sell(cls, auction: Auction) -> Steps:
        """Hold an auction in the market that the auctioneer remembers, or else in a new one."""
        auction.keep_unsold()
        if "market" not in auction.memory:
            auction.memory["market"] = cls(auction.state)
        yield from auction.memory["market"].trade(auction)

    def trade(self, auction: Auction) -> Steps:
        """Hold one auction: award what idle UAVs offered to fly, and serve those that asked."""
        self._review_if_due(auction)
        yield from self._serve_askers(auction)

    def _review_if_due(self, auction: Auction) -> None:
        state = self._state
        if auction.has_unheard_orders or state.now_s > self._reviewed_s + state.settings.review_s:
            self._review()

    def _serve_askers(self, auction: Auction, others: Iterable[str] = ()) -> Steps:
        askers = yield from self._askers(auction)
        yield from self._serve(auction, askers.union(others))

    def _askers(self, auction: Auction) -> Generator[None, None, set[str]]:
        """Award what was volunteered for, and give the UAVs that then want to trade."""
        askers = auction.requests - self._take_volunteers(auction)
        if auction.volunteers:
            yield
        if auction.is_batch:
            askers.update(auction.free_uavs() or auction.rounds.invited[:1])
        elif auction.has_unheard_orders:  # They came back, or zones changed.
            askers.update(auction.free_uavs())
        return askers

    def _serve(
        self,
        auction: Auction,
        askers: Iterable[str],
        gather: Callable[[list[str]], list[str]] | None = None,
    ) -> Steps:
        """Trade in one neighbourhood after another, until each of these UAVs has been in one.

        `gather` forms the next from those that still wait, in place of the usual way.
        """
        waiting = sorted(askers, key=names.rank)
        while waiting := list(filter(self._state.in_touch.__contains__, waiting)):
            members = (gather or self._gather)(waiting)
            yield from self._trade_among(auction, members)
            waiting = [uav for uav in waiting if uav not in members]

    def _gather(self, waiting: list[str]) -> list[str]:
        return self._neighbourhoods.neighbourhood(waiting, self._state.in_touch, self._state.now_s)

    def _take_volunteers(self, auction: Auction) -> set[str]:
        """Award idle UAVs the open orders that they offered to fly, and return the winners."""
        winners = set()
        state = self._state
        for uav in sorted(auction.volunteers, key=names.rank):
            entry = state.ledger.entries.get(auction.volunteers[uav])
            is_free = uav in state.fleet and not state.ledger.is_busy(uav)
            if is_free and entry and entry.stage is Stage.OPEN:
                auction.add_to_lot([entry])
                self._neighbourhoods.note_award(uav, entry.order)
                auction.award(uav, entry.order.id, 0.0)
                winners.add(uav)
        return winners

    def _review(self) -> None:
        state = self._state
        ledger = self._state.ledger
        self._reviewed_s = state.now_s
        self._neighbourhoods.redraw(filter(self._is_near, ledger.in_stage(Stage.OPEN)), state.fleet)
        self._prices = {o: price for o, price in self._prices.items() if o in ledger.entries}
        working = max(len(state.on_shift(state.fleet)), 1)
        self._time_prices = time_prices(
            list(ledger.latest_orders), state.now_s, working, state.physics, self._settings
        )

    def _is_near(self, entry: LedgerEntry) -> bool:
        state = self._state
        horizon_s = _HORIZON_STEPS * state.settings.step_s
        ahead_s = entry.order.earliest_s - state.now_s
        return ahead_s < max(horizon_s, 2 * state.prospect(entry).duration_s)

    def _trade_among(self, auction: Auction, members: Iterable[str]) -> Steps:
        neighbourhood = sorted(members, key=names.rank)
        entries = self._neighbourhoods.offers(neighbourhood, self._state.now_s)
        auction.invite_only(neighbourhood)
        yield from self._trade_in(auction, neighbourhood, entries)

    def _trade_in(
        self, auction: Auction, neighbourhood: list[str], entries: Sequence[LedgerEntry]
    ) -> Steps:
        orders = [entry.order.id for entry in entries]
        auction.add_to_lot(entries)
        winners = (yield from self._find_winners(auction, neighbourhood, entries)) if orders else {}
        for order in orders:
            auction.note_decline(order, "outbid")
        self._allocate(auction, neighbourhood, orders, winners)
        yield

    def _find_winners(
        self, auction: Auction, neighbourhood: list[str], entries: Sequence[LedgerEntry]
    ) -> Generator[None, None, dict[str, Package]]:
        orders = [entry.order.id for entry in entries]
        prices = np.array([self._prices.get(order, self.first_price) for order in orders])
        book = Book(neighbourhood, orders, prices, np.zeros(len(orders)))
        for number in range(self._settings.market.rounds):
            price_list = PriceList(
                auction=auction.number,
                round=auction.rounds.number,
                audience=tuple(neighbourhood),
                orders=() if number else tuple(entry.order for entry in entries),
                prices=tuple(prices.round(3).tolist()),
                time_prices=() if number else self._time_prices,
            )
            auction.ask_all(price_list)
            yield
            if self._state.suspects:
                book.withdraw(self._state.suspects)
            if not collect(auction, book):
                break
            prices += PRICE_STEP * (book.prices() - prices)
        self._prices.update(zip(orders, prices.tolist(), strict=True))
        return book.winners()

    def _allocate(
        self,
        auction: Auction,
        neighbourhood: list[str],
        offered: list[str],
        won: Mapping[str, Package],
    ) -> None:
        state = self._state
        neighbourhoods = self._neighbourhoods
        free = auction.free_uavs()
        packages = {uav: won[uav].orders if uav in won else () for uav in neighbourhood}
        changed = {
            uav for uav in neighbourhood if packages[uav] != neighbourhoods.packages.get(uav, ())
        }
        neighbourhoods.assign_provisionally(packages)
        at_once = {
            uav: order
            for uav, package in won.items()
            if auction.is_on_sale(order := package.at_once or "")
            and state.may_be_flown(state.ledger.entries[order])
        }
        for uav, orders in packages.items():
            allocation = Allocation(auction=auction.number, orders=orders)
            if uav in free and uav not in at_once:
                allocation = self._with_left_overs(auction, allocation, uav, offered)
            if uav in free or uav in auction.requests or uav in changed:
                auction.tell(uav, allocation)
        for uav, order in at_once.items():
            neighbourhoods.note_award(uav, state.ledger.entries[order].order)
            auction.award(uav, order, won[uav].value)

    def _with_left_overs(
        self, auction: Auction, allocation: Allocation, uav: str, offered: list[str]
    ) -> Allocation:
        """Prices are only estimates, so an idle UAV may offer to fly what they left unsold."""
        state = self._state
        further: tuple[Order, ...] = ()
        # One that is only drawn in by others is told no more often than if it asked.
        is_due = state.now_s >= self._told_s.get(uav, -math.inf) + state.settings.review_s / 2
        if is_due or uav in auction.requests or auction.has_unheard_orders:
            self._told_s[uav] = state.now_s
            further = tuple(
                e.order for e in self._neighbourhoods.further(uav, set(offered), state.now_s)
            )
        spare = filter(self._neighbourhoods.is_spare, [*offered, *(order.id for order in further)])
        return allocation.model_copy(update={"further": further, "spare": tuple(spare)})


def collect(auction: Auction, book: Book) -> bool:
    """Put the round's bids into the book. Gives whether anyone had something new to bid."""
    has_news = False
    for uav in sorted(auction.replies, key=names.rank):
        if isinstance(bids := auction.replies.pop(uav), PackageBids):
            for order, reason in bids.infeasible.items():
                auction.note_decline(order, reason, uav)
            book.add(uav, bids.packages)
            has_news |= bool(bids.packages)
    return has_news
