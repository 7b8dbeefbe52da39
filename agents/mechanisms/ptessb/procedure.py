"""pTeSSB: orders that follow each other well are sold together (Rizzo 2021, section III.B)."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform
from scipy.special import ndtri

from agents.auctioneer import reasons
from agents.auctioneer.auction import Auction, Steps
from agents.mechanisms import sequential
from agents.mechanisms.ptessb.settings import BundleSettings
from protocol.briefings import Physics
from protocol.messages import Order

_NO_ORDERING_S = 1e12  # The thesis's M.


def sell(auction: Auction) -> Steps:
    """Bundle the orders, and sell the bundles and the single ones in turn."""
    state = auction.state
    # An order that no UAV can fly, or only other UAVs can, would take its bundle down with it.
    by_kinds: dict[frozenset[int], list[Order]] = defaultdict(list)
    for order in auction.on_sale:
        entry = state.ledger.entries[order.id]
        prospect = state.prospect(entry)
        is_hopeless = prospect.obstacle or reasons.zone_hindrance(state, entry)
        if order.latest_s > auction.now_s and not is_hopeless:
            by_kinds[prospect.kinds].append(order)
    settings = BundleSettings.of(auction.settings)
    groups = (bundle(orders, auction.physics, settings) for orders in by_kinds.values())
    yield from sequential.sell(auction, list(chain.from_iterable(groups)))


def recall_and_sell(auction: Auction) -> Steps:
    """Let the UAVs give orders back, and bundle and sell those with the new ones."""
    yield from sequential.recall(auction)
    yield from sell(auction)


def bundle(
    orders: Sequence[Order], physics: Physics, settings: BundleSettings
) -> list[tuple[str, ...]]:
    """The bundles of two or more. A valid ordering has rising deadlines, so that is their order."""
    if len(orders) < 2:
        return []
    orders = sorted(orders, key=lambda order: order.latest_s)
    tree = linkage(squareform(distances_s(orders, physics, settings)), method="complete")
    clusters: dict[int, list[str]] = {}
    labels = fcluster(tree, settings.bundle_distance_s, criterion="distance")
    for order, label in zip(orders, labels.tolist(), strict=True):
        clusters.setdefault(label, []).append(order.id)
    return [tuple(cluster) for cluster in clusters.values() if len(cluster) > 1]


def distances_s(
    orders: Sequence[Order], physics: Physics, settings: BundleSettings
) -> NDArray[np.float64]:
    """The distance between each two orders, the better way round (equations 14 to 16)."""
    grid = physics.zone_map()
    model = physics.leg_model(physics.fleet)
    pickups = np.array([grid.cell_of(order.pickup) for order in orders])
    dropoffs = np.array([grid.cell_of(order.dropoff) for order in orders])
    hops_s = model.time_s(model.legs(grid, dropoffs, pickups).air_m)
    trips_s = hops_s.diagonal()  # Bundles are made for still air, where a way back is as long.
    (fly, fly_var), (pickup, pickup_var), (dropoff, dropoff_var) = (
        _moments(physics, kind) for kind in ("fly", "pickup", "dropoff")
    )
    mean_s = (hops_s + trips_s) * fly + pickup + dropoff
    sd_s = np.sqrt((hops_s**2 + trips_s**2) * fly_var + pickup_var + dropoff_var)
    # The sum of four durations is taken as normal. At R = 0.5 that is exact, by symmetry.
    needed_s = mean_s + sd_s * np.clip(ndtri(1 - settings.max_risk), -4, 4)
    earliest_s, latest_s = np.array([(o.earliest_s, o.latest_s) for o in orders]).T
    between_deadlines_s = latest_s - latest_s[:, None]
    gap_s = between_deadlines_s
    if settings.bundle_gap == "span":
        gap_s = latest_s - earliest_s[:, None]
    is_valid = between_deadlines_s >= np.maximum(needed_s, 0)
    ordered_s = np.where(is_valid, hops_s * fly + gap_s, _NO_ORDERING_S)
    np.fill_diagonal(ordered_s, 0)
    return np.asarray(np.minimum(ordered_s, ordered_s.T))


def _moments(physics: Physics, kind: str) -> tuple[float, float]:
    durations = physics.durations
    low, high = durations.bounds_of(kind)
    return (low + high) / 2, (high - low) ** 2 / (12 if durations.distribution == "uniform" else 16)
