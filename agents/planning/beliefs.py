"""What every UAV of one kind knows of the world: the map, the wind, and the laws of durations."""

from array import array
from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import chain
from operator import attrgetter, is_
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.planning import records
from agents.planning.records import Job, Law, Laws, as_record, dtype_of
from airspace.cells import Cell
from airspace.legs import Leg, LegModel
from airspace.wind import STILL
from protocol.briefings import Physics
from protocol.durations import DurationSettings
from protocol.messages import Order
from protocol.messages.airspace import Zone
from protocol.messages.flight import ActionKind
from protocol.messages.weather import CALM, Weather
from stnu import steps
from stnu.durations import Measured, Shifted, Uniform
from stnu.histogram import Floats, histogram, moments

KINDS: dict[ActionKind, int] = {
    "fly": records.FLY,
    "pickup": records.PICKUP,
    "dropoff": records.DROPOFF,
    "swap": records.SWAP,
}
_FACTS = attrgetter(
    *("pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon"),
    *("weight_kg", "placed_s", "ready_s", "earliest_s", "latest_s"),
)
_JOB = dtype_of(Job)
_LEG = dtype_of(Leg)


class JobTables(NamedTuple):
    """The arrays of a `Problem`, which says what each holds."""

    jobs: NDArray[Any]
    hops: NDArray[Any]
    homeward: NDArray[Any]
    outward: NDArray[Any]


class _PackedOrder(NamedTuple):
    """An order's rows of those arrays, as bytes, which are quick to join."""

    job: bytes
    homeward: bytes
    outward: bytes
    pickup: bytes
    dropoff: bytes


_NO_ORDER = _PackedOrder(b"", b"", b"", b"", b"")


class Conditions(NamedTuple):
    """What a UAV comes to know as a run goes on. Without `learned` laws, the stated ones hold."""

    zones: tuple[Zone, ...] = ()
    weather: Weather = CALM
    learned: DurationSettings | None = None


AS_BRIEFED = Conditions()


class Beliefs:
    """The map with its posted zones, the present wind, and the laws of the durations.

    Plans go by `model`. It is how the aircraft flies, `flown`, unless the fleet ignores the wind.
    Nothing here changes, so the UAVs of one process can share it.
    """

    def __init__(self, physics: Physics, conditions: Conditions = AS_BRIEFED) -> None:
        fleet = physics.fleet
        self.physics = physics
        self.conditions = conditions
        self.zones = conditions.zones
        self.fleet = fleet
        self.is_grounded = fleet.is_grounded_by(conditions.weather)
        self.may_wind_change = fleet.plans_for_wind and not conditions.weather.is_steady
        self.flown = physics.leg_model(fleet, conditions.weather)
        self._in_still_air = self.flown._replace(wind=STILL, reserve_m_s=0.0)
        self.model = self.flown if fleet.plans_for_wind else self._in_still_air
        self.grid = physics.zone_map(conditions.zones)
        self.hubs = self.grid.hubs
        self.alpha = physics.durations.alpha
        durations = conditions.learned or physics.durations
        self.laws, self.shapes = _laws_of(durations, self.model.time_s(1.0))
        self._legs = lru_cache(maxsize=4096)(partial(self.model.leg, self.grid))
        self.laws_record = as_record(self.laws)
        self.is_bounded = all(law.cover == 1 for law in self.laws)
        self._packed = lru_cache(maxsize=max(2048, 20 * self.fleet.uavs))(self._pack)
        # UAVs that are offered the same orders plan one after another.
        self._packed_together = lru_cache(maxsize=4)(self._pack_together)
        self._latest: tuple[Sequence[Order], tuple[_PackedOrder, bytes]] | None = None

    def leg(self, start: Cell, goal: Cell, load_kg: float = 0.0) -> Leg:
        """The shortest flight round the zones. Where they leave none, it is `NO_WAY_M` long."""
        return self._legs(start, goal, load_kg)

    def homeward(self, cell: Cell, load_kg: float = 0.0) -> list[Leg]:
        """The leg from a cell to each hub."""
        return [self._legs(cell, hub, load_kg) for hub in self.hubs]

    def nearest_hub(self, cell: Cell) -> Cell:
        """The hub that is quickest to reach from a cell."""
        return min(self.hubs, key=lambda hub: self.leg(cell, hub))

    def law_of(self, kind: ActionKind) -> Law:
        """How long that kind of action takes. A flight's law is for one metre of air."""
        return self.laws[KINDS[kind]]

    def flight_drain_s(self, leg: Leg) -> float:
        """The most battery that the leg can use in the present wind."""
        return self.laws.fly.high * leg.drain_m

    def handover_drain_s(self, kind: ActionKind, load_kg: float = 0.0) -> float:
        """The most battery that a pickup or a drop-off can use."""
        return self.law_of(kind).high * self.model.power.carrying(load_kg).handover

    def home_drain_s(self, cell: Cell, load_kg: float = 0.0) -> float:
        """The most battery that the flight from a cell to its nearest hub can use."""
        return self.flight_drain_s(min(self.homeward(cell, load_kg)))

    def may_wait(self, cell: Cell, battery_s: float) -> bool:
        """Whether zones or the wind may be all that keeps a UAV with so much battery in a cell."""
        if self.zones or self.is_grounded:
            return True
        return self.may_wind_change and self._home_drain_s_in(self._in_still_air, cell) <= battery_s

    def may_be_cut_off(self, cell: Cell, battery_s: float) -> bool:
        """Whether a wind within the limit could come that this battery does not last to a hub."""
        if not self.may_wind_change:
            return False
        worst = self._in_still_air._replace(reserve_m_s=self.fleet.wind_limit_m_s)
        return self._home_drain_s_in(worst, cell) > battery_s

    def _home_drain_s_in(self, model: LegModel, cell: Cell) -> float:
        legs = (model.leg(self.grid, cell, hub) for hub in self.hubs)
        return self.laws.fly.high * min(leg.budget_m for leg in legs)

    def tabulate(
        self, orders: Sequence[Order], now_s: float, start: Cell, homeward: list[Leg]
    ) -> JobTables:
        """The orders as jobs, for routes from the cell `start`, with its legs to the hubs."""
        latest = self._latest
        if not (latest and len(latest[0]) == len(orders) and all(map(is_, latest[0], orders))):
            latest = self._latest = [*orders], self._packed_together(tuple(map(_FACTS, orders)))
        packed, hops = latest[1]
        jobs = np.frombuffer(bytearray(packed.job), _JOB)
        for time in ("ready_s", "earliest_s", "latest_s"):
            jobs[time] -= now_s
        first_hops = self._hops(_cell_as_bytes(start), packed.pickup)
        return JobTables(
            jobs=jobs,
            hops=_leg_table(hops, first_hops, rows=len(jobs) + 1),
            homeward=_leg_table(packed.homeward, _legs_as_bytes(homeward), rows=len(jobs) + 1),
            outward=_leg_table(packed.outward, rows=len(jobs)),
        )

    def _pack_together(self, facts: tuple[tuple[Any, ...], ...]) -> tuple[_PackedOrder, bytes]:
        """The orders' rows joined, and the hops among them. No UAV's own state comes into it."""
        rows = zip(*map(self._packed, facts), _NO_ORDER, strict=True)
        packed = _PackedOrder(*map(b"".join, rows))
        return packed, self._hops(packed.dropoff, packed.pickup)

    def _hops(self, from_cells: bytes, to_cells: bytes) -> bytes:
        starts = np.frombuffer(from_cells).reshape(-1, 2)
        goals = np.frombuffer(to_cells).reshape(-1, 2)
        return np.array(self.model.legs(self.grid, starts, goals)).transpose(1, 2, 0).tobytes()

    def _pack(self, facts: tuple[Any, ...]) -> _PackedOrder:
        weight_kg, placed_s, ready_s, earliest_s, latest_s = facts[4:]
        pickup = self.grid.cell_of(facts[:2])
        dropoff = self.grid.cell_of(facts[2:4])
        outward = [self.leg(hub, pickup) for hub in self.hubs]
        homeward = self.homeward(dropoff)
        load_kg = self.fleet.counted_kg(weight_kg)
        job = Job(
            trip=self.leg(pickup, dropoff, load_kg),
            from_hub=min(outward),
            to_hub=min(homeward),
            ready_s=placed_s if ready_s is None else max(placed_s, ready_s),
            earliest_s=earliest_s,
            latest_s=latest_s,
            kitchen=self.laws.kitchen,
            handover_power=self.model.power.carrying(load_kg).handover,
            is_too_heavy=not self.fleet.lifts(weight_kg),
        )
        return _PackedOrder(
            job=np.array(job, _JOB).tobytes(),
            homeward=_legs_as_bytes(homeward),
            outward=_legs_as_bytes(outward),
            pickup=_cell_as_bytes(pickup),
            dropoff=_cell_as_bytes(dropoff),
        )


def _leg_table(*parts: bytes, rows: int) -> NDArray[Any]:
    legs = np.frombuffer(bytearray().join(parts), _LEG)
    return legs.reshape(rows, len(legs) // max(rows, 1))


def _legs_as_bytes(legs: list[Leg]) -> bytes:
    return array("d", chain.from_iterable(legs)).tobytes()


def _cell_as_bytes(cell: Cell) -> bytes:
    return array("d", cell).tobytes()


@lru_cache(maxsize=16)
def _laws_of(settings: DurationSettings, metre_s: float) -> tuple[Laws, Floats]:
    """With the stack of histograms into which their shapes point."""
    durations = [*map(settings.of, KINDS), settings.of_kitchen()]
    durations.append(Uniform(0, 0))  # Each UAV learns its own holds.
    laws = []
    shapes = []
    for kind, duration in enumerate(durations):
        unit = metre_s if kind == records.FLY else 1.0
        low, high = (bound * unit for bound in duration.bounds(settings.alpha))
        shapes.append(histogram(duration) * [[unit], [1.0]])
        law = uniform_law(kind, low, high)._replace(cover=duration.cover(settings.alpha))
        if not isinstance(duration, Uniform):
            mean, variance = moments(shapes[-1])
            law = law._replace(mean=mean, variance=variance, shape=kind)
        if isinstance(duration, Measured | Shifted) and high:
            law = law._replace(is_skewed=True, rebate=max(1 - law.mean / high, 0.0))
        # An early parcel spoils no plan.
        laws.append(law._replace(low=0.0) if kind == records.KITCHEN else law)
    return Laws(*laws), np.array(shapes)


def uniform_law(kind: int, low: float, high: float) -> Law:
    """The law of a step that is as likely to take any time between two bounds."""
    return Law(low, (low + high) / 2, high, (high - low) ** 2 / 12, steps.UNIFORM, 1.0, kind)


@lru_cache(maxsize=128)
def beliefs_about(physics: Physics) -> Beliefs:
    """The shared beliefs of the UAVs with these physics, as they are briefed."""
    return Beliefs(physics)


@lru_cache(maxsize=4)
def beliefs_under(physics: Physics, conditions: Conditions) -> Beliefs:
    """The same in other conditions. Few are kept, as those may change without end."""
    return Beliefs(physics, conditions)
