"""The settings that participants are told. Each class is a section of a scenario."""

from bisect import bisect
from itertools import accumulate
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field

from airspace.legs import LegModel
from protocol import names
from protocol.messages.base import Model, Probability, Weight, omit_if_default
from stnu.durations import Duration, LogNormal, Normal, Uniform

DAY_S = 86_400


def _ascending(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError("the lower bound must come first")
    return bounds


def _a_table(options: object) -> object:
    if not isinstance(options, dict):
        raise ValueError("should be a table, as in auction.options.NAME=VALUE")
    return options


# A setting of one of these types follows the scenario's scale, unless it is given.
SCALES_WITH_TIME = "scales with time"
SCALES_WITH_DISTANCE = "scales with distance"
ScaledSpan = Annotated[float, SCALES_WITH_TIME]
ScaledDistance = Annotated[float, SCALES_WITH_DISTANCE]

_Bound = Annotated[float, Field(ge=0, le=DAY_S)]
Bounds = Annotated[tuple[_Bound, _Bound], AfterValidator(_ascending)]
_Speed = Annotated[float, Field(ge=1, le=1000)]
_Battery = Annotated[float, Field(gt=0, le=1e9)]


class UavKind(Model):
    """So many UAVs in a row, and how they differ from the fleet's own settings."""

    count: int = Field(1, ge=1, le=10_000)
    speed_km_h: _Speed | None = None
    battery_s: _Battery | None = None
    payload_kg: Weight | None = None


class FleetSettings(Model):
    """The section `fleet`: how many UAVs there are, and how they are built."""

    uavs: int = Field(10, ge=1, le=10_000)
    speed_km_h: _Speed = 70
    battery_s: _Battery = 2700
    payload_kg: Weight | None = None  # Without one, any weight.
    idle_drain: Probability = 0
    kinds: tuple[UavKind, ...] = Field((), max_length=100)
    returns_parcels: bool = omit_if_default(False)

    @property
    def speed_m_s(self) -> float:
        """The cruising speed, in metres a second."""
        return self.speed_km_h / 3.6

    @property
    def leg_model(self) -> LegModel:
        """How this build flies and drains. For one UAV of a mixed fleet, take `of(uav)` first."""
        return LegModel(self.speed_m_s, self.idle_drain)

    def kind_of(self, uav: str) -> int:
        """Its place in `kinds`, which repeat for as long as the fleet lasts."""
        if not self.kinds:
            return 0
        ends = list(accumulate(kind.count for kind in self.kinds))
        return bisect(ends, (names.uav_number(uav) - 1) % ends[-1])

    def of(self, uav: str) -> Self:
        """The settings of a fleet in which all are like this UAV."""
        if not self.kinds:
            return self
        own = self.kinds[self.kind_of(uav)].model_dump(exclude={"count"}, exclude_none=True)
        return self.model_copy(update=own | {"kinds": ()})

    def lifts(self, weight_kg: float | None) -> bool:
        """Whether this build carries a parcel of that weight. An unknown one always fits."""
        return weight_kg is None or self.payload_kg is None or weight_kg <= self.payload_kg


class DurationSettings(Model):
    """The section `durations`: the laws of flights, handovers, swaps and kitchens."""

    distribution: Literal["uniform", "normal"] = "uniform"
    pickup_s: Bounds = (120, 240)
    dropoff_s: Bounds = (90, 180)
    swap_s: Bounds = (90, 210)
    flight_delay: Bounds = (0.1, 0.3)
    kitchen_delay: Literal["none", "lognormal", "normal"] = "none"
    kitchen_mean_s: float = Field(180, ge=1, le=DAY_S)
    kitchen_sd_s: float = Field(300, ge=1, le=DAY_S)
    alpha: float = Field(0.01, ge=1e-5, le=0.5)

    def bounds_of(self, kind: str) -> tuple[float, float]:
        """The stated range of a kind of action, in seconds.

        For a flight it is in multiples of distance over speed.
        """
        if kind == "fly":
            return 1 + self.flight_delay[0], 1 + self.flight_delay[1]
        return {"pickup": self.pickup_s, "dropoff": self.dropoff_s, "swap": self.swap_s}[kind]

    def of(self, kind: str) -> Duration:
        """The law of a kind of action. A normal one has its stated range at two deviations."""
        low, high = self.bounds_of(kind)
        if self.distribution == "uniform" or low == high:
            return Uniform(low, high)
        return Normal((low + high) / 2, (high - low) / 4)

    def of_kitchen(self) -> Duration:
        """How long after its stated time a parcel is really ready."""
        if self.kitchen_delay == "none":
            return Uniform(0, 0)
        law = LogNormal if self.kitchen_delay == "lognormal" else Normal
        return law(self.kitchen_mean_s, self.kitchen_sd_s)


class AirspaceSettings(Model):
    """The section `airspace`: how high UAVs fly, and whether they keep apart."""

    cruise_height_m: float = Field(60, ge=1, le=10_000)  # Above the ground.
    separation: bool = False
    levels: int = Field(3, ge=1, le=10)
    level_spacing_m: float = Field(30, ge=1, le=1000)

    def height_m(self, level: int) -> float:
        """The height of a level above the ground. The lowest is 0."""
        return self.cruise_height_m + level * self.level_spacing_m

    @property
    def ceiling_m(self) -> float:
        """The height of the highest level that is in use."""
        return self.height_m(self.levels - 1 if self.separation else 0)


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
