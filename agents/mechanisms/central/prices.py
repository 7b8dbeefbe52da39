"""The dispatcher's price of time, which stands for the orders that are still to come."""

from collections.abc import Sequence

import numpy as np

from agents.auctioneer.state import AuctioneerState
from agents.mechanisms.central.settings import CentralSection
from agents.mechanisms.worth.demand import LEAST_PRICE, demand_of
from agents.mechanisms.worth.labels import Prices
from protocol.messages import Order

_ENDING_GAPS = 1.25  # A silence of so many times the longest gap so far is the end of demand.


def prices_now(state: AuctioneerState, section: CentralSection) -> Prices:
    """What plans are valued by, going by the orders that have been placed so far."""
    step_s = float(state.settings.step_s)
    step_prices = np.array([LEAST_PRICE])
    if stream := stream_of(list(state.ledger.latest_orders), state.now_s, step_s):
        uavs = max(len(state.on_shift(state.fleet)), 1)
        demand = demand_of(stream, state.now_s, uavs, state.physics, step_s, section.time_weight)
        step_prices = np.maximum(demand.prices * step_s, LEAST_PRICE)
    time_costs = np.concatenate([[0.0], step_prices.cumsum()])
    return Prices(np.zeros(0), time_costs, step_s, float(section.charge_weight))


def stream_of(seen: Sequence[Order], now_s: float, step_s: float) -> list[Order]:
    """Those of the orders `seen`, oldest first, which suggest that more will follow.

    The ones that were there within a step of the start are a backlog, and suggest nothing. Nor do
    any once they have stopped coming.
    """
    stream = [order for order in seen if order.placed_s > seen[0].placed_s + step_s]
    if not stream:
        return []
    longest_gap_s = np.diff([order.placed_s for order in seen]).max()
    has_ended = now_s - seen[-1].placed_s > max(_ENDING_GAPS * longest_gap_s, step_s)
    return [] if has_ended else stream
