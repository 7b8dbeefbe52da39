"""Each order that is not delivered has a reason code, and the log bears that code out."""

import math
from collections.abc import Callable, Iterable, Iterator

from skybid.analysis.invariants.flying import Build, Trip, trip_of
from skybid.analysis.invariants.history import AUCTIONEER, History, Life, Span
from skybid.analysis.invariants.laws import are_bounded, learns
from skybid.analysis.invariants.missed_work import notice_s

_UNSERVED = (
    *("too_heavy", "out_of_range", "too_late", "too_risky", "fleet_busy", "bundled", "no_bid"),
    *("zone", "weather", "no_auctioneer", "no_uav", "uav_silent"),
)
_LOST = ("uav_silent", "zone", "weather", "battery")
_CODES = {"unserved": _UNSERVED, "lost": _LOST, "cancelled": ("cancelled",)}
_IDLE_ALLOWANCE_S = 300.0  # More than a UAV keeps charge for, to wait on kitchens and the air.


def untrue_reasons(history: History) -> Iterator[tuple[Life, str]]:
    """Each order whose code is missing or is contradicted, with the breach."""
    builds = {uav: Build(history.scenario, uav, history.winds_m_s) for uav in _roster(history)}
    for life in history.lives.values():
        if life.end is None:
            continue
        order = life.order["id"]
        status = life.end.body["status"]
        code = life.end.body.get("reason_code", "")
        if code not in _CODES.get(status, ("",)):
            yield life, f"order {order} ends {status} with the reason code {code!r}"
        elif code and (objection := _Case(history, builds, life).objection_to(code)):
            yield life, f"order {order} ends {code}, but {objection}"


def _roster(history: History) -> set[str]:
    joined = (name for name in history.joined_s if name.startswith("uav-"))
    return {*history.scenario["roster"], *joined}


class _Case:
    """Each method is named for a code, and says what contradicts it, if anything does."""

    def __init__(self, history: History, builds: dict[str, Build], life: Life) -> None:
        assert life.end is not None
        heartbeat_s = history.scenario["liveness"]["heartbeat_s"]
        self._history = history
        self._builds = builds
        self._life = life
        self._trip: Trip = trip_of(life.order, history.plane)
        self._from_s = life.order["placed_s"] - notice_s(history) - heartbeat_s
        self._until_s = life.end.time_s
        self._lifters = {
            uav: build
            for uav, build in builds.items()
            if self._trip.weight_kg <= build.payload_kg
            and history.joined_s.get(uav, -math.inf) <= life.received_s
        }

    def objection_to(self, code: str) -> str:
        objection: Callable[[], str] = getattr(self, f"_{code}")
        return objection()

    def _too_heavy(self) -> str:
        return f"{min(self._lifters)} lifts it" if self._lifters else ""

    def _out_of_range(self) -> str:
        able = self._in_range()
        return f"{min(able)} has the range" if able else ""

    def _too_late(self) -> str:
        """It is so if it was hopeless, or a UAV with nothing to do was too far away."""
        sure = self._sure_from_a_hub()
        if not sure or self._life.holders or self._history.has_faults:
            return ""
        received_s = self._life.received_s
        work = self._history.work
        # Heartbeats show the end of work only at the next tick.
        until_s = self._until_s + self._history.scenario["liveness"]["heartbeat_s"]
        were_busy = all(_covers(work[uav], received_s, until_s) for uav in self._lifters)
        if were_busy and not self._life.is_declined:
            return "a free UAV was sure to make it, and all were busy"
        if self._meets(posting.span for posting in self._history.postings):
            return ""
        waiting = [uav for uav in sure if self._waited_at_its_hub(uav)]
        return f"{min(waiting)} was free, and sure to make it" if waiting else ""

    _too_risky = _too_late

    def _fleet_busy(self) -> str:
        if self._life.is_declined:
            promises = (life.promised for life in self._history.lives.values() if life.promised)
            if not any(span.meets(self._life.received_s, self._until_s) for span in promises):
                return "no other order was promised"
            return self._hopeless()
        work = [span for spans in self._history.work.values() for span in spans]
        if not self._meets(work):
            return "no UAV had another order"
        since_s = min(self._last_chance_s(), self._until_s)
        if not self._history.has_faults and all(span.until_s < since_s for span in work):
            return f"no UAV had another order after {since_s:.0f} s"
        return self._hopeless()

    def _hopeless(self) -> str:
        trip = self._trip
        is_possible = any(
            build.soonest_end_s(build.nearest_hub(trip.pickup), self._life.received_s, trip)
            <= trip.latest_s
            for build in self._builds.values()
            if trip.weight_kg <= build.payload_kg
        )
        return "" if is_possible else "no free UAV at a hub could have served it"

    def _last_chance_s(self) -> float:
        """A UAV that is free by then has ample time to go to a hub, swap and fly the order."""
        trip = self._trip
        needs_s = (
            2 * build.longest_to_door_s(build.nearest_hub(trip.pickup), trip)
            + 2 * build.dropoff_s.high
            + build.swap_s.high
            for build in self._builds.values()
        )
        heartbeat_s: float = self._history.scenario["liveness"]["heartbeat_s"]
        return trip.latest_s - max(needs_s) - 3 * heartbeat_s

    def _bundled(self) -> str:
        return "" if self._life.was_bundled else "it was in no bundle"

    def _no_bid(self) -> str:
        return "it was awarded" if self._life.holders else ""

    def _zone(self) -> str:
        is_posted = self._meets(posting.span for posting in self._history.postings)
        return "" if is_posted else "no zone was posted"

    def _weather(self) -> str:
        return "" if self._history.winds_m_s else "the air was still"

    def _battery(self) -> str:
        return "" if self._life.went_down else "no aircraft went down with it"

    def _no_auctioneer(self) -> str:
        return "" if self._meets(self._history.troubles[AUCTIONEER]) else "the auctioneer was up"

    def _no_uav(self) -> str:
        history = self._history
        if self._meets(history.troubles[AUCTIONEER]):  # A new one has yet to hear from them.
            return ""
        sound = [
            uav
            for uav in self._in_range()
            if uav in history.joined_s
            and self._is_on_shift(uav)
            and not self._meets(history.troubles_of(uav))
        ]
        return f"{min(sound)} was in touch throughout" if sound else ""

    def _uav_silent(self) -> str:
        troubles = (span for uav in self._life.holders for span in self._history.troubles_of(uav))
        return "" if self._meets(troubles) else "none of its holders fell silent"

    def _cancelled(self) -> str:
        return "" if self._life.was_cancelled else "nobody cancelled it"

    def _in_range(self) -> dict[str, Build]:
        """Those that are sure to think so, which no learner is."""
        trip = self._trip
        if learns(self._history.scenario):
            return {}
        return {
            uav: build
            for uav, build in self._lifters.items()
            if build.most_charge_s(build.nearest_hub(trip.pickup), trip)
            + build.idle_drain * _IDLE_ALLOWANCE_S
            <= build.battery_s
        }

    def _sure_from_a_hub(self) -> list[str]:
        trip = self._trip
        scenario = self._history.scenario
        if not are_bounded(scenario["durations"]) or scenario.get("airspace", {}).get("separation"):
            return []
        from_s = self._life.received_s + scenario["auction"]["interval_s"] + notice_s(self._history)
        return [
            uav
            for uav, build in self._in_range().items()
            if self._is_on_shift(uav)
            and build.latest_end_s(build.nearest_hub(trip.pickup), from_s, trip) <= trip.latest_s
        ]

    def _is_on_shift(self, uav: str) -> bool:
        """From the order's placing until its window shuts, which may be after it was given up."""
        shift = self._history.shifts.get(uav)
        return not shift or (shift.start_s <= self._from_s and self._trip.latest_s <= shift.end_s)

    def _waited_at_its_hub(self, uav: str) -> bool:
        """Charged and with no order, for all of the order's life."""
        history = self._history
        build = self._lifters[uav]
        if self._meets([*history.work[uav], *history.troubles_of(uav)]):
            return False
        return any(
            _covers([rest], self._life.received_s, self._until_s)
            and rest.battery_s >= build.battery_s
            and build.is_at_hub(rest.place)
            and build.nearest_hub(rest.place) == build.nearest_hub(self._trip.pickup)
            for rest in history.rests[uav]
        )

    def _meets(self, spans: Iterable[Span]) -> bool:
        return any(span.meets(self._from_s, self._until_s) for span in spans)


def _covers(spans: Iterable[Span], from_s: float, until_s: float) -> bool:
    return any(span.from_s <= from_s and until_s <= span.until_s for span in spans)
