"""Which time zone each of a table's times is in, and which one its midnights are in."""

from collections.abc import Mapping
from datetime import UTC, tzinfo
from functools import cached_property
from zoneinfo import ZoneInfo

from airspace.projection import Point
from skybid.scenario.orders.advice import set_option
from skybid.scenario.orders.table import Table
from skybid.scenario.orders.table_settings import TableSettings
from skybid.scenario.orders.timezones import LOCAL, is_abbreviation, zone_at, zone_named
from skybid.support.errors import InputError

_ZoneLines = Mapping[tuple[str, str], int]  # By field and zone name, the first row that has it.


class Clocks:
    """Times that state no zone are in `table.timezone`, or else in that of the pickups."""

    def __init__(self, table: Table, settings: TableSettings, middle: Point | None) -> None:
        """`middle` is that of the pickups. Its zone is looked up only if it is needed."""
        self.notes: list[str] = []
        self._table = table
        self._middle = middle
        self.given = ZoneInfo(settings.timezone) if settings.timezone else None

    @cached_property
    def local(self) -> tzinfo:
        """The zone of the times that state none."""
        if self.given:
            return self.given
        place = self._middle
        if place is None:  # No row can be used.
            return UTC
        if zone := zone_at(place):
            return zone
        raise InputError(
            f"{self._table.path}: the time zone at {place[0]:.3f}, {place[1]:.3f} is not known; "
            f"give it with {set_option('table.timezone', 'NAME')}"
        )

    def named(self, name: str) -> tzinfo | None:
        """The zone that `Stamps.zone_name` gave, or None if it has no one meaning."""
        if name in ("", LOCAL):
            return self.local
        return zone_named(name, self.local if is_abbreviation(name) else None)

    def settle(self, lines: _ZoneLines) -> tzinfo:
        """The zone of midnight, for a file with dates. Notes say what was taken for what.

        Raises `InputError` if some times state a zone, and the others could be in it or not.
        """
        names = list(dict.fromkeys(name for _, name in lines))
        stated = [name for name in names if name not in ("", LOCAL) and self.named(name)]
        for name in filter(is_abbreviation, stated):
            self.notes.append(f"{name} is read as the time of {self.named(name)}")
        if self.given:
            return self.given
        if "" in names and any(self.named(name) != self.local for name in stated):
            raise self._mixture(lines, stated[0])
        if "" in names or LOCAL in names or not stated:
            self.notes.append(
                f"times that state no zone are taken to be in {self.local}, where the pickups are "
                f"({set_option('table.timezone', 'UTC')} or another zone overrides that)"
            )
            return self.local
        regional = (zone for zone in map(self.named, stated) if isinstance(zone, ZoneInfo))
        return next(regional, None) or self.named(stated[0]) or UTC

    def check_one_clock(self, lines: _ZoneLines) -> None:
        """Refuse times in two zones, for a file with no dates to tell how far apart those are."""
        zones = {name: (field, line) for (field, name), line in lines.items()}
        if len({self.named(name) for name in zones if name}) + ("" in zones) <= 1:
            return
        if len(set(map(self.named, zones))) > 1:
            first, second = (
                f"{self._table.heading(field)} in row {line} is in {name or 'no stated zone'}"
                for name, (field, line) in list(zones.items())[:2]
            )
            raise InputError(
                f"{self._table.path}: {first}, and {second}, with no date to tell how far apart "
                "those are; add a column of dates, or write all times in one zone"
            )

    def _mixture(self, lines: _ZoneLines, stated: str) -> InputError:
        with_zone, without = (
            next(
                f"{self._table.heading(field)} in row {line}"
                for (field, name), line in lines.items()
                if name == wanted
            )
            for wanted in (stated, "")
        )
        return InputError(
            f"{self._table.path}: {with_zone} has a time zone, and {without} has none; "
            f"give it, as in {set_option('table.timezone', self.local)} or UTC"
        )
