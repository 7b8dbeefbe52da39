"""A scenario with its orders read or drawn and its hub placed: all that a run needs."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from agents.mechanisms import MECHANISMS, mechanism_named
from agents.plugins import PluginError
from agents.rules import rule_named
from airspace.projection import Point, Projection
from protocol.briefings import (
    AuctioneerBriefing,
    Briefings,
    ClockBriefing,
    CustomersBriefing,
    Physics,
    UavBriefing,
)
from protocol.messages import Order
from protocol.settings import DAY_S, AuctionSettings
from skybid.errors import InputError
from skybid.inputs.files import read_bytes
from skybid.inputs.orders import Rejected, read_orders
from skybid.inputs.places import PlaceKind, draw_in_city, median_place, read_places
from skybid.inputs.table import MAX_TABLE_BYTES
from skybid.scenario import Scenario

MAX_SPAN_DAYS = 31


@dataclass(frozen=True)
class Evening:
    scenario: Scenario
    hub: Point
    rows: list[Order | Rejected]
    files: Mapping[str, bytes]  # What was read, by its key in the demand section.

    @property
    def orders(self) -> list[Order]:
        return [row for row in self.rows if isinstance(row, Order)]

    def briefings(self) -> Briefings:
        scenario, orders = self.scenario, self.orders
        physics = Physics(
            hub=self.hub,
            cell_m=scenario.area.cell_m,
            fleet=scenario.fleet,
            durations=scenario.durations,
        )
        return Briefings(
            uav=UavBriefing(physics=physics, auction=scenario.auction),
            auctioneer=AuctioneerBriefing(
                physics=physics, auction=scenario.auction, liveness=scenario.liveness
            ),
            customers=CustomersBriefing(orders=tuple(orders)),
            clock=ClockBriefing(
                physics=physics,
                seed=scenario.seed,
                start_s=min((order.placed_s for order in orders), default=0.0),
                heartbeat_s=scenario.liveness.heartbeat_s,
                faults=scenario.faults,
            ),
        )


def prepare(scenario: Scenario) -> Evening:
    _check_plugins(scenario.auction)
    demand = scenario.demand
    files: dict[str, bytes] = {}
    rows: list[Order | Rejected]
    if isinstance(demand.orders, Path):
        files["orders"] = read_bytes(demand.orders, MAX_TABLE_BYTES)
        rows = read_orders(files["orders"], demand.orders)
        pickups = [row.pickup for row in rows if isinstance(row, Order)]
    else:
        places = {}
        for kind, path in (("restaurants", demand.restaurants), ("homes", demand.homes)):
            if path:
                files[kind] = read_bytes(path, MAX_TABLE_BYTES)
                places[kind] = read_places(files[kind], path)
        _check_span(demand.batch_interval_s * (demand.batches - 1), "demand.batches")
        rows = list(_draw_orders(scenario, demand.orders, places))
        pickups = places.get("restaurants", [])
    hub = scenario.area.hub or (median_place(pickups) if pickups else scenario.area.centre)
    evening = Evening(scenario, hub, rows, files)
    if orders := evening.orders:
        first = min(orders, key=lambda order: order.placed_s)
        last = max(orders, key=_last_moment_s)
        source = f"{demand.orders}: " if files.get("orders") else ""
        where = f"{source}orders {first.id!r} and {last.id!r}"
        _check_span(_last_moment_s(last) - first.placed_s, where)
    return evening


def _check_plugins(settings: AuctionSettings) -> None:
    """Here, and not as a scenario is read: looking at somebody's run must import nothing."""
    try:
        rule_named(settings.rule)
        if settings.mechanism not in MECHANISMS:
            mechanism = mechanism_named(settings.mechanism)
            mechanism.load_procedure()
            mechanism.load_bidder()
    except PluginError as error:
        raise InputError(str(error)) from error


def _last_moment_s(order: Order) -> float:
    return max(order.available_s, order.earliest_s)


def _check_span(span_s: float, where: str) -> None:
    """Heartbeats go on through every silence, so a run's length has a price."""
    if span_s > MAX_SPAN_DAYS * DAY_S:
        raise InputError(
            f"{where}: span {span_s / DAY_S:,.1f} days, past the limit of {MAX_SPAN_DAYS} "
            "(times are in seconds)"
        )


def _draw_orders(
    scenario: Scenario, count: int, places: Mapping[str, list[Point]]
) -> Iterator[Order]:
    demand, map_ = scenario.demand, Projection(scenario.area.centre)
    rng = random.Random(scenario.seed)

    def place(kind: PlaceKind) -> Point:
        if kind in places:
            return rng.choice(places[kind])
        return draw_in_city(rng, kind, map_, scenario.area.size_m)

    for index in range(count):
        placed_s = index * demand.batches // count * demand.batch_interval_s
        earliest_s = placed_s + round(rng.uniform(*demand.lead_s))
        pickup, dropoff = place("restaurants"), place("homes")
        yield Order(
            id=f"o{index + 1}",
            placed_s=placed_s,
            pickup_lat=pickup[0],
            pickup_lon=pickup[1],
            dropoff_lat=dropoff[0],
            dropoff_lon=dropoff[1],
            earliest_s=earliest_s,
            latest_s=earliest_s + demand.window_s,
        )
