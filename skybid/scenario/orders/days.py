"""The day that a row counts for under `--dates`, told from the row alone."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from protocol.settings import DAY_S
from skybid.scenario.orders.census import Sighting, proven_order
from skybid.scenario.orders.datetimes import Day, Moment, parse_moment
from skybid.scenario.orders.records import FileRow
from skybid.scenario.orders.stamps import UNIX_S, Stamp, Stamps
from skybid.scenario.orders.table import Row, Table
from skybid.scenario.orders.table_settings import DateOrder, TableSettings
from skybid.scenario.orders.timeline import instant_s
from skybid.scenario.orders.timezones import zone_named

_UNIX_KEY = "unix "
_DATE_BEFORE_CLOCK = re.compile(r"(.{6,30}?)[ T]([01]?\d|2[0-3]):\d\d")
_CLOCK_ALONE = re.compile(r"([01]?\d|2[0-3]):[\d:.]+( ?[apAP][mM])?")


class Days:
    """Tells the day that a row counts for, without looking at other rows.

    That is the day that it is written with or, if `table.timezone` is set, its day in that zone.
    """

    def __init__(self, table: Table, settings: TableSettings) -> None:
        self.proofs: dict[DateOrder, Sighting] = {}  # Of the date order, in the rows seen so far.
        self._settings = settings
        self._stamps = Stamps(table, settings)
        self._zone = ZoneInfo(settings.timezone) if settings.timezone else None
        self._date_field = self._stamps.date_fields[self._stamps.anchor]
        anchor = table.columns.get(self._stamps.anchor)
        dates = table.columns.get(self._date_field or "")
        self._anchor_at = anchor.at if anchor else None
        self._date_at = dates.at if dates and "month" not in table.columns else None

    def key(self, record: FileRow) -> str | None:
        """A cheap stand-in for the row's day, or None if the row has to be parsed for it.

        The days of two rows with one key are at most `slack(key)` apart.
        """
        cells = record.cells
        try:
            cell = "" if self._anchor_at is None else cells[self._anchor_at]
            if dated := _DATE_BEFORE_CLOCK.match(cell):
                return dated[1] if not self._stamps.has_whole_windows else None
            if len(cell) in (10, 13, 16, 19) and cell.isdigit():  # Unix time, to 28 hours.
                return (
                    f"{_UNIX_KEY}{cell[:5]} {len(cell)}"
                    if self._settings.time_unit is None
                    else None
                )
            if self._date_at is not None and _CLOCK_ALONE.fullmatch(cell):
                return cells[self._date_at]
        except IndexError:
            return None
        return None

    def slack(self, key: str) -> timedelta:
        """How far apart the days of two rows with this key may be."""
        may_shift = self._zone or self._settings.day_starts
        return timedelta(2 if may_shift or key.startswith(_UNIX_KEY) else 0)

    def rough_day(self, row: Row) -> object:
        """A value that most rows of one day share, also for plain numbers, or None."""
        with suppress(ValueError):
            stamp = self._stamps.read(row, self._stamps.anchor)
            return stamp.day if isinstance(stamp, Moment) else stamp and stamp // DAY_S
        return None

    def candidates(self, row: Row, order: DateOrder | None = None) -> list[date]:
        """The row's day, or both that it may be until the date order is known, or none."""
        stamp = self._stamp(row)
        if not isinstance(stamp, Moment):
            if stamp is None:
                return []
            wall = datetime.fromtimestamp(stamp, self._zone or UTC)
            return [(wall - timedelta(seconds=self._settings.day_start_s)).date()]
        if stamp.day is None or stamp.day.is_numbered:
            return []
        if proven := proven_order(stamp.day):
            written = row.cells.get(self._stamps.anchor, "")
            is_own = (moment := parse_moment(written)) and moment.day
            text = written if is_own else row.cells.get(self._date_field or "", "")
            self.proofs.setdefault(proven, Sighting(row.line, text))
        dates = (stamp.day.in_order(each) for each in self._orders(stamp.day, order))
        return [self._shifted(row, stamp, day) for day in dates if day]

    def _orders(self, day: Day, order: DateOrder | None) -> list[DateOrder]:
        known = order or self._settings.date_order
        return [known or "dmy"] if known or not day.mark else ["dmy", "mdy"]

    def _stamp(self, row: Row) -> Stamp | None:
        """A dated time or a Unix one, or else the date alone, since the time may be unreadable."""
        with suppress(ValueError):
            stamp = self._stamps.read(row, self._stamps.anchor)
            if stamp is None and self._stamps.anchor == "earliest_s":
                stamp = self._stamps.read(row, "latest_s")
            if stamp.day if isinstance(stamp, Moment) else stamp and UNIX_S[0] <= stamp < UNIX_S[1]:
                return stamp
        with suppress(ValueError):
            if self._date_field and (day := self._stamps.day(row, self._date_field)):
                return Moment(day, None)
        dated = _DATE_BEFORE_CLOCK.match(row.cells.get(self._stamps.anchor, ""))
        return parse_moment(dated[1]) if dated else None

    def _shifted(self, row: Row, moment: Moment, day: date) -> date:
        if moment.clock_s is None:
            return day
        clock_s = moment.clock_s
        if self._zone and (name := self._stamps.zone_name(row, self._stamps.anchor, moment)):
            own = zone_named(name, self._zone) or self._zone
            wall = datetime.fromtimestamp(instant_s(day, clock_s, own), self._zone)
            day = wall.date()
            clock_s = 3600 * wall.hour + 60 * wall.minute + wall.second
        return day + timedelta((clock_s - self._settings.day_start_s) // DAY_S)
