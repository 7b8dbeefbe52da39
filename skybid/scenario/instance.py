"""A scenario with its orders read or drawn and its hubs placed: all that a run needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

from airspace.projection import Point
from protocol.briefings import (
    AuctioneerBriefing,
    Briefings,
    ClockBriefing,
    CustomersBriefing,
    OperatorBriefings,
    Physics,
    UavBriefing,
    WindSpell,
    ZonePlan,
)
from protocol.directory import SOLE, Operator
from protocol.messages import Order
from protocol.settings import AuctionSettings
from skybid.scenario.aircraft.catalogue import with_aircraft_read
from skybid.scenario.arrivals import describe_unused
from skybid.scenario.drawn import draw_orders
from skybid.scenario.history import with_history_read
from skybid.scenario.hubs import place_hubs, share_out
from skybid.scenario.mechanism_notes import describe_mechanisms
from skybid.scenario.operators import deal_orders, fleet_sizes
from skybid.scenario.orders.grubhub import read_grubhub
from skybid.scenario.orders.plain import Rejected, Rows, plain_table
from skybid.scenario.orders.reader import read_dated_orders
from skybid.scenario.orders.records import MAX_TABLE_BYTES
from skybid.scenario.orders.screening import check_orders_span, check_span
from skybid.scenario.places import read_places
from skybid.scenario.plugin_check import with_plugins_checked
from skybid.scenario.scale import delivery_s, describe_fit, fitted
from skybid.scenario.script import submitted_orders
from skybid.scenario.settings import Scenario
from skybid.scenario.shifts import check_starts, describe_shifts, usual_notice_s
from skybid.scenario.traffic_notes import describe_unused_rules
from skybid.scenario.truth import check_truth, describe_unused_laws
from skybid.scenario.weather.start import with_one_start, with_orders_date
from skybid.scenario.weather.steady import describe_steady
from skybid.scenario.zones.time_zero import check_time_zero
from skybid.support.errors import InputError
from skybid.support.files import read_bytes
from skybid.support.text import UNIX_S, printable


@dataclass(frozen=True)
class Instance:
    """One run's whole input. `rows` are its orders and the rejected rows, in the file's order."""

    scenario: Scenario
    hubs: tuple[Point, ...]
    start_hubs: tuple[int, ...]
    rows: Rows
    files: Mapping[str, bytes]  # By their key in `FILE_SETTINGS`. Orders are a plain table.
    notes: list[str]  # On how the orders were read.
    zones: tuple[ZonePlan, ...] = ()
    zone_notes: tuple[str, ...] = ()
    scale_notes: tuple[str, ...] = ()
    winds: tuple[WindSpell, ...] = ()
    weather_notes: tuple[str, ...] = ()
    time_zero: datetime | None = None  # What 0 s stands for, if the orders have dates.

    @cached_property
    def owners(self) -> Mapping[str, str]:
        """The operator of each usable order, by id. A submit may have named its own."""
        scenario = self.scenario
        operators = scenario.directory.operators
        submits = (change for change in scenario.changes if change.kind == "submit")
        named = {str(c.order): str(c.operator) for c in submits if c.operator in operators}
        unnamed = [order.id for order in self.orders if order.id not in named]
        return {**deal_orders(unnamed, [*operators.values()], scenario.seed), **named}

    @property
    def start_s(self) -> float:
        """When the first order is placed, which is when the run starts."""
        return min((order.placed_s for order in self.orders), default=0.0)

    @property
    def orders(self) -> list[Order]:
        """The rows that are usable orders."""
        return [row for row in self.rows if isinstance(row, Order)]

    def describe_reading(self, mechanisms: Sequence[str] = ()) -> list[str]:
        """Lines for a terminal, on what was made of the files of orders, zones and weather.

        `mechanisms` are those that will play it, if not the scenario's own.
        """
        reasons = [row.reason for row in self.rows if isinstance(row, Rejected)]
        lines = [*self.notes, *(f"rejected {reason}" for reason in reasons[:5])]
        if reasons[5:]:
            lines.append(f"rejected {len(reasons) - 5:,} more, which a run's orders.csv lists")
        return [
            *_under_heading(self.scenario.demand.orders, lines),
            *_under_heading(self.scenario.zones.file, self.zone_notes),
            *_under_heading(self.scenario.weather.file or "weather", self.weather_notes),
            *self.scale_notes,
            *describe_shifts(self.scenario.fleet, self.orders),
            *describe_settings(self.scenario, mechanisms),
        ]

    @property
    def physics(self) -> Physics:
        """The world as participants are told it, with the UAVs that changes will add."""
        scenario = self.scenario
        fleet = scenario.fleet.model_copy(update={"uavs": scenario.all_uavs})
        if fleet.shifts and fleet.shift_notice_s is None:
            notice_s = usual_notice_s(self.orders, scenario.auction.step_s)
            fleet = fleet.model_copy(update={"shift_notice_s": notice_s})
        return Physics(
            hubs=self.hubs,
            cell_m=scenario.area.cell_m,
            fleet=fleet,
            durations=scenario.durations,
            airspace=scenario.airspace,
            radio=scenario.radio,
            negotiation=scenario.negotiation,
        )

    def briefings(self) -> Briefings:
        """What each role is told as it joins."""
        scenario = self.scenario
        physics = self.physics
        directory = scenario.directory
        spares = range(scenario.fleet.uavs + 1, scenario.all_uavs + 1)
        return Briefings(
            operators={
                name: self._briefings_of(operator, physics)
                for name, operator in directory.operators.items()
            },
            clock=ClockBriefing(
                physics=physics,
                seed=scenario.seed,
                start_s=self.start_s,
                start_hubs=self.start_hubs,
                heartbeat_s=scenario.liveness.heartbeat_s,
                faults=scenario.faults,
                zones=self.zones,
                changes=tuple(change for change in scenario.script if change.kind != "submit"),
                winds=self.winds,
                world=scenario.world,
                accepts_offers=scenario.demand.accepts_offers,
                spares=tuple(f"uav-{number}" for number in spares),
                has_auctioneer=scenario.has_auctioneer,
                operators=tuple(directory.operators.values()) if directory.has_several else (),
            ),
        )

    def _briefings_of(self, operator: Operator, physics: Physics) -> OperatorBriefings:
        """They tell of no other operator's UAVs, shifts, orders or mechanism."""
        scenario = self.scenario
        settings = scenario.auctions[operator.name]
        auction = AuctionSettings.model_validate(settings.model_dump())
        liveness = scenario.liveness
        roster = set(operator.roster)
        shifts = tuple(shift for shift in physics.fleet.shifts if shift.uav in roster)
        fleet = physics.fleet.model_copy(update={"uavs": len(roster), "shifts": shifts})
        physics = physics.model_copy(update={"fleet": fleet})
        auctioneer = AuctioneerBriefing(
            physics=physics,
            auction=auction,
            liveness=liveness,
            makes_promises=settings.makes_promises,
            roster=() if operator.name == SOLE else operator.roster,
        )
        return OperatorBriefings(
            uav=UavBriefing(
                physics=physics,
                auction=auction,
                missed_heartbeats=liveness.missed_heartbeats,
                urgency=scenario.operator_settings[operator.name].urgency,
            ),
            auctioneer=auctioneer,
            customers=CustomersBriefing(
                orders=tuple(o for o in self.orders if self.owners[o.id] == operator.name),
                stays_open=scenario.demand.stays_open,
                book=auctioneer,
                has_auctioneer=operator.has_auctioneer,
            ),
        )


def describe_settings(scenario: Scenario, mechanisms: Sequence[str] = ()) -> list[str]:
    """Lines on the settings that have no effect, and on the mechanisms that will play it.

    `mechanisms` are those that will take the place of `auction.mechanism`, if any.
    """
    return [
        *describe_unused(scenario.demand),
        *describe_unused_laws(scenario),
        *describe_unused_rules(scenario),
        *describe_mechanisms(scenario, mechanisms),
    ]


def _under_heading(heading: object, lines: Sequence[str]) -> list[str]:
    indented = [f"  {printable(line)}" for line in lines]
    return [printable(f"{heading}:"), *indented] if lines else []


def prepare(scenario: Scenario) -> Instance:
    """Read or draw a scenario's orders, zones and weather, place its hubs, and fit its scale.

    Raises InputError for a file, plug-in or setting that cannot be used.
    """
    instance = _prepare_with_zones(scenario)
    if scenario.fleet.shifts:
        check_starts(instance.physics, instance.start_s)
    weather = scenario.weather
    if weather.file:
        from skybid.scenario.weather.spells import cut_weather

        winds, table, notes = cut_weather(instance.scenario, weather.file, instance.orders)
        files = {**instance.files, "weather": table}
        return replace(instance, files=files, winds=winds, weather_notes=notes)
    steady = WindSpell(from_s=0, wind_m_s=weather.wind_m_s, wind_from_deg=weather.wind_from_deg)
    winds = (steady,) if weather.wind_m_s else ()
    return replace(instance, winds=winds, weather_notes=describe_steady(instance.scenario))


def _prepare_with_zones(scenario: Scenario) -> Instance:
    instance = prepare_orders(scenario)
    if (path := scenario.zones.file) is None:
        if scenario.zones.only:
            raise InputError("--zone picks from a file of zones; name one with --zones")
        return instance
    from skybid.scenario.zones.reader import MAX_ZONES_BYTES, read_zones
    from skybid.scenario.zones.survey import Survey

    data = read_bytes(path, MAX_ZONES_BYTES)
    zones = read_zones(data, path)
    hubs = instance.hubs
    survey = Survey(zones, instance.scenario, hubs, instance.orders)
    moves = list[str]()
    if isinstance(scenario.area.hubs, int):
        hubs, moves = survey.hubs_in_the_open()
    if moves:  # The run folder will hold the new places, and must lead to the same instance.
        area = scenario.area.model_copy(update={"hubs": hubs})
        instance = prepare_orders(scenario.model_copy(update={"area": area}))
        survey = Survey(zones, instance.scenario, hubs, instance.orders)
    plans = survey.plans()
    files = {**instance.files, "zones": data}
    return replace(instance, files=files, zones=plans, zone_notes=(*survey.notes(), *moves))


def prepare_orders(scenario: Scenario) -> Instance:
    """As `prepare`, without the zones and the weather."""
    zero_setting = "zones.time_zero" if scenario.zones.time_zero else "weather.start"
    scenario = with_one_start(scenario)
    scenario, aircraft_notes = with_aircraft_read(with_plugins_checked(scenario))
    scenario, history_notes = with_history_read(scenario)
    demand = scenario.demand
    hubs = scenario.area.hubs
    files: dict[str, bytes] = {}
    notes: list[str] = []
    time_zero = None
    if isinstance(demand.orders, Path):
        rows, notes, time_zero = _read(demand.orders, scenario)
        files["orders"] = plain_table(rows)
        usual = orders = [row for row in rows if isinstance(row, Order)]
        pickups = [o.pickup for o in orders]
        dropoffs = [o.dropoff for o in orders]
        is_unix = bool(orders) and orders[0].placed_s >= UNIX_S
        if is_unix:
            time_zero = datetime.fromtimestamp(0, UTC)
        if scenario.zones.file:
            notes += check_time_zero(
                scenario.zones.time_zero, time_zero, demand.orders, zero_setting
            )
        scenario, moved = with_orders_date(_dated(scenario, time_zero), time_zero)
        notes += moved
    else:
        places = {}
        for kind, path in (("restaurants", demand.restaurants), ("homes", demand.homes)):
            if path:
                files[kind] = read_bytes(path, MAX_TABLE_BYTES)
                places[kind] = read_places(files[kind], path)
        if demand.arrivals == "batches":
            check_span(demand.batch_interval_s * (demand.batches - 1), "demand.batches")
        orders = list(draw_orders(scenario, demand.orders, places))
        check_orders_span(orders)
        rows = list(orders)
        pickups = places.get("restaurants", [])
        dropoffs = []
        # Other orders than the run's own, so that hubs and scale are the same for every seed.
        has_hubs = (hubs if isinstance(hubs, int) else len(hubs)) > 1
        unseeded = scenario.model_copy(update={"seed": 0})
        usual = list(draw_orders(unseeded, 1000 if has_hubs else 100, places))
        if has_hubs:
            pickups = [o.pickup for o in usual]
            dropoffs = [o.dropoff for o in usual]
    if isinstance(hubs, int):
        hubs = tuple(place_hubs(hubs, pickups or [scenario.area.centre], dropoffs))
    scenario, start_hubs = _with_fleets_placed(scenario, hubs, pickups)
    if submitted := submitted_orders(scenario, rows):
        check_orders_span([*orders, *submitted], "changes: ")
    usual_s = delivery_s(usual or submitted, hubs, scenario.fleet, scenario.durations)
    auction = fitted(scenario.auction, usual_s, scenario.fleet.speed_m_s)
    fit_notes = describe_fit(scenario.auction, auction, usual_s)
    scale_notes = (*aircraft_notes, *history_notes, *check_truth(scenario), *fit_notes)
    scenario = scenario.model_copy(update={"auction": auction})
    rows = [*rows, *submitted]
    instance = Instance(scenario, hubs, start_hubs, rows, files, notes, scale_notes=scale_notes)
    return replace(instance, time_zero=time_zero)


def _with_fleets_placed(
    scenario: Scenario, hubs: Sequence[Point], pickups: Sequence[Point]
) -> tuple[Scenario, tuple[int, ...]]:
    """With each operator's number of UAVs, and their starts. Each spreads its own over the hubs."""
    if not scenario.operators:
        return scenario, share_out(scenario.fleet.uavs, hubs, pickups)
    sizes = fleet_sizes(scenario.operators, scenario.fleet.uavs)
    pairs = zip(scenario.operators, sizes, strict=True)
    operators = tuple(each.model_copy(update={"uavs": size}) for each, size in pairs)
    start_hubs = tuple(hub for size in sizes for hub in share_out(size, hubs, pickups))
    return scenario.model_copy(update={"operators": operators}), start_hubs


def _dated(scenario: Scenario, time_zero: datetime | None) -> Scenario:
    """The copy of the orders has no dates, so the zones' settings keep what 0 s stands for."""
    if scenario.zones.file is None or scenario.zones.time_zero:
        return scenario
    zones = scenario.zones.model_copy(update={"time_zero": time_zero})
    return scenario.model_copy(update={"zones": zones})


def _read(path: Path, scenario: Scenario) -> tuple[Rows, list[str], datetime | None]:
    if not path.is_dir():
        hubs = scenario.area.hubs
        hub = hubs[0] if not isinstance(hubs, int) and len(hubs) == 1 else None
        return read_dated_orders(path, path, scenario.table, scenario.demand.window_s, hub)
    if scenario.table.dates:
        raise InputError(f"{path}: a Grubhub folder has no dates, so --dates cannot pick any")
    if scenario.table.picks_rows:
        raise InputError(f"{path}: table.where and table.near do not apply to a Grubhub folder")
    return *read_grubhub(path, scenario.area.centre), None
