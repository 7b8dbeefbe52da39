"""The laws of how long things take: as agents are told them, and as the world may differ."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field

from protocol.messages.base import DAY_S, Model, Probability, omit_if_default
from stnu.durations import Duration, LogNormal, Measured, Normal, Shifted, Uniform

LawKind = Literal["fly", "pickup", "dropoff", "swap", "kitchen"]

MAX_SAMPLES = 1001
MOST_MEDIANS = 3
"""No battery is set aside for a measured action beyond this, lest an outlier ground a fleet."""


def _ascending(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError("the lower bound must come first")
    return bounds


_Bound = Annotated[float, Field(ge=0, le=DAY_S)]
Bounds = Annotated[tuple[_Bound, _Bound], AfterValidator(_ascending)]
_Distribution = Literal["uniform", "normal", "lognormal"]
_Kitchen = Literal["none", "lognormal", "normal"]
_Span = Annotated[float, Field(ge=1, le=DAY_S)]
_Tail = Annotated[float, Field(ge=0.01, le=2)]
_Samples = Annotated[tuple[_Bound, ...], Field(max_length=MAX_SAMPLES)]

# The settings that describe each kind's law.
_SHAPE = ("distribution", "tail")
DESCRIBED_BY: dict[LawKind, tuple[str, ...]] = {
    "fly": ("flight_delay", *_SHAPE),
    "pickup": ("pickup_s", *_SHAPE),
    "dropoff": ("dropoff_s", *_SHAPE),
    "swap": ("swap_s", *_SHAPE),
    "kitchen": ("kitchen_delay", "kitchen_mean_s", "kitchen_sd_s"),
}


class Samples(Model):
    """Real durations by kind, or evenly spaced quantiles of many. A kind may have none.

    They are in seconds, but a flight's is a multiple of the time that it would take with no delay.
    """

    fly: _Samples = omit_if_default(())
    pickup: _Samples = omit_if_default(())
    dropoff: _Samples = omit_if_default(())
    swap: _Samples = omit_if_default(())
    kitchen: _Samples = omit_if_default(())


class DurationSettings(Model):
    """The section `durations`: the laws of flights, handovers, swaps and kitchens.

    A kind that has `measured` samples follows those. A `history` is a file to take them from.
    """

    distribution: _Distribution = "uniform"
    pickup_s: Bounds = (120, 240)
    dropoff_s: Bounds = (90, 180)
    swap_s: Bounds = (90, 210)
    flight_delay: Bounds = (0.1, 0.3)
    kitchen_delay: _Kitchen = "none"
    kitchen_mean_s: _Span = 180
    kitchen_sd_s: _Span = 300
    alpha: float = Field(0.01, ge=1e-5, le=0.5)
    tail: _Tail = omit_if_default(1.0)
    history: Path | None = omit_if_default(None)
    measured: Samples | None = omit_if_default(None)

    def bounds_of(self, kind: str) -> tuple[float, float]:
        """The stated range of a kind of action, in seconds. Its middle is the mean.

        For a flight it is in multiples of distance over speed.
        """
        if samples := self._samples_of(kind):
            return min(samples), 2 * sum(samples) / len(samples) - min(samples)
        if kind == "fly":
            return 1 + self.flight_delay[0], 1 + self.flight_delay[1]
        return {"pickup": self.pickup_s, "dropoff": self.dropoff_s, "swap": self.swap_s}[kind]

    def of(self, kind: str) -> Duration:
        """The law of a kind of action.

        A normal one has its stated range at two deviations. A lognormal one begins where that does.
        """
        if kind == "kitchen":
            return self.of_kitchen()
        if samples := self._samples_of(kind):
            return Measured(samples, MOST_MEDIANS)
        low, high = self.bounds_of(kind)
        if self.distribution == "uniform" or low == high:
            return Uniform(low, high)
        if self.distribution == "lognormal":
            return Shifted(low, LogNormal.with_sigma((high - low) / 2, self.tail))
        return Normal((low + high) / 2, (high - low) / 4)

    def of_kitchen(self) -> Duration:
        """How long after its stated time a parcel is really ready."""
        if samples := self._samples_of("kitchen"):
            return Measured(samples)
        if self.kitchen_delay == "none":
            return Uniform(0, 0)
        law = LogNormal if self.kitchen_delay == "lognormal" else Normal
        return law(self.kitchen_mean_s, self.kitchen_sd_s)

    def with_samples(self, samples: dict[LawKind, tuple[float, ...]]) -> Self:
        """The same laws, but that these kinds follow these samples, or none if those are empty."""
        measured = (self.measured or Samples()).model_copy(update=dict(samples.items()))
        return self.model_copy(update={"measured": None if measured == Samples() else measured})

    def _samples_of(self, kind: str) -> tuple[float, ...]:
        return getattr(self.measured, kind) if self.measured else ()


class TrueDurations(Model):
    """The section `world.durations`. What it leaves out is as in `durations`."""

    distribution: _Distribution | None = None
    pickup_s: Bounds | None = None
    dropoff_s: Bounds | None = None
    swap_s: Bounds | None = None
    flight_delay: Bounds | None = None
    kitchen_delay: _Kitchen | None = None
    kitchen_mean_s: _Span | None = None
    kitchen_sd_s: _Span | None = None
    tail: _Tail | None = None
    history: Path | None = None
    measured: Samples | None = None

    def over(self, stated: DurationSettings) -> DurationSettings:
        """The true laws. Stated samples hold only for the kinds of which this says nothing."""
        given = self.model_dump(exclude={"history", "measured"}, exclude_none=True)
        samples = {kind: () for kind, keys in DESCRIBED_BY.items() if given.keys() & set(keys)}
        samples |= (self.measured or Samples()).model_dump()  # type: ignore[arg-type]
        return stated.model_copy(update=given).with_samples(dict(samples))


class WorldSettings(Model):
    """The section `world`: how the world differs from what agents are told. Only the clock knows.

    At a `slow_share` of the restaurants, each pickup takes `slow_factor` times as long.
    """

    durations: TrueDurations = TrueDurations()
    slow_share: Probability = 0
    slow_factor: float = Field(3, ge=1, le=100)
