"""The time zones that a zone's keys name for its dates and hours."""

from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from skybid.scenario.orders.timezones import zone_named
from skybid.scenario.zones.fields import Fields
from skybid.scenario.zones.values import is_no, text
from skybid.support.text import listed

CLOCK_KEYS = (
    *("timezone", "timezonename", "timezoneid", "tz", "tzid", "timereference"),
    *("utcoffset", "gmtoffset", "tzoffset", "timezoneoffset"),
)

_SUMMER_KEYS = ("dst", "dstcode", "daylightsaving", "daylightsavings", "summertime")
_SEASONS = (datetime(2024, 1, 15), datetime(2024, 7, 15))


def named_clocks(fields: Fields, is_needed: bool) -> list[tzinfo]:
    """Every time zone that the keys could mean, or none if they name none.

    `is_needed` says that some time has no offset of its own. Only then does a doubt bring a note.
    """
    clocks: list[tzinfo] = []
    for field in fields.where(CLOCK_KEYS.__contains__):
        readings = _readings(text(field.take()))
        clocks += readings
        if is_needed and not readings:
            fields.reading.assume(
                f"{text(field.key)[:60]} is no time zone like Europe/Paris or -05:00, "
                "so it is not used"
            )
    if not (is_needed and clocks):
        return []
    if (summer := fields.take(*_SUMMER_KEYS)) is not None and not is_no(summer):
        offsets = [clock.utcoffset(None) for clock in clocks]
        clocks += [timezone(east + timedelta(hours=1)) for east in offsets if east is not None]
    clocks = list({tuple(map(clock.utcoffset, _SEASONS)): clock for clock in clocks}.values())
    if clocks[1:]:
        fields.reading.assume(
            f"the keys leave the time zone open, so times count in {listed(map(str, clocks))}; "
            "keep one key, such as timezone with Europe/Paris"
        )
    return clocks


def _readings(name: str) -> list[tzinfo]:
    """EST is both New York's clock and, in the tz database, a fixed offset."""
    readings = [zone_named(name)]
    with suppress(KeyError, ValueError, OSError):
        readings.append(ZoneInfo(name))
    return [clock for clock in readings if clock]
