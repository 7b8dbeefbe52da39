"""A type of aircraft, as its small file describes it. docs/reference/aircraft.md has the keys."""

from typing import Annotated, Literal

from pydantic import Field

from airspace.legs import LegModel
from airspace.power import Power, PowerCurve
from protocol.messages.base import Model, Weight

Handover = Literal["hover", "land"]
Speed = Annotated[float, Field(ge=1, le=1000)]

_Watts = Annotated[float, Field(gt=0, le=1e7)]
_Rate = Annotated[float, Field(ge=0.05, le=100)]


class AircraftType(Model):
    """What one type of aircraft weighs, holds and draws.

    The four powers are those of the empty aircraft, less its electronics. With a payload they grow
    as the whole mass to the `mass_exponent`. Cruise also grows as speed to the `speed_exponent`.
    A rate that is not given takes no time, and a power that is not given is that of cruise.
    """

    format: Literal[1] = 1
    name: str = Field(min_length=1, max_length=100)
    note: str = Field("", max_length=1000)  # What the figures rest on, and do not cover.
    mass_kg: float = Field(ge=0.01, le=1e5)  # With the battery, and no payload.
    payload_kg: Weight | None = None
    battery_wh: float = Field(gt=0, le=1e7)
    speed_km_h: Speed  # Through the air.
    climb_m_s: _Rate | None = None
    descent_m_s: _Rate | None = None
    acceleration_m_s2: _Rate | None = None
    manoeuvre_s: float = Field(0, ge=0, le=3600)  # What else each flight takes, at hover power.
    handover: Handover = "hover"
    cruise_w: _Watts
    climb_w: _Watts | None = None
    descent_w: _Watts | None = None
    hover_w: _Watts | None = None
    electronics_w: float = Field(0, ge=0, le=1e6)
    mass_exponent: float = Field(1.5, ge=0, le=3)
    speed_exponent: float = Field(0, ge=0, le=3)

    @property
    def wh_per_battery_s(self) -> float:
        """A second of battery is a second of empty cruise, at the type's own speed."""
        return (self.cruise_w + self.electronics_w) / 3600

    @property
    def battery_s(self) -> float:
        """A full battery, in seconds of that cruise."""
        return self.battery_wh / self.wh_per_battery_s

    def leg_model(self, speed_km_h: float, height_m: float, idle_drain: float = 0.0) -> LegModel:
        """How it flies in still air at an airspeed, climbing to a height for each flight."""
        speed_m_s = speed_km_h / 3.6
        hover_w = self.hover_w or self.cruise_w
        parts = (
            (height_m / self.climb_m_s if self.climb_m_s else 0.0, self.climb_w),
            (height_m / self.descent_m_s if self.descent_m_s else 0.0, self.descent_w),
            (speed_m_s / self.acceleration_m_s2 if self.acceleration_m_s2 else 0.0, hover_w),
            (self.manoeuvre_s, hover_w),
        )
        terminal_s = sum(span_s for span_s, _ in parts)
        terminal_j = sum(span_s * (watts or self.cruise_w) for span_s, watts in parts)
        unit_w = self.cruise_w + self.electronics_w
        lift = Power(
            cruise=self.cruise_w * (speed_km_h / self.speed_km_h) ** self.speed_exponent / unit_w,
            terminal=terminal_j / (terminal_s or 1) / unit_w,
            handover=hover_w / unit_w if self.handover == "hover" else 0.0,
        )
        curve = PowerCurve(lift, self.electronics_w / unit_w, self.mass_kg, self.mass_exponent)
        return LegModel(speed_m_s, idle_drain, terminal_s, curve)


THESIS = AircraftType(
    name="thesis",
    mass_kg=4.3,
    battery_wh=575,  # The 2.3 kg of the thesis's table 1.1, spent in the 45 minutes of its paper.
    speed_km_h=70,
    cruise_w=575 / 0.75,
    mass_exponent=0,
)
"""The default: one power whatever it does or carries, and no time to climb."""
