"""A scenario with its orders read or drawn and its hubs placed: all that a run needs."""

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
from skybid.inputs.grubhub import read_grubhub
from skybid.inputs.hubs import place_hubs, share_out
from skybid.inputs.orders import read_orders
from skybid.inputs.places import PlaceKind, draw_in_city, read_places
from skybid.inputs.plain import Rejected, Rows, plain_table
from skybid.inputs.records import MAX_TABLE_BYTES
from skybid.scenario import Scenario
from skybid.text import printable

MAX_SPAN_DAYS = 31


@dataclass(frozen=True)
class Evening:
    scenario: Scenario
    hubs: tuple[Point, ...]
    start_hubs: tuple[int, ...]
    rows: Rows
    files: Mapping[str, bytes]  # By their key in the demand section. Orders are a plain table.
    notes: list[str]  # On how the orders were read.

    @property
    def orders(self) -> list[Order]:
        return [row for row in self.rows if isinstance(row, Order)]

    def describe_reading(self) -> list[str]:
        """Lines for a terminal, on what was made of the file of orders."""
        reasons = [row.reason for row in self.rows if isinstance(row, Rejected)]
        lines = [*self.notes, *(f"rejected {reason}" for reason in reasons[:5])]
        if reasons[5:]:
            lines.append(f"rejected {len(reasons) - 5:,} more, which a run's orders.csv lists")
        heading = [f"{self.scenario.demand.orders}:"] if lines else []
        return [*map(printable, heading), *(f"  {printable(line)}" for line in lines)]

    def briefings(self) -> Briefings:
        scenario, orders = self.scenario, self.orders
        physics = Physics(
            hubs=self.hubs,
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
                start_hubs=self.start_hubs,
                heartbeat_s=scenario.liveness.heartbeat_s,
                faults=scenario.faults,
            ),
        )


def prepare(scenario: Scenario) -> Evening:
    _check_plugins(scenario.auction)
    demand, hubs = scenario.demand, scenario.area.hubs
    files: dict[str, bytes] = {}
    notes: list[str] = []
    if isinstance(demand.orders, Path):
        rows, notes = _read(demand.orders, scenario)
        files["orders"] = plain_table(rows)
        orders = [row for row in rows if isinstance(row, Order)]
        _check_orders_span(orders, f"{demand.orders}: ", "; pick some days with --dates")
        pickups, dropoffs = [o.pickup for o in orders], [o.dropoff for o in orders]
    else:
        places = {}
        for kind, path in (("restaurants", demand.restaurants), ("homes", demand.homes)):
            if path:
                files[kind] = read_bytes(path, MAX_TABLE_BYTES)
                places[kind] = read_places(files[kind], path)
        _check_span(demand.batch_interval_s * (demand.batches - 1), "demand.batches")
        orders = list(_draw_orders(scenario, demand.orders, places))
        _check_orders_span(orders, "", "")
        rows, pickups, dropoffs = list(orders), places.get("restaurants", []), []
        if (hubs if isinstance(hubs, int) else len(hubs)) > 1:
            # Other orders than the run's own, so that the hubs are the same for every seed.
            usual = list(_draw_orders(scenario.model_copy(update={"seed": 0}), 1000, places))
            pickups, dropoffs = [o.pickup for o in usual], [o.dropoff for o in usual]
    if isinstance(hubs, int):
        hubs = tuple(place_hubs(hubs, pickups or [scenario.area.centre], dropoffs))
    start_hubs = share_out(scenario.fleet.uavs, hubs, pickups)
    return Evening(scenario, hubs, start_hubs, rows, files, notes)


def _read(path: Path, scenario: Scenario) -> tuple[Rows, list[str]]:
    if not path.is_dir():
        data = read_bytes(path, MAX_TABLE_BYTES)
        return read_orders(data, path, scenario.table, scenario.demand.window_s)
    if scenario.table.dates:
        raise InputError(f"{path}: a Grubhub folder has no dates, so --dates cannot pick any")
    return read_grubhub(path, scenario.area.centre)


def _check_orders_span(orders: list[Order], source: str, remedy: str) -> None:
    if orders:
        first = min(orders, key=lambda order: order.placed_s)
        last = max(orders, key=_last_moment_s)
        where = f"{source}orders {first.id!r} and {last.id!r}"
        _check_span(_last_moment_s(last) - first.placed_s, where, remedy)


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


def _check_span(span_s: float, where: str, remedy: str = "") -> None:
    """Heartbeats go on through every silence, so a run's length has a price."""
    if span_s > MAX_SPAN_DAYS * DAY_S:
        raise InputError(
            f"{where}: span {span_s / DAY_S:,.1f} days, past the limit of {MAX_SPAN_DAYS}{remedy}"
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
