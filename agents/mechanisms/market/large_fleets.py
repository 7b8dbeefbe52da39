"""How a fleet of more than one neighbourhood trades.

Most of what a UAV can gain lies with its few nearest rivals, so in a dense fleet a neighbourhood is
halved. Neighbourhoods share no UAV and no order, and so trade side by side. Their UAVs
all search in the same wave, each on whichever core its process has.
"""

from agents.auctioneer.auction import Auction, Steps
from agents.mechanisms.market.procedure import Market
from protocol import names

# In a smaller fleet, halved neighbourhoods cost 0.5 % of the deliveries or more.
_DENSE_CIRCLES = 8


class LargeMarket(Market):
    """The plain market for as long as the fleet is one neighbourhood."""

    def trade(self, auction: Auction) -> Steps:
        """Hold one auction, in the neighbourhood of each UAV that has asked or has reason to."""
        state = self._state
        size = self._settings.market.circle
        state.picks_own_lot = len(state.fleet) > size
        if not state.picks_own_lot:
            yield from super().trade(auction)
            return
        neighbourhoods = self._neighbourhoods
        neighbourhoods.note_positions(state.positions)
        state.positions = {}
        self._review_if_due(auction)
        askers = yield from self._askers(auction)
        waiting = sorted(filter(auction.is_in_touch, askers), key=names.rank)
        if len(state.fleet) > _DENSE_CIRCLES * size:
            size = (size + 1) // 2
        circles = neighbourhoods.divide(waiting, state.in_touch, size, state.now_s)
        offers = neighbourhoods.separate_offers(circles, state.now_s)
        trades = {
            tuple(circle): self._trade_in(auction, circle, entries)
            for circle, entries in zip(circles, offers, strict=True)
        }
        yield from side_by_side(auction, trades)


def side_by_side(auction: Auction, trades: dict[tuple[str, ...], Steps]) -> Steps:
    """Take a round of each trade in every round. Each sees only its own UAVs and their replies."""
    while trades:
        replies = auction.replies
        going_on = {}
        for members, steps in trades.items():
            auction.invite_only(members)
            auction.replies = {uav: replies[uav] for uav in members if uav in replies}
            for _ in steps:
                going_on[members] = steps
                break
        auction.replies = {}
        if trades := going_on:
            yield
