"""The auction's spans and distances, fitted to how long a scenario's deliveries take."""

import math
import statistics
from collections.abc import Sequence

from agents.mechanisms import MechanismSettings
from airspace.projection import Point, Projection
from protocol.messages import Order
from protocol.settings import (
    SCALES_WITH_DISTANCE,
    SCALES_WITH_TIME,
    AuctionSettings,
    DurationSettings,
    FleetSettings,
)

_FIELDS = MechanismSettings.model_fields
_SPANS = [name for name, field in _FIELDS.items() if SCALES_WITH_TIME in field.metadata]
_DISTANCES = [name for name, field in _FIELDS.items() if SCALES_WITH_DISTANCE in field.metadata]
SCALED_SETTINGS = (*_SPANS, *_DISTANCES)

# The defaults are for deliveries like the built-in city's.
USUAL_DELIVERY_S = 550.0
_USUAL_SPEED_M_S = FleetSettings().speed_m_s
_SAMPLE = 1000
_SCALES = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)


def delivery_s(
    orders: Sequence[Order],
    hubs: Sequence[Point],
    fleet: FleetSettings,
    durations: DurationSettings,
) -> float:
    """The median time from the nearest hub to the end of the drop-off, with mean durations."""
    to_metres = Projection(hubs[0]).to_metres
    hubs_m = list(map(to_metres, hubs))
    ends = sorted((order.pickup, order.dropoff) for order in orders)[:: len(orders) // _SAMPLE + 1]
    flown_m = [
        min(math.dist(hub, to_metres(pickup)) for hub in hubs_m)
        + math.dist(to_metres(pickup), to_metres(dropoff))
        for pickup, dropoff in ends
    ]
    fly, pickup_s, dropoff_s = (
        statistics.fmean(durations.bounds_of(kind)) for kind in ("fly", "pickup", "dropoff")
    )
    flown_s = fly * statistics.median(flown_m or [0]) / fleet.speed_m_s
    return flown_s + pickup_s + dropoff_s


def fitted(auction: AuctionSettings, usual_s: float, speed_m_s: float) -> AuctionSettings:
    """With a value for each of `SCALED_SETTINGS` that was not given.

    Scales come in steps of about three, so that like scenarios get the same settings, and the
    settings tell agents next to nothing of the orders to come.
    """
    ratio = usual_s / USUAL_DELIVERY_S or 1
    scales = dict.fromkeys(_SPANS, _nearest_scale(ratio))
    scales |= dict.fromkeys(_DISTANCES, _nearest_scale(ratio * speed_m_s / _USUAL_SPEED_M_S))
    values = {
        name: round(float(getattr(auction, name)) * scale, 6)
        for name, scale in scales.items()
        if name not in auction.model_fields_set
    }
    return auction.model_copy(update=values)


def describe_fit(
    before: AuctionSettings, after: AuctionSettings, usual_s: float
) -> tuple[str, ...]:
    """A line on what `fitted` changed, if it changed anything."""
    changed = (name for name in SCALED_SETTINGS if getattr(before, name) != getattr(after, name))
    values = " ".join(f"auction.{name}={getattr(after, name):g}" for name in changed)
    return (f"A delivery takes about {usual_s:,.0f} s here, so: {values}",) if values else ()


def given_settings(auction: AuctionSettings) -> dict[str, float]:
    """Those of `SCALED_SETTINGS` that have a value of their own, and so are not fitted."""
    given = (name for name in SCALED_SETTINGS if name in auction.model_fields_set)
    return {name: getattr(auction, name) for name in given}


def _nearest_scale(ratio: float) -> float:
    return min(_SCALES, key=lambda scale: abs(math.log(ratio / scale)))
