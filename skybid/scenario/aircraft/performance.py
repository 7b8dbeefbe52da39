"""What a type of aircraft draws and how far it gets, by the model that runs use."""

from typing import NamedTuple

from protocol.aircraft import AircraftType


class Performance(NamedTuple):
    """One payload on one full battery, in still air, with no flight delay and no reserve.

    `range_km` is that of one flight, with its climb and descent.
    """

    payload_kg: float
    cruise_w: float
    handover_w: float
    endurance_s: float
    range_km: float


def flight_wh(
    aircraft: AircraftType, distance_m: float, speed_m_s: float, height_m: float, payload_kg: float
) -> float:
    """The energy of one flight in still air, with no flight delay."""
    model = aircraft.leg_model(3.6 * speed_m_s, height_m)
    leg = model.along(((0, 0), (1, 0)), distance_m, payload_kg)
    return model.time_s(leg.drain_m) * aircraft.wh_per_battery_s


def performance(aircraft: AircraftType, payload_kg: float, height_m: float) -> Performance:
    """The figures at the type's own speed, for flights at a height."""
    model = aircraft.leg_model(aircraft.speed_km_h, height_m)
    power = model.power.carrying(payload_kg)
    unit_w = 3600 * aircraft.wh_per_battery_s
    cruise_s = max(aircraft.battery_s - model.terminal_s * power.terminal, 0) / power.cruise
    return Performance(
        payload_kg,
        cruise_w=power.cruise * unit_w,
        handover_w=power.handover * unit_w,
        endurance_s=aircraft.battery_s / power.cruise,
        range_km=cruise_s * model.speed_m_s / 1000,
    )
