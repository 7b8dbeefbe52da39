"""Which zones are posted, and when that next changes."""

import heapq
import math

from protocol.briefings import ClockBriefing
from protocol.checkpoints import Checkpointed
from protocol.messages.airspace import Zone
from protocol.messages.base import MAX_TIME_S
from protocol.settings import FleetSettings

_NOTICE_MOVES = 4


class ZoneBoard(Checkpointed):
    """A zone is posted a few cells' flight before it is active, so that no flight runs into it."""

    _count: int
    _posted: dict[int, Zone]

    def __init__(self, briefing: ClockBriefing) -> None:
        builds = briefing.physics.fleet.builds
        self._notice_s = math.ceil(max(_stopping_s(briefing, build) for build in builds))
        self._count = 0
        self._events: list[tuple[float, int, Zone | None]] = []  # Without a zone, its end.
        self._posted = {}
        for plan in briefing.zones:
            for from_s, until_s in plan.periods_s:
                is_ahead = from_s is not None and from_s > briefing.start_s
                self._plan(plan.zone, from_s if is_ahead else None, until_s)
        self.update(briefing.start_s)

    @property
    def zones(self) -> tuple[Zone, ...]:
        """Those that are posted: active, or about to be."""
        return tuple(self._posted.values())

    @property
    def next_s(self) -> float:
        """When a planned zone is next posted or lifted, or infinity."""
        return self._events[0][0] if self._events else math.inf

    def open(self, zone: Zone, now_s: float) -> None:
        """Post a zone now. It is active once flights have had the time to stop short of it."""
        from_s = min(now_s + self._notice_s, MAX_TIME_S)
        self._posted[self._next_number()] = zone.model_copy(update={"from_s": from_s})

    def close(self, zone_id: str) -> None:
        """Lift the posted zones with this id."""
        self._posted = {n: zone for n, zone in self._posted.items() if zone.id != zone_id}

    def update(self, now_s: float) -> None:
        """Post and lift the planned zones that are due by now."""
        while self.next_s <= now_s:
            _, number, zone = heapq.heappop(self._events)
            if zone:
                self._posted[number] = zone
            else:
                self._posted.pop(number, None)

    def _next_number(self) -> int:
        self._count += 1
        return self._count

    def _plan(self, zone: Zone, from_s: float | None, until_s: float | None) -> None:
        number = self._next_number()
        posted_s = -math.inf if from_s is None else from_s - self._notice_s
        heapq.heappush(self._events, (posted_s, number, zone.model_copy(update={"from_s": from_s})))
        if until_s is not None:
            heapq.heappush(self._events, (until_s, number, None))


def _stopping_s(briefing: ClockBriefing, build: FleetSettings) -> float:
    """The longest that a few moves take. It tells nothing of the winds to come."""
    physics = briefing.physics
    stated = physics.durations
    slowest = max(
        laws.of("fly").bounds(stated.alpha)[1]
        for laws in (stated, briefing.world.durations.over(stated))
    )
    headwind_m_s = build.wind_limit_m_s if briefing.winds else 0.0
    moves_s = _NOTICE_MOVES * math.sqrt(2) * physics.cell_m / (build.speed_m_s - headwind_m_s)
    return slowest * (moves_s + physics.leg_model(build).terminal_s + physics.airspace.slot_s)
