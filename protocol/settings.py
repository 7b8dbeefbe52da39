"""The settings that participants are told. Each class is a section of a scenario."""

from bisect import bisect
from itertools import accumulate
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Discriminator, Field, Tag

from airspace.structure import FULL_MIX, Structure, StructureKind
from protocol import names
from protocol.aircraft import THESIS, AircraftType, Handover, Speed
from protocol.durations import Bounds as Bounds
from protocol.durations import DurationSettings as DurationSettings
from protocol.messages.base import DAY_S as DAY_S
from protocol.messages.base import Model, Order, Probability, Weight, omit_if_default
from protocol.messages.weather import Weather
from protocol.shifts import Shift

_MOST_WIND_OF_AIRSPEED = 0.9  # Against more, an aircraft makes next to no headway.


def _a_table(options: object) -> object:
    if not isinstance(options, dict):
        raise ValueError("should be a table, as in auction.options.NAME=VALUE")
    return options


# A setting of one of these types follows the scenario's scale, unless it is given.
SCALES_WITH_TIME = "scales with time"
SCALES_WITH_DISTANCE = "scales with distance"
ScaledSpan = Annotated[float, SCALES_WITH_TIME]
ScaledDistance = Annotated[float, SCALES_WITH_DISTANCE]

_Battery = Annotated[float, Field(gt=0, le=1e9)]
_Aircraft = Annotated[
    Annotated[str, Field(min_length=1), Tag("name")] | Annotated[AircraftType, Tag("table")],
    Discriminator(lambda value: "table" if isinstance(value, dict | AircraftType) else "name"),
]


class UavKind(Model):
    """So many UAVs in a row, and how they differ from the fleet's own settings."""

    count: int = Field(1, ge=1, le=10_000)
    speed_km_h: Speed | None = None
    battery_s: _Battery | None = None
    payload_kg: Weight | None = None
    aircraft: _Aircraft | None = omit_if_default(None)


class FleetSettings(Model):
    """The section `fleet`: how many UAVs there are, and how they are built.

    In a scenario `aircraft` may be a name or a file. By the time that a participant is told, it is
    "thesis" or the type itself, and speed, battery and payload have been filled in from it.
    """

    uavs: int = Field(10, ge=1, le=10_000)
    speed_km_h: Speed = 70
    battery_s: _Battery = 2700
    payload_kg: Weight | None = None  # Without one, any weight.
    idle_drain: Probability = 0
    kinds: tuple[UavKind, ...] = Field((), max_length=100)
    returns_parcels: bool = omit_if_default(False)
    aircraft: _Aircraft = omit_if_default(THESIS.name)
    handover: Handover | None = omit_if_default(None)  # Without one, the aircraft's.
    parcel_kg: Weight | None = omit_if_default(None)  # Without one, a full payload.
    max_wind_m_s: Annotated[float, Field(ge=0, le=100)] = omit_if_default(10.6)
    wind_reserve_m_s: Annotated[float, Field(ge=0, le=100)] = omit_if_default(2.0)
    plans_for_wind: bool = omit_if_default(True)
    uses_battery: bool = omit_if_default(True)
    shifts: Annotated[tuple[Shift, ...], Field(max_length=10_000)] = omit_if_default(())
    shift_notice_s: Annotated[float, Field(ge=0, le=1e10)] | None = omit_if_default(None)

    @property
    def speed_m_s(self) -> float:
        """The cruising speed, in metres a second."""
        return self.speed_km_h / 3.6

    @property
    def aircraft_type(self) -> AircraftType:
        """What this build is. For one UAV of a mixed fleet, take `of(uav)` first.

        Raises ValueError if `aircraft` is a name that has not been looked up yet.
        """
        aircraft = THESIS if self.aircraft == THESIS.name else self.aircraft
        if isinstance(aircraft, str):
            raise ValueError(f"the aircraft {aircraft!r} has not been read")
        if self.handover:
            return aircraft.model_copy(update={"handover": self.handover})
        return aircraft

    @property
    def wind_limit_m_s(self) -> float:
        """This build starts no flight in a stronger wind."""
        return min(self.max_wind_m_s, _MOST_WIND_OF_AIRSPEED * self.speed_m_s)

    @property
    def builds(self) -> list[Self]:
        """The settings of each of its kinds, as `of` gives them."""
        return [self._as_kind(kind) for kind in self.kinds] or [self]

    def kind_of(self, uav: str) -> int:
        """Its place in `kinds`, which repeat for as long as the fleet lasts."""
        if not self.kinds:
            return 0
        ends = list(accumulate(kind.count for kind in self.kinds))
        return bisect(ends, (names.uav_number(uav) - 1) % ends[-1])

    def of(self, uav: str) -> Self:
        """The settings of a fleet in which all are like this UAV."""
        return self._as_kind(self.kinds[self.kind_of(uav)]) if self.kinds else self

    def shifts_by_uav(self) -> dict[str, Shift]:
        """The shift of each UAV that has one."""
        return {shift.uav: shift for shift in self.shifts}

    def lifts(self, weight_kg: float | None) -> bool:
        """Whether this build carries a parcel of that weight. An unknown one always fits."""
        return weight_kg is None or self.payload_kg is None or weight_kg <= self.payload_kg

    def is_grounded_by(self, weather: Weather) -> bool:
        """Whether the wind is over this build's limit."""
        return weather.wind_m_s > self.wind_limit_m_s

    def load_kg(self, parcel: Order | None) -> float:
        """What this build carries with that parcel on board, or with none."""
        return 0.0 if parcel is None else self.counted_kg(parcel.weight_kg)

    def counted_kg(self, weight_kg: float | None) -> float:
        """What a parcel counts as. One of unknown weight is `parcel_kg`, or else a full payload."""
        if weight_kg is not None:
            return weight_kg
        return (self.payload_kg or 0.0) if self.parcel_kg is None else self.parcel_kg

    def _as_kind(self, kind: UavKind) -> Self:
        own = {name: value for name, value in kind if value is not None and name != "count"}
        return self.model_copy(update=own | {"kinds": ()})


class AirspaceSettings(Model):
    """The section `airspace`: how high UAVs fly, along which paths, and whether they keep apart."""

    cruise_height_m: float = Field(60, ge=1, le=10_000)  # Above the ground.
    separation: bool = False
    levels: int = Field(3, ge=1, le=10)
    level_spacing_m: float = Field(30, ge=1, le=1000)
    paths: Literal["grid", "straight"] = omit_if_default("grid")
    slot_s: Annotated[float, Field(ge=0, le=3600)] = omit_if_default(0.0)
    structure: StructureKind = omit_if_default("full-mix")
    lane_cells: Annotated[int, Field(ge=3, le=1000)] = omit_if_default(4)
    tracking: bool = omit_if_default(False)
    priority: Literal["first-come", "negotiated"] = omit_if_default("first-come")
    planner: Literal["cooperative", "cbs"] = omit_if_default("cooperative")
    cbs_factor: Annotated[float, Field(ge=1, le=100)] = omit_if_default(1.2)

    @property
    def rules(self) -> Structure:
        """The structure that is in force. Without separation there is none."""
        return Structure(self.structure, self.lane_cells) if self.separation else FULL_MIX

    @property
    def is_straight(self) -> bool:
        """Whether flights take any angle, and not only the grid's eight."""
        return self.paths == "straight"

    def height_m(self, level: int) -> float:
        """The height of a level above the ground. The lowest is 0."""
        return self.cruise_height_m + level * self.level_spacing_m

    @property
    def ceiling_m(self) -> float:
        """The height of the highest level that is in use."""
        return self.height_m(self.levels - 1 if self.separation else 0)


class NegotiationSettings(Model):
    """The section `negotiation`: the terms on which operators bargain over who flies first."""

    turns: int = Field(6, ge=1, le=100)
    discount: float = Field(0.9, gt=0, le=1)
    credit_limit: float = Field(0.05, gt=0, le=1000)  # For each of an operator's UAVs.


class RadioSettings(Model):
    """The section `radio`: the direct link among UAVs and hubs."""

    range_m: float = Field(3000, ge=0, le=1e7)
    delay_s: float = Field(0.1, ge=0, le=60)
    relay: bool = False

    @property
    def round_s(self) -> float:
        """The least time between two broadcasts of one sender. It is never 0, so time moves on."""
        return max(self.delay_s, 0.01)


class AuctionSettings(Model):
    """The settings that all mechanisms share.

    A built-in mechanism adds its own in a subclass. They cross the bus as further keys, and `of`
    gives them their types again. `options` are a plug-in's: a table in a scenario, and an instance
    of the mechanism's `Options` class by the time that an agent sees them.
    """

    model_config = ConfigDict(extra="allow")

    mechanism: str = "ptessi-re"
    rule: str = "max-t"
    risk: Literal["exact", "ddc"] = "exact"
    ddc_engine: Literal["chain", "general"] = "chain"
    max_risk: Probability = 0.5  # The thesis's R.
    risk_weight: float = Field(10, ge=0, le=1e6)  # Its rho.
    reauction_gain: float = Field(0.4, ge=0)  # Its O.
    reauction_limit: int = Field(12, ge=1, le=1000)
    reauction_interval_s: ScaledSpan = Field(300, ge=0, le=DAY_S)
    reoffer: bool = False
    lot_size: int = Field(300, ge=1, le=2000)
    makespan_scale_s: ScaledSpan = Field(1200, ge=1)
    distance_scale_m: ScaledDistance = Field(10_000, ge=1)
    distance_weight: float = Field(1, ge=0, le=1e6)
    interval_s: ScaledSpan = Field(60, ge=0, le=DAY_S)
    step_s: Annotated[ScaledSpan, Field(ge=0.1, le=DAY_S)] = omit_if_default(300.0)
    fallback: Literal["cbba", "none"] = omit_if_default("cbba")
    objective: Literal["on-time", "soonest"] = omit_if_default("on-time")
    learns_durations: bool = omit_if_default(False)
    screening: Annotated[bool, Field(examples=[True, False])] = omit_if_default(False)
    options: Annotated[Any, AfterValidator(_a_table)] = omit_if_default({})

    @classmethod
    def of(cls, settings: "AuctionSettings") -> Self:
        """The same settings as an instance of this class. Raises a ValidationError if unfit."""
        return settings if isinstance(settings, cls) else cls.model_validate(dict(settings))

    @property
    def review_s(self) -> float:
        """How often a mechanism that keeps unsold orders shows them to the idle UAVs again."""
        return 0.4 * self.step_s


class LivenessSettings(Model):
    """The section `liveness`: how long participants wait for one another."""

    heartbeat_s: float = Field(30, ge=1, le=3600)
    missed_heartbeats: int = Field(3, ge=1, le=1000)
    reply_timeout_s: float = Field(0.5, ge=0.01, le=3600)
    attempts: int = Field(8, ge=1, le=16)
    write_off_s: float = Field(1800, ge=0, le=DAY_S)
    max_outage_s: float = Field(3600, ge=0, le=DAY_S)
    silence_wall_s: float = Field(5, ge=1, le=3600)
    answer_wall_s: float = Field(300, ge=1, le=DAY_S)
