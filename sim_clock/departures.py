"""Whether a flight may start, and how it then goes in the present wind."""

from airspace.cells import Cell, length_of
from airspace.legs import Leg
from protocol.briefings import Physics
from protocol.messages.flight import BEYOND_ANY_BATTERY, MAX_PATH_TURNS, TOO_WINDY, StartAction
from sim_clock.airframe import EMPTY_S, Airframe
from sim_clock.flights import Flight
from sim_clock.traffic_service import TrafficService


class Departures:
    """Turns requests to fly into the traffic service's flights."""

    def __init__(self, physics: Physics, traffic: TrafficService) -> None:
        self._physics = physics
        self._traffic = traffic
        self._grid = physics.zone_map()

    def refusal_reason(
        self, uav: str, frame: Airframe, request: StartAction, now_s: float
    ) -> str | None:
        """Why the flight cannot start, if it cannot."""
        ends = self._ends(frame, request)
        traffic = self._traffic
        if ends[0] == ends[1]:
            return "the flight leads nowhere"
        if frame.is_grounded:
            return TOO_WINDY
        direct = frame.model.leg(self._grid, *ends, frame.load_kg)
        if frame.model.time_s(direct.drain_m) > frame.build.battery_s:
            return BEYOND_ANY_BATTERY
        leg = self._leg(frame, ends) if traffic.zones else direct
        pace = self._physics.pace_of(frame.build, leg)
        flight_plan = traffic.flight_plan(request, ends, pace, now_s)
        if refusal_reason := traffic.refusal_reason(uav, flight_plan, ends, now_s):
            return refusal_reason
        # A UAV may ask just as a zone is posted, and mean a shorter way than there now is.
        meant = tuple(map(self._grid.cell_of, request.path))
        if traffic.zones and meant != flight_plan.path[:MAX_PATH_TURNS]:
            need_s = length_of(flight_plan.path) * pace.slowest_s * (leg.drain_m / leg.air_m)
            if frame.battery_s - need_s < EMPTY_S:
                return "the battery does not last the way round the no-fly zones"
        return None

    def take_off(self, uav: str, frame: Airframe, request: StartAction, factor: float) -> float:
        """Fill in the aircraft's new action, with a drawn `factor` of delay, and give its end."""
        traffic = self._traffic
        assert frame.action is not None
        ends = self._ends(frame, request)
        leg = self._leg(frame, ends)
        pace = self._physics.pace_of(frame.build, leg)
        flight_plan = traffic.flight_plan(request, ends, pace, frame.action.start_s)
        frame.power = leg.drain_m / leg.air_m
        cell_s = frame.model.time_s(self._grid.cell_m * (leg.air_m / leg.ground_m), factor)
        if traffic.has_separation:  # The aircraft keeps to its reservation.
            cell_s = min(max(cell_s, pace.fastest_s), pace.slowest_s)
        flight = traffic.flights[uav] = Flight(flight_plan, cell_s)
        if traffic.zones or traffic.has_separation or self._grid.is_straight:
            frame.action = frame.action.model_copy(update=self.fields_of(flight))
            return flight.end_s
        fields = {"target": self._grid.centre_of(ends[1]), "km": leg.ground_m / 1000}
        frame.action = frame.action.model_copy(update=fields)
        return flight_plan.depart_s + frame.model.time_s(leg.air_m, factor)

    def fields_of(self, flight: Flight) -> dict[str, object]:
        """What an `Action` tells of a flight's way."""
        flight_plan = flight.flight_plan
        path = tuple(map(self._grid.centre_of, flight.way))
        km = length_of(flight.way) * self._grid.cell_m / 1000
        fields = {"start_s": flight_plan.depart_s, "level": flight_plan.level}
        return {**fields, "target": path[-1], "path": path, "km": km}

    def _leg(self, frame: Airframe, ends: tuple[Cell, Cell]) -> Leg:
        """The shortest way. Under separation a way round others is flown at its pace."""
        path = self._traffic.zone_map.path(*ends) if self._traffic.zones else ()
        if path:
            return frame.model.along(path, self._grid.cell_m, frame.load_kg)
        return frame.model.leg(self._grid, *ends, frame.load_kg)

    def _ends(self, frame: Airframe, request: StartAction) -> tuple[Cell, Cell]:
        return frame.cell, self._grid.cell_of(request.target) if request.target else frame.cell
