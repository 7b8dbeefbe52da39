"""A battery drains by the aircraft's power, and runs empty only where beliefs could be wrong."""

from functools import cache, partial
from typing import Any

from skybid.analysis.invariants.builds import Airframe
from skybid.analysis.invariants.laws import has_bounded_actions, learns, true_durations
from skybid.analysis.invariants.records import Checker, LogRecord

_ROUNDING_S = 0.011


class Batteries(Checker):
    """Follows each aircraft's charge through its actions."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        super().__init__(scenario)
        self._airframe = cache(partial(Airframe, scenario))
        self._knows_the_worst = (
            has_bounded_actions(scenario["durations"])
            and true_durations(scenario) == scenario["durations"]
            and not scenario.get("world", {}).get("slow_share")
            and scenario["fleet"].get("plans_for_wind", True)
            and not learns(scenario)
        )
        self._left: dict[str, tuple[float, float]] = {}  # The battery, and since when.
        self._loads_kg: dict[str, float] = {}
        self._down: set[str] = set()

    def on_action_ended(self, record: LogRecord) -> None:
        """The action used what its power and its time come to, and any wait before it no more."""
        uav = record.recipient
        airframe = self._airframe(uav)
        action = record.body["action"]
        aircraft = record.body["aircraft"]
        if uav in self._down:
            self.report(record, f"{uav} is down, yet it acts")
        if aircraft["battery_s"] < -_ROUNDING_S:
            self.report(record, f"the battery of {uav} ran empty")
        before_s, since_s = self._left.get(uav, (airframe.battery_s, -1e10))
        self._left[uav] = aircraft["battery_s"], record.time_s
        parcel = aircraft["parcel"]
        after_kg = airframe.load_kg(parcel.get("weight_kg")) if parcel else 0.0
        load_kg = max(self._loads_kg.get(uav, 0.0), after_kg)
        self._loads_kg[uav] = after_kg
        if action["kind"] == "swap" or aircraft.get("is_down"):
            return
        powers = [airframe.handover_power(load_kg)]
        if action["kind"] == "fly":
            powers = airframe.flight_powers(load_kg)
        span_s = record.time_s - action["start_s"]
        least_s = min(powers) * span_s
        most_s = max(powers) * span_s + airframe.idle_drain * (action["start_s"] - since_s)
        used_s = before_s - aircraft["battery_s"]
        if before_s - least_s < -_ROUNDING_S <= aircraft["battery_s"]:
            self.report(record, f"the battery of {uav} ran empty")
        elif not least_s - _ROUNDING_S <= used_s <= most_s + _ROUNDING_S:
            self.report(record, f"{uav} used {used_s:.1f} s of battery, and needed {least_s:.1f}")

    def on_aircraft_down(self, record: LogRecord) -> None:
        """A UAV that knows the worst case never starts what its battery may not last."""
        self._down.add(record.recipient)
        if record.body["cause"] == "forced_landing" and self._knows_the_worst:
            self.report(record, f"the battery of {record.recipient} ran empty, with right beliefs")
