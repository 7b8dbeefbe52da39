"""Says what was assumed about zones, and how the user can settle it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC

from skybid.scenario.settings import ZoneSettings
from skybid.scenario.zones.limits import Datum, Limit
from skybid.scenario.zones.reader import Geozone
from skybid.scenario.zones.validity import Validity
from skybid.scenario.zones.volumes import Volume
from skybid.support.text import listed

_MAX_KEYS = 40


def reading_notes(zones: Sequence[tuple[Geozone, Iterable[str]]]) -> list[str]:
    """A line for each assumption that is paired with some zones, and one for all unread keys."""
    ids: dict[str, dict[str, None]] = defaultdict(dict)
    for zone, assumptions in zones:
        for assumption in assumptions:
            ids[assumption][zone.id] = None
    notes = [f"{listed(found)}: {assumption}" for assumption, found in ids.items()]
    if keys := list(dict.fromkeys(key for zone, _ in zones for key in zone.unread_keys)):
        more = f" and {len(keys) - _MAX_KEYS} more" if keys[_MAX_KEYS:] else ""
        notes.append(
            f"keys that are not used, and so limit no zone: {', '.join(keys[:_MAX_KEYS])}{more}; "
            'to use one, give it to the zone as lower or upper ("400 FT AGL"), '
            'as start or end ("2026-05-04T18:00Z"), or as timezone ("Europe/Paris")'
        )
    return notes


def height_doubts(volumes: Iterable[Volume], settings: ZoneSettings) -> tuple[str, ...]:
    """What is assumed in holding these heights against the cruise height."""
    doubts = []
    for volume in volumes:
        for limit in (volume.lower, volume.upper):
            doubts += _limit_doubts(limit.in_unit(settings.height_unit), settings)
    return tuple(dict.fromkeys(doubts))


def time_doubts(validity: Validity, settings: ZoneSettings) -> tuple[str, ...]:
    """What is assumed in putting these times on the run's axis."""
    if validity.terms and settings.time_zero is None:
        return ("always active, as the run has no date (zones.time_zero)",)
    if settings.timezone or not validity.lacks_offsets:
        return ()
    local = [str(clock) for clock in validity.clocks(None) if clock is not UTC]
    return (f"times with no offset count both in UTC and in {listed(local)}; set zones.timezone",)


def _limit_doubts(limit: Limit, settings: ZoneSettings) -> list[str]:
    if math.isinf(limit.height_m):
        return []
    doubts = []
    if limit.bare:
        units = {1: "metres", 0: "feet", 30: "flight levels"}
        unit = units[round(limit.height_m / limit.bare)]
        doubts.append(f"a height with no unit is taken in {unit}; set zones.height_unit")
    if limit.datum is Datum.ELLIPSOID and settings.geoid_m is None:
        doubts.append("heights on WGS 84 count for any height of the sea on it; set zones.geoid_m")
    if settings.ground_m is None:
        assumed = {
            Datum.SEA: "heights above the sea count for any height of the ground",
            Datum.ELLIPSOID: "heights on WGS 84 count for any height of the ground",
            Datum.PRESSURE: "flight levels are taken over ground at sea level",
            Datum.UNSAID: "heights with no reference are taken as above the ground",
        }
        if limit.datum in assumed:
            doubts.append(f"{assumed[limit.datum]}; set zones.ground_m")
    elif limit.datum is Datum.UNSAID and settings.ground_m:
        doubts.append('heights with no reference, such as "AGL", count from both ground and sea')
    return doubts
