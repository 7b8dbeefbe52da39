"""What each role is told when it joins, which is all that it knows beyond its messages."""

from collections.abc import Iterable
from functools import cached_property
from typing import Annotated, Literal, cast

from pydantic import Field

from airspace.legs import Leg, LegModel
from airspace.power import NO_POWER
from airspace.reservations import FlightPlan, Pace
from airspace.zone_map import ZoneMap, zone_map_of
from protocol import names
from protocol.directory import SOLE, Directory, Operator
from protocol.durations import WorldSettings
from protocol.messages import Order
from protocol.messages.airspace import Reservation, Zone
from protocol.messages.base import Model, Position, omit_if_default
from protocol.messages.changes import Change
from protocol.messages.control import Fault
from protocol.messages.weather import CALM, Weather
from protocol.settings import (
    AirspaceSettings,
    AuctionSettings,
    DurationSettings,
    FleetSettings,
    LivenessSettings,
    NegotiationSettings,
    RadioSettings,
)
from protocol.shifts import ALL_HOURS, Hours


class Physics(Model):
    """The map, the fleet and the laws of the durations, as every role is told them."""

    hubs: tuple[Position, ...] = Field(min_length=1)  # The grid is centred on the first.
    cell_m: float
    fleet: FleetSettings
    durations: DurationSettings
    airspace: AirspaceSettings = omit_if_default(AirspaceSettings())
    radio: RadioSettings = omit_if_default(RadioSettings())
    negotiation: NegotiationSettings = omit_if_default(NegotiationSettings())

    def zone_map(self, zones: Iterable[Zone] = ()) -> ZoneMap:
        """The grid with these zones on it, or the open one."""
        outlines = tuple((zone.id, zone.polygons) for zone in zones)
        airspace = self.airspace
        return zone_map_of(self.hubs, self.cell_m, outlines, airspace.is_straight, airspace.rules)

    def leg_model(self, build: FleetSettings, weather: Weather = CALM) -> LegModel:
        """How a build flies and drains in some weather.

        A wind that grounds it is left out, and it is then switched off, so waiting drains nothing.
        """
        height_m = self.airspace.cruise_height_m
        model = build.aircraft_type.leg_model(build.speed_km_h, height_m, build.idle_drain)
        model = model._replace(slot_s=self.airspace.slot_s)
        if not build.uses_battery:
            model = model._replace(power=NO_POWER, idle_drain=0.0)
        if build.is_grounded_by(weather):
            return model._replace(idle_drain=0.0)
        reserve_m_s = 0.0 if weather.is_steady else build.wind_reserve_m_s
        return model._replace(wind=weather.wind, reserve_m_s=reserve_m_s)

    def pace_of(self, build: FleetSettings, leg: Leg | None = None) -> Pace:
        """The bounds within which a flight keeps under separation: on a leg, or in still cruise."""
        air_m = self.cell_m * (leg.air_m / leg.ground_m) if leg else self.cell_m
        cell_s = air_m / build.speed_m_s
        low, high = self.durations.of("fly").bounds(self.durations.alpha)
        return Pace(max(low, 0.01) * cell_s, high * cell_s)

    def flight_plans(self, reservations: Iterable[Reservation]) -> list[FlightPlan]:
        """Reservations from a token, in cells."""
        cell_of = self.zone_map().cell_of
        tube_cells = self.airspace.rules.tube_cells
        return [
            FlightPlan(
                path=tuple(map(cell_of, each.path)),
                level=each.level,
                depart_s=each.depart_s,
                pace=Pace(*each.pace_s),
                flown=each.flown_cells,
                tube_cells=tube_cells,
            )
            for each in reservations
        ]

    def reservations(self, flight_plans: Iterable[FlightPlan]) -> tuple[Reservation, ...]:
        """The inverse of `flight_plans`."""
        centre_of = self.zone_map().centre_of
        return tuple(
            Reservation(
                path=tuple(map(centre_of, each.path)),
                level=each.level,
                depart_s=each.depart_s,
                pace_s=each.pace,
                flown_cells=each.flown,
            )
            for each in flight_plans
        )


class ZonePlan(Model):
    """When a zone is active. None stands for no start, or no end."""

    zone: Zone
    periods_s: tuple[tuple[float | None, float | None], ...]


class WindSpell(Model):
    """The wind at cruise height from a time on, until the next spell. The last has no end."""

    from_s: float
    wind_m_s: float
    wind_from_deg: float


class UavBriefing(Model):
    """What a UAV knows at its start. The fleet in `physics` has its own build, and no shifts."""

    role: Literal["uav"] = "uav"
    physics: Physics
    auction: AuctionSettings
    missed_heartbeats: int = omit_if_default(LivenessSettings().missed_heartbeats)
    hours: Hours = omit_if_default(ALL_HOURS)
    urgency: float = omit_if_default(1.0)  # By which its operator overstates what a delay costs.


class AuctioneerBriefing(Model):
    """What the auctioneer knows at its start."""

    role: Literal["auctioneer"] = "auctioneer"
    physics: Physics
    auction: AuctionSettings
    liveness: LivenessSettings
    makes_promises: bool = omit_if_default(False)  # Every customer is then owed a yes or a no.
    roster: tuple[str, ...] = omit_if_default(())  # Unless it is uav-1 up to the fleet's size.


class CustomersBriefing(Model):
    """The orders to come, which no other role is told, and in `book` what an auctioneer is."""

    role: Literal["customers"] = "customers"
    orders: tuple[Order, ...]
    stays_open: bool = omit_if_default(False)
    book: AuctioneerBriefing | None = omit_if_default(None)
    has_auctioneer: bool = omit_if_default(True)

    def orders_in_sequence(self) -> list[Order]:
        """The orders in the sequence in which they are placed."""
        return sorted(self.orders, key=lambda order: order.placed_s)


class ClockBriefing(Model):
    """The seed, the true laws, and the faults, zones, winds and changes to come.

    No agent is told any of these. The first of the `winds` blows from the start.
    """

    role: Literal["clock"] = "clock"
    physics: Physics
    seed: int
    start_s: float
    start_hubs: tuple[int, ...]  # Where uav-1, uav-2... start. Further UAVs repeat it.
    heartbeat_s: float
    faults: tuple[Fault, ...]
    zones: tuple[ZonePlan, ...] = omit_if_default(())
    changes: tuple[Change, ...] = omit_if_default(())
    spares: tuple[str, ...] = omit_if_default(())  # UAVs that start out of service.
    has_auctioneer: bool = omit_if_default(True)
    winds: tuple[WindSpell, ...] = omit_if_default(())
    world: WorldSettings = omit_if_default(WorldSettings())
    accepts_offers: float = omit_if_default(0.0)  # The chance that a customer takes one.
    operators: tuple[Operator, ...] = omit_if_default(())  # If there are several.

    def directory(self) -> Directory:
        """Who belongs to which operator."""
        uavs = tuple(range(1, self.physics.fleet.uavs + 1))
        sole = Operator(name=SOLE, uavs=uavs, has_auctioneer=self.has_auctioneer)
        return Directory(self.operators or [sole])


Briefing = Annotated[
    UavBriefing | AuctioneerBriefing | CustomersBriefing | ClockBriefing,
    Field(discriminator="role"),
]


class OperatorBriefings(Model):
    """Those of one operator's roles. Their fleet is that operator's own."""

    uav: UavBriefing
    auctioneer: AuctioneerBriefing
    customers: CustomersBriefing


class Briefings(Model):
    """All of them, as only the bus holds them."""

    operators: dict[str, OperatorBriefings]
    clock: ClockBriefing

    @cached_property
    def directory(self) -> Directory:
        """Who belongs to which operator."""
        return self.clock.directory()

    def of(self, name: str) -> Briefing:
        """The briefing for the participant of that name."""
        if (operator := self.directory.operator_of(name)) is None:
            return self.clock
        own = self.operators[operator]
        if (role := str(names.role_of(name))) != names.UAV:
            return cast(Briefing, getattr(own, role))
        physics = own.uav.physics
        build = physics.fleet.of(name).model_copy(update={"shifts": ()})
        shift = physics.fleet.shifts_by_uav().get(name, ALL_HOURS)
        physics = physics.model_copy(update={"fleet": build})
        hours = Hours(start_s=shift.start_s, end_s=shift.end_s)
        return own.uav.model_copy(update={"physics": physics, "hours": hours})
