"""Every setting of a run. docs/reference/scenario.md explains them."""

from collections.abc import Collection
from contextlib import suppress
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from typing import Annotated, Literal, Self

import structlog
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    field_validator,
    model_validator,
)

from agents.mechanisms import LEADERLESS, MECHANISMS, MechanismSettings
from agents.planning.rules import RULES
from agents.plugins import PLUGIN_NAME
from protocol import names
from protocol.directory import SOLE, Directory, Operator
from protocol.durations import WorldSettings
from protocol.messages.base import Model, Position, Probability, omit_if_default
from protocol.messages.changes import NO_ZONES_IN_LANES, Change
from protocol.messages.control import Fault
from protocol.messages.weather import MAX_WIND_M_S
from protocol.settings import (
    DAY_S,
    AirspaceSettings,
    Bounds,
    DurationSettings,
    FleetSettings,
    LivenessSettings,
    NegotiationSettings,
    RadioSettings,
)
from skybid.scenario.costs import CostSettings
from skybid.scenario.operators import (
    MAX_OPERATORS,
    OperatorSettings,
    check_names,
    fleet_sizes,
    shares,
)
from skybid.scenario.orders.screening import MAX_ORDERS
from skybid.scenario.orders.table_settings import TableSettings, checked_time_zone

SCENARIO_FORMAT = 1
MAX_HUBS = 50

_MAX_SPAN_S = 30 * DAY_S
_UNNAMED = OperatorSettings(name="unnamed")


def _count_or_file(value: object) -> int | Path:
    if isinstance(value, str | Path) and value != "":
        return Path(value)
    if type(value) is int and 0 <= value <= MAX_ORDERS:
        return value
    raise ValueError(f"should be a file, or a count from 0 to {MAX_ORDERS:,}")


def _count_or_positions(value: object) -> int | tuple[Position, ...]:
    with suppress(ValidationError):
        hubs = (
            value
            if type(value) is int
            else TypeAdapter(tuple[Position, ...]).validate_python(value)
        )
        if 1 <= (hubs if isinstance(hubs, int) else len(hubs)) <= MAX_HUBS:
            return hubs
    raise ValueError(f"should be 1 to {MAX_HUBS} hubs: a count, or positions as [[52.37, 4.89]]")


class AreaSettings(Model):
    """The section `area`: the city, its grid and its hubs."""

    centre: Position = (52.37, 4.89)
    size_m: float = Field(6000, ge=100, le=200_000)
    cell_m: float = Field(100, ge=1, le=10_000)
    hubs: Annotated[
        int | tuple[Position, ...],
        PlainValidator(_count_or_positions),
        PlainSerializer(lambda hubs: hubs),
    ] = 1


class DemandSettings(Model):
    """The section `demand`: the file of orders, or how many are drawn and when."""

    orders: Annotated[int | Path, PlainValidator(_count_or_file)] = 120
    batches: int = Field(12, ge=1, le=MAX_ORDERS)
    batch_interval_s: float = Field(600, ge=0, le=DAY_S)
    lead_s: Bounds = (1200, 2400)
    window_s: float = Field(600, ge=0, le=1e9)
    restaurants: Path | None = None
    homes: Path | None = None
    stays_open: bool = omit_if_default(False)
    arrivals: Literal["batches", "steady", "dinner"] = omit_if_default("batches")
    span_s: Annotated[float, Field(ge=1, le=_MAX_SPAN_S)] = omit_if_default(7200.0)
    peak_at_s: Annotated[float, Field(ge=0, le=_MAX_SPAN_S)] | None = omit_if_default(None)
    peak_width_s: Annotated[float, Field(ge=1, le=_MAX_SPAN_S)] | None = omit_if_default(None)
    peak_ratio: Annotated[float, Field(ge=1, le=1e6)] = omit_if_default(3.0)
    accepts_offers: Probability = omit_if_default(0.0)

    @model_validator(mode="after")
    def _peak_is_within_the_span(self) -> Self:
        if self.arrivals == "dinner" and (self.peak_at_s or 0) > self.span_s:
            raise ValueError(f"peak_at_s is after the end of span_s, at {self.span_s:g} s")
        return self


def _checked_moment(moment: datetime, setting: str, first_year: int) -> datetime:
    if not first_year <= moment.year <= 2200:
        raise ValueError(f"should be in the years {first_year} to 2200")
    if moment.tzinfo is None:
        warning = f"{setting} names no offset such as +02:00, so it is taken as UTC"
        structlog.get_logger().warning(warning)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _checked_time_zero(moment: datetime) -> datetime:
    return _checked_moment(moment, "zones.time_zero", 1970)


class ZoneSettings(Model):
    """The section `zones`: the file of no-fly zones, and what it does not say about itself."""

    file: Path | None = None
    only: tuple[str, ...] = ()  # Ids or names. Without any, all of the file's zones.
    time_zero: Annotated[datetime, AfterValidator(_checked_time_zero)] | None = None
    ground_m: float | None = Field(None, ge=-500, le=9000)  # Above the sea.
    geoid_m: float | None = Field(None, ge=-110, le=90)  # The sea above the WGS 84 ellipsoid.
    height_unit: Literal["m", "ft", "fl"] | None = None  # Of the heights that name none.
    timezone: Annotated[str, AfterValidator(checked_time_zone)] | None = None  # Likewise, of times.


def _checked_start(value: object) -> datetime:
    try:
        moment = datetime.fromisoformat(str(value))
    except ValueError:
        raise ValueError("should be a time such as 2024-05-17T17:00+02:00") from None
    return _checked_moment(moment, "weather.start", 1800)


class WeatherSettings(Model):
    """The section `weather`: a steady wind at cruise height, or a file and how to read it."""

    wind_m_s: float = Field(0, ge=0, le=MAX_WIND_M_S)
    wind_from_deg: float = Field(0, ge=0, le=360)
    file: Path | None = None
    start: Annotated[datetime, BeforeValidator(_checked_start)] | None = None  # What 0 s is.
    station: Annotated[str, Field(min_length=1, max_length=100)] | None = None
    unit: Literal["m/s", "km/h", "kn", "mph"] | None = None  # Of the speeds that name none.
    timezone: Annotated[str, AfterValidator(checked_time_zone)] | None = None  # Likewise, of times.
    height_m: float | None = Field(None, ge=0.5, le=10_000)  # At which its wind was measured.
    max_gap_s: float | None = Field(None, ge=1, le=1e9)  # Between two readings.

    @field_validator("station", mode="before")
    @classmethod
    def _number_is_an_id(cls, station: object) -> object:
        return str(station) if type(station) is int else station

    @model_validator(mode="after")
    def _has_one_wind(self) -> Self:
        if self.file and (self.wind_m_s or self.wind_from_deg):
            raise ValueError(
                "has both a file and a steady wind; leave out weather.file, or else "
                "weather.wind_m_s and weather.wind_from_deg"
            )
        return self


def _check_known(key: str, name: str, known: Collection[str]) -> None:
    if name not in known and not PLUGIN_NAME.fullmatch(name):
        choices = f"{', '.join(known)}, or your own as module:name"
        raise ValueError(f"no {key} is named {name!r}; there are {choices}")


class Scenario(Model):
    """Every setting of a run, in the sections of a scenario file, as in `scenario.fleet.uavs`.

    It is frozen. `load_scenario` makes one from a file and from changes by dotted name.
    """

    format: Literal[1] = 1
    seed: int = Field(1, ge=0, lt=2**63)
    area: AreaSettings = AreaSettings()
    demand: DemandSettings = DemandSettings()
    table: TableSettings = TableSettings()
    fleet: FleetSettings = FleetSettings()
    durations: DurationSettings = DurationSettings()
    auction: MechanismSettings = MechanismSettings()
    liveness: LivenessSettings = LivenessSettings()
    faults: tuple[Fault, ...] = ()
    airspace: AirspaceSettings = omit_if_default(AirspaceSettings())
    radio: RadioSettings = omit_if_default(RadioSettings())
    zones: ZoneSettings = omit_if_default(ZoneSettings())
    changes: tuple[Change, ...] = omit_if_default(())
    weather: WeatherSettings = omit_if_default(WeatherSettings())
    world: WorldSettings = omit_if_default(WorldSettings())
    costs: CostSettings = omit_if_default(CostSettings())
    negotiation: NegotiationSettings = omit_if_default(NegotiationSettings())
    operators: Annotated[tuple[OperatorSettings, ...], Field(max_length=MAX_OPERATORS)] = (
        omit_if_default(())
    )

    @property
    def script(self) -> list[Change]:
        """The changes in order of time, with a name for each UAV that they add."""
        script = []
        uavs = self.fleet.uavs
        for index, change in sorted(enumerate(self.changes), key=lambda item: item[1].at_s):
            if change.kind == "add_uav" and change.uav in (None, f"uav-{uavs + 1}"):
                uavs += 1
                change = change.model_copy(update={"uav": f"uav-{uavs}"})
            elif change.uav and names.uav_number(change.uav) > uavs:
                raise ValueError(f"changes.{index}: by then the fleet ends at uav-{uavs}")
            script.append(change)
        return script

    @property
    def all_uavs(self) -> int:
        """With those that the changes add, which wait out of service until then."""
        numbers = (names.uav_number(change.uav) for change in self.script if change.uav)
        return max([self.fleet.uavs, *numbers])

    @property
    def auctions(self) -> dict[str, MechanismSettings]:
        """The section `auction` with each operator's own mechanism, by its name in `directory`."""
        default = self.auction.mechanism
        return {
            name: self.auction.model_copy(update={"mechanism": each.mechanism or default})
            for name, each in self.operator_settings.items()
        }

    @property
    def operator_settings(self) -> dict[str, OperatorSettings]:
        """The `operators` by their names in `directory`. A scenario that lists none has one."""
        if self.operators[1:]:
            return {each.name: each for each in self.operators}
        return {SOLE: self.operators[0] if self.operators else _UNNAMED}

    @property
    def directory(self) -> Directory:
        """Who belongs to which operator, with the UAVs that the changes add."""
        settings = self.operator_settings
        sizes = fleet_sizes([*settings.values()], self.fleet.uavs)
        owners = [name for name, size in zip(settings, sizes, strict=True) for _ in range(size)]
        for change in self.script:
            if change.uav == f"uav-{len(owners) + 1}":
                in_turn = [*settings][(len(owners) - self.fleet.uavs) % len(settings)]
                owners.append(change.operator if change.operator in settings else in_turn)
        operators = [
            Operator(
                name=name,
                uavs=tuple(index + 1 for index, owner in enumerate(owners) if owner == name),
                share=share,
                has_auctioneer=auction.mechanism not in LEADERLESS,
            )
            for (name, auction), share in zip(
                self.auctions.items(), shares([*settings.values()], sizes), strict=True
            )
        ]
        return Directory(operators)

    @property
    def mechanisms(self) -> list[str]:
        """The names of those that its operators use, each once."""
        return list(dict.fromkeys(auction.mechanism for auction in self.auctions.values()))

    @property
    def has_auctioneer(self) -> bool:
        """False if all UAVs are under mechanisms in which they agree among themselves."""
        return any(mechanism not in LEADERLESS for mechanism in self.mechanisms)

    @property
    def makes_promises(self) -> bool:
        """Whether any operator tells its customers yes or no at once."""
        return any(auction.makes_promises for auction in self.auctions.values())

    @property
    def participants(self) -> list[str]:
        """The names of those that take part: the ground, and then `all_uavs`."""
        return self.directory.participants

    @field_validator("auction")
    @classmethod
    def _names_are_known(cls, auction: MechanismSettings) -> MechanismSettings:
        _check_known("mechanism", auction.mechanism, MECHANISMS)
        _check_known("rule", auction.rule, RULES)
        return auction

    @field_validator("operators")
    @classmethod
    def _mechanisms_are_known(
        cls, operators: tuple[OperatorSettings, ...]
    ) -> tuple[OperatorSettings, ...]:
        for mechanism in filter(None, (each.mechanism for each in operators)):
            _check_known("mechanism", mechanism, MECHANISMS)
        return operators

    @model_validator(mode="after")
    def _changes_name_known_operators(self) -> Self:
        check_names(self.operators)
        known = [each.name for each in self.operators]
        directory = self.directory
        for index, change in enumerate(self.changes):
            if change.operator is None:
                continue
            if change.operator not in known:
                there = f"there are {', '.join(known)}" if known else "the scenario lists none"
                raise ValueError(
                    f"changes.{index}: no operator is named {change.operator!r}; {there}"
                )
            if change.uav and directory.operator_of(change.uav) not in (change.operator, SOLE):
                raise ValueError(f"changes.{index}: {change.uav} is another operator's")
        return self

    @model_validator(mode="after")
    def _faults_let_the_run_end(self) -> Self:
        directory = self.directory
        roles = names.AUCTIONEER, names.CUSTOMERS, names.FLEET
        own = {role: [names.of_operator(role, n) for n in directory.operators] for role in roles}
        known = {names.BUS, *directory.participants, *chain(*own.values())}
        for index, fault in enumerate(self.faults):
            is_on_all_links = fault.kind in ("partition", "noise") and fault.target in roles
            if fault.target not in known and not is_on_all_links:
                others = own.get(str(names.role_of(fault.target)))
                there = f"; name {' or '.join(others)}" if others else ""
                raise ValueError(f"faults.{index}: the fleet has no {fault.target}{there}")
            is_final = fault.kind == "kill" and fault.until_s is None
            is_needed = names.role_of(fault.target) == names.CUSTOMERS
            if is_final and is_needed and not self._restarts_after(fault):
                raise ValueError(
                    f"faults.{index}: no run ends without its {fault.target}; "
                    "give the kill an until_s, or add a later restart"
                )
        return self

    @model_validator(mode="after")
    def _shifts_are_of_the_fleet(self) -> Self:
        uavs = self.all_uavs
        seen = set()
        for index, shift in enumerate(self.fleet.shifts):
            if names.uav_number(shift.uav) > uavs:
                raise ValueError(f"fleet.shifts.{index}: the fleet ends at uav-{uavs}")
            if shift.uav in seen:
                raise ValueError(f"fleet.shifts.{index}: {shift.uav} has a shift already")
            seen.add(shift.uav)
        return self

    @model_validator(mode="after")
    def _slots_can_be_kept(self) -> Self:
        if 0 < self.airspace.slot_s < 1:
            raise ValueError("airspace.slot_s: should be 0 for none, or at least 1")
        if self.airspace.slot_s and self.airspace.separation:
            raise ValueError("airspace.slot_s: cannot go with airspace.separation")
        if self.airspace.slot_s and self.fleet.idle_drain:
            raise ValueError("airspace.slot_s: cannot go with fleet.idle_drain")
        return self

    @model_validator(mode="after")
    def _lanes_can_be_kept(self) -> Self:
        airspace = self.airspace
        if airspace.rules.has_lanes and airspace.is_straight:
            raise ValueError(
                f"airspace.structure: {airspace.structure} cannot go with straight airspace.paths"
            )
        has_zones = self.zones.file or any(change.kind == "open_zone" for change in self.changes)
        if airspace.rules.has_lanes and has_zones:
            raise ValueError(f"airspace.structure: {NO_ZONES_IN_LANES}; take full-mix or layers")
        return self

    def _restarts_after(self, kill: Fault) -> bool:
        return any(
            fault.kind == "restart" and fault.target == kill.target and fault.at_s > kill.at_s
            for fault in self.faults
        )
