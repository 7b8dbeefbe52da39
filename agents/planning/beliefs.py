"""What every UAV of one kind knows of the world: the map, and how long actions tend to take."""

from array import array
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agents.planning import records
from agents.planning.records import NO_WAY_M, Job, Law, Laws, as_record, dtype_of
from airspace.cells import Cell
from airspace.legs import Leg
from protocol.briefings import Physics
from protocol.messages import Order
from protocol.messages.airspace import Zone
from protocol.messages.flight import ActionKind
from stnu import steps
from stnu.durations import Uniform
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


class Beliefs:
    """The map with its posted zones, and the laws of the durations.

    Nothing here changes, so the UAVs of one process can share it.
    """

    def __init__(self, physics: Physics, zones: tuple[Zone, ...] = ()) -> None:
        self.physics = physics
        self.zones = zones
        self.fleet = physics.fleet
        self.model = physics.fleet.leg_model
        self.grid = physics.zone_map(zones)
        self.hubs = self.grid.hubs
        self.alpha = physics.durations.alpha
        self.laws, self.shapes = _laws_of(physics)
        self.laws_record = as_record(self.laws)
        self.is_bounded = all(law.cover == 1 for law in self.laws)
        self._packed = lru_cache(maxsize=max(2048, 20 * self.fleet.uavs))(self._pack)
        # UAVs that are offered the same orders plan one after another.
        self._packed_together = lru_cache(maxsize=4)(self._pack_together)

    def leg(self, start: Cell, goal: Cell) -> Leg:
        """The shortest flight round the zones. Where they leave none, it is `NO_WAY_M` long."""
        return self.model.leg(min(self.grid.distance_m(start, goal), NO_WAY_M), start, goal)

    def homeward(self, cell: Cell) -> list[Leg]:
        """The leg from a cell to each hub."""
        return [self.leg(cell, hub) for hub in self.hubs]

    def nearest_hub(self, cell: Cell) -> Cell:
        """The hub that is quickest to reach from a cell."""
        return min(self.hubs, key=lambda hub: self.leg(cell, hub))

    def law_of(self, kind: ActionKind) -> Law:
        """How long that kind of action takes. A flight's law is for one metre of air."""
        return self.laws[KINDS[kind]]

    def flight_drain_s(self, leg: Leg) -> float:
        """The most battery that the leg can use."""
        return self.model.drain_s(self.laws.fly.high * leg.air_m)

    def handover_drain_s(self, kind: ActionKind) -> float:
        """The most battery that a pickup or a drop-off can use."""
        return self.model.drain_s(self.law_of(kind).high)

    def home_drain_s(self, cell: Cell) -> float:
        """The most battery that the flight from a cell to its nearest hub can use."""
        return self.flight_drain_s(min(self.homeward(cell)))

    def tabulate(
        self, orders: Sequence[Order], now_s: float, start: Cell, homeward: list[Leg]
    ) -> JobTables:
        """The orders as jobs, for routes from the cell `start`, with its legs to the hubs."""
        packed, hops = self._packed_together(tuple(map(_FACTS, orders)))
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
        ground_m = np.minimum(self.grid.distances_m(starts, goals), NO_WAY_M)
        hops = np.empty(ground_m.shape, _LEG)
        hops["ground_m"] = ground_m
        hops["air_m"] = self.model.air_m(ground_m, starts[:, None], goals[None])
        return hops.tobytes()

    def _pack(self, facts: tuple[Any, ...]) -> _PackedOrder:
        weight_kg, placed_s, ready_s, earliest_s, latest_s = facts[4:]
        pickup = self.grid.cell_of(facts[:2])
        dropoff = self.grid.cell_of(facts[2:4])
        outward = [self.leg(hub, pickup) for hub in self.hubs]
        homeward = self.homeward(dropoff)
        job = Job(
            trip=self.leg(pickup, dropoff),
            from_hub=min(outward),
            to_hub=min(homeward),
            ready_s=placed_s if ready_s is None else max(placed_s, ready_s),
            earliest_s=earliest_s,
            latest_s=latest_s,
            kitchen=self.laws.kitchen,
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


def _laws_of(physics: Physics) -> tuple[Laws, Floats]:
    """With the stack of histograms into which their shapes point."""
    settings = physics.durations
    durations = [*map(settings.of, KINDS), settings.of_kitchen()]
    durations.append(Uniform(0, 0))  # Each UAV learns its own holds.
    laws = []
    shapes = []
    for kind, duration in enumerate(durations):
        unit = physics.fleet.leg_model.time_s(1.0) if kind == records.FLY else 1.0
        low, high = (bound * unit for bound in duration.bounds(settings.alpha))
        shapes.append(histogram(duration) * [[unit], [1.0]])
        law = uniform_law(kind, low, high)._replace(cover=duration.cover(settings.alpha))
        if not isinstance(duration, Uniform):
            mean, variance = moments(shapes[-1])
            law = law._replace(mean=mean, variance=variance, shape=kind)
        # An early parcel spoils no plan.
        laws.append(law._replace(low=0.0) if kind == records.KITCHEN else law)
    return Laws(*laws), np.array(shapes)


def uniform_law(kind: int, low: float, high: float) -> Law:
    """The law of a step that is as likely to take any time between two bounds."""
    return Law(low, (low + high) / 2, high, (high - low) ** 2 / 12, steps.UNIFORM, 1.0, kind)


@lru_cache(maxsize=128)
def beliefs_about(physics: Physics) -> Beliefs:
    """The shared beliefs of the UAVs with these physics, while no zone is posted."""
    return Beliefs(physics)


@lru_cache(maxsize=4)
def beliefs_under(physics: Physics, zones: tuple[Zone, ...]) -> Beliefs:
    """The same with zones. Few are kept, as zones may come and go without end."""
    return Beliefs(physics, zones)
