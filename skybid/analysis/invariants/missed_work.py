"""No order ends unserved while a UAV sat idle through a stretch in which it could have served it.

The UAV must be alive, on duty and in touch with whoever offers orders throughout, and nobody may
hold the order. It gets a moment's notice, and then must make the window with every duration at its
worst. If it had something to do after the stretch, it must also have time to swap and come back.

A customer who was told no has gone, and so cannot be served by a UAV that turns out to be idle.
The check of reasons sees to it that the no was true when it was given.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from skybid.analysis.invariants.flying import Build, Trip, trip_of
from skybid.analysis.invariants.history import History, Life, Rest, Span
from skybid.analysis.invariants.laws import are_bounded, learns

# They drop what nobody bids on, or offer it again only now and then. Plug-ins may do the same.
DROPPING = (
    *("tessi", "ptessi", "ptessi-re", "ptessb", "ptessb-re"),
    *("parallel", "ssc", "ssi-rollout", "ssi-swaps"),
)
_UNBOUNDED_ACTIONS = 8  # In an order with a swap. Each has a chance of alpha to pass its bounds.
_NOTICE_STEPS = 0.1  # Of `auction.step_s`.
_ZONE_MARGIN_CELLS = 3
_LEAST_HOLD_S = 30.0  # What a UAV may allow for others' reservations before it has met any.
_RECHECK_S = 60.0  # A UAV keeps charge for this long a wait at a late kitchen.


class _Stretch(NamedTuple):
    """A part of a rest that no trouble touches."""

    uav: str
    rest: Rest
    from_s: float
    until_s: float


def is_held_to_it(scenario: dict[str, Any]) -> bool:
    """Whether the scenario's mechanism must miss no work. What learners believe is not known."""
    auction = scenario["auction"]
    durations = scenario["durations"]
    is_bold = auction["max_risk"] >= _UNBOUNDED_ACTIONS * durations["alpha"]
    may_bid = (is_bold or are_bounded(durations)) and not learns(scenario)
    return may_bid and auction["mechanism"] not in DROPPING and ":" not in auction["mechanism"]


def missed_work(history: History) -> Iterator[tuple[Life, str]]:
    """Each unserved order that an idle UAV could have served, with the breach."""
    judge = _Judge(history)
    for life in history.lives.values():
        is_excused = life.was_not_ready or life.is_declined
        if life.end and life.end.body["status"] == "unserved" and not is_excused:
            yield from ((life, breach) for breach in judge.first_chance(life))


def notice_s(history: History) -> float:
    """How long a fleet may take to act on news. After a fault it must first see who is there.

    So must one with no auctioneer, in which a UAV may let an order go out of the others' range.
    """
    auction = history.scenario["auction"]
    liveness = history.scenario["liveness"]
    step_s: float = auction.get("step_s", 300)
    if not (history.has_faults or history.is_leaderless):
        return _NOTICE_STEPS * step_s
    silence_s = liveness["heartbeat_s"] * (liveness["missed_heartbeats"] + 1)
    round_s = liveness["reply_timeout_s"] * (3 + 2 ** max(liveness["attempts"] - 3, 0))
    return step_s / 2 + float(silence_s + 2 * round_s)


class _Judge:
    def __init__(self, history: History) -> None:
        scenario = history.scenario
        self._history = history
        self._notice_s = notice_s(history)
        self._margin_m = _ZONE_MARGIN_CELLS * scenario["area"]["cell_m"]
        # Either handover may wait for a slot, and so may either flight.
        self._hold_s: float = 2 * scenario.get("airspace", {}).get("slot_s", 0)
        if scenario.get("airspace", {}).get("separation"):
            self._hold_s = _LEAST_HOLD_S + 2 * history.longest_hold_s
        self._builds = {uav: Build(scenario, uav, history.winds_m_s) for uav in history.rests}
        self._zones = [(each.span, _box(each.corners)) for each in history.postings if each.corners]
        self._stretches = [each for uav in history.rests for each in self._stretches_of(uav)]

    def first_chance(self, life: Life) -> list[str]:
        trip = trip_of(life.order, self._history.plane)
        on_sale_s = life.free_s + self._history.scenario["auction"]["interval_s"]
        for stretch in self._stretches:
            from_s = max(stretch.from_s, on_sale_s) + self._notice_s
            is_in_time = from_s < min(stretch.until_s, trip.latest_s)
            if (
                is_in_time
                and trip.earliest_s < stretch.until_s
                and self._fits(stretch, from_s, trip)
            ):
                idle = f"{stretch.uav} sat idle from {stretch.from_s:.0f} s"
                return [f"order {life.order['id']} ends unserved, though {idle} and could serve it"]
        return []

    def _stretches_of(self, uav: str) -> Iterator[_Stretch]:
        history = self._history
        build = self._builds[uav]
        least_s = self._notice_s + build.pickup_s.high + build.dropoff_s.high
        troubles = [*history.troubles_of(uav), *history.troubles_of_the_ground()]
        troubles.sort(key=lambda trouble: trouble.from_s)
        for rest in history.rests[uav]:
            from_s = rest.from_s
            for trouble in (*troubles, Span(rest.until_s)):
                if trouble.meets(from_s, rest.until_s):
                    if trouble.from_s - from_s > least_s:
                        yield _Stretch(uav, rest, from_s, trouble.from_s)
                    from_s = max(from_s, trouble.until_s)

    def _fits(self, stretch: _Stretch, from_s: float, trip: Trip) -> bool:
        build = self._builds[stretch.uav]
        rest = stretch.rest
        end_s = self._latest_end_s(build, rest, from_s, trip)
        if trip.weight_kg > build.payload_kg or end_s > min(trip.latest_s, stretch.until_s):
            return False
        hubs = [build.nearest_hub(place) for place in (rest.place, trip.pickup, trip.dropoff)]
        if rest.until_s < math.inf:
            back_s = build.flight_s(trip.dropoff, hubs[0]).high + build.swap_s.high
            back_s += build.flight_s(hubs[0], rest.place).high + 2 * self._hold_s
            if end_s + back_s > rest.until_s:
                return False
        way = _box([rest.place, trip.pickup, trip.dropoff, *hubs])
        return not any(
            span.meets(from_s - self._notice_s, end_s) and _overlap(way, box, self._margin_m)
            for span, box in self._zones
        )

    def _latest_end_s(self, build: Build, rest: Rest, from_s: float, trip: Trip) -> float:
        """Straight there if the battery lasts, and else by way of a swap at the nearest hub."""
        hold_s = self._hold_s
        hub = build.nearest_hub(rest.place)
        wait_s = _RECHECK_S * build.idle_drain * bool(build.longest_kitchen_s)
        end_s = build.latest_end_s(rest.place, from_s, trip, hold_s)
        battery_s = rest.battery_s
        if not build.is_at_hub(rest.place):
            battery_s -= build.idle_drain * (end_s - rest.from_s)
        in_range_s = build.most_charge_s(build.nearest_hub(trip.pickup), trip, hold_s)
        if in_range_s + wait_s > build.battery_s:  # No UAV takes what it could not fly from a hub.
            return math.inf
        if build.most_charge_s(rest.place, trip, hold_s) + wait_s <= battery_s:
            return end_s
        home_s = build.flight_s(rest.place, hub).high
        is_in_range = build.most_charge_s(hub, trip, hold_s) + wait_s <= build.battery_s
        if build.flight_charge_s(rest.place, hub) > battery_s or not is_in_range:
            return math.inf
        return build.latest_end_s(hub, from_s + hold_s + home_s + build.swap_s.high, trip, hold_s)


def _box(places: list[complex]) -> tuple[complex, complex]:
    """Its south-west and north-east corners."""
    easts = [place.real for place in places]
    norths = [place.imag for place in places]
    return complex(min(easts), min(norths)), complex(max(easts), max(norths))


def _overlap(one: tuple[complex, complex], other: tuple[complex, complex], margin_m: float) -> bool:
    gaps = one[0] - other[1], other[0] - one[1]
    return all(max(gap.real, gap.imag) <= margin_m for gap in gaps)
