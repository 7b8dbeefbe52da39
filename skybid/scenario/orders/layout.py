"""The columns of a table of orders, where a heading alone does not tell what one holds."""

import re
from collections.abc import Callable, Iterator

from skybid.scenario.orders.advice import column_option, set_option
from skybid.scenario.orders.columns import (
    DATE_FIELDS,
    ORDER_FIELDS,
    ORDER_NUMBER,
    STOP_FIELDS,
    TIME_FIELDS,
    WEIGHT_UNITS,
    Match,
    Matches,
    column_at,
    match_columns,
    unit_named,
    words,
)
from skybid.scenario.orders.datetimes import parse_moment, split_window
from skybid.scenario.orders.half_days import half_field
from skybid.scenario.orders.header import Candidate, Layout
from skybid.scenario.orders.numerals import parse_amount, parse_pair
from skybid.scenario.orders.plain import COLUMNS, REASON_COLUMN
from skybid.scenario.orders.table_settings import TableSettings
from skybid.scenario.orders.timezones import AREA_AND_CITY

ORDER_NUMBER_FIELD = "order_number"  # Beside an id, which may then be that of an item's row.
UNREAD_DATE = "unread date"  # Starts the field of each column of dates that has no other.

_ENDS = ("pickup", "dropoff")
_COORDINATE_WORD = re.compile(r"lat|latitude|lon|lng|long|longitude|[xy]")
_HALF_HEADING = re.compile(r"am(or)?pm|meridi(em|an|en)")
_DATE_WORD = re.compile(r"date|day|weekday|dow|datum|fecha|jour|tag|dag|dt|ds")


class OrderLayout(Layout):
    """Orders need a drop-off, a pickup or a depot, and, with a pickup, a time of placing."""

    nameable = ORDER_FIELDS

    def __init__(self, settings: TableSettings, has_hub: bool) -> None:
        """With `has_hub`, the scenario has one hub, which can stand in for a depot."""
        super().__init__({**ORDER_FIELDS, REASON_COLUMN: []})
        self._settings = settings
        self._given = settings.columns
        self._has_hub = has_hub

    def match(self, line: Candidate) -> Matches:
        """The columns that fit each field, judged by their headings and their first cells.

        A column that holds a whole position or window is given for both its fields.
        """
        matches = match_columns(line.headings, self.fields, self._given)
        wholes = {whole: matches.pop(whole, []) for whole in (*_ENDS, "window")}
        for whole, found in wholes.items():
            self._take_whole(line, matches, whole, found)
        if not _has(matches, "dropoff") or not _has(matches, "pickup"):
            self._take_stops(line, matches)
        self._part_dates_from_times(line, matches)
        _take_halves(line, matches)
        self._take_by_content(line, matches)
        return matches

    def missing(self, line: Candidate, matches: Matches) -> list[str]:
        """The needed fields that have no column, and the user's headings that the line lacks."""
        needed = ["dropoff_lat", "dropoff_lon"]
        is_from_depot = self._lacks_pickups(line, matches)
        if not (is_from_depot and (self._settings.depot or self._has_hub)):
            needed = ["pickup_lat", "pickup_lon", *needed]
        if not is_from_depot and self._given.get("placed_s") != "":
            needed.insert(0, "placed_s")
        absent = (
            repr(heading)
            for heading in self._given.values()
            if heading and words(heading) not in map(words, line.headings)
        )
        return [*(f for f in needed if f not in matches and not self._given.get(f)), *absent]

    def remedies(self, line: Candidate, matches: Matches) -> list[str]:
        """Advice on each missing column, with a heading whose cells would fit if there is one."""
        missing = self.missing(line, matches)
        lines = [
            f"correct the heading that --column or table.columns gives for {field}"
            for field, heading in self._given.items()
            if repr(heading) in missing
        ]
        if "placed_s" in missing:
            lines.append(self._placing_remedy(line, matches))
        for end in _ENDS:
            if fields := [field for field in missing if field.startswith(end)]:
                lines += self._position_remedies(line, matches, end, fields)
        return lines

    def may_be_cut_off(self, field: str) -> bool:
        """Whether the field is optional, as some programs drop a row's empty last cells."""
        halves = map(half_field, TIME_FIELDS)
        return field not in (*COLUMNS, *halves, "date", "within_s", REASON_COLUMN)

    def _take_whole(
        self, line: Candidate, matches: Matches, whole: str, found: list[Match]
    ) -> None:
        """Keep a column of positions or windows only if it holds them, and no others do."""
        is_window = whole == "window"
        parts = ("earliest_s", "latest_s") if is_window else (f"{whole}_lat", f"{whole}_lon")
        if whole not in self._given:
            if any(part in matches or part in self._given for part in parts):
                return
            if not is_window:  # A name may have a surer heading than the position has.
                held = {column.at for column in _free_columns(line, matches, parse_pair)}
                pairs = [text if at in held else "" for at, text in enumerate(line.headings)]
                found = match_columns(pairs, {whole: self.fields[whole]}, {}).get(whole, [])
            found = [m for m in found if not is_window or _holds(line, m.at, split_window)]
        if found:
            matches.update(dict.fromkeys(parts, found))

    def _take_stops(self, line: Candidate, matches: Matches) -> None:
        """`lat` and `lon` are the drop-off's. With no pickup, `start` and `end` are its window."""
        stops = match_columns(_free_headings(line, matches), STOP_FIELDS, {})
        pairs = [match for match in stops.pop("dropoff", []) if _holds(line, match.at, parse_pair)]
        if pairs and "dropoff_lat" not in stops:
            stops |= {"dropoff_lat": pairs, "dropoff_lon": pairs}
        wanted = [] if _has(matches, "dropoff") else ["dropoff_lat", "dropoff_lon"]
        if not _has(matches, "pickup"):
            wanted += ["earliest_s", "latest_s"]
        for field in wanted:
            if field in stops and field not in matches and field not in self._given:
                is_place = field.endswith("_s") and _holds(line, stops[field][0].at, _is_words)
                if not is_place:  # `from` and `to` may be names.
                    matches[field] = stops[field]

    def _part_dates_from_times(self, line: Candidate, matches: Matches) -> None:
        """`created_date` may hold a whole time, or only the date of `created_time`."""
        for field, (own, *_) in DATE_FIELDS.items():
            dates = matches.get(own, [])
            if not dates or own in self._given or field in self._given:
                continue
            if _holds(line, dates[0].at, is_whole_time):
                matches.setdefault(field, dates)
                if dates[0] in matches[field]:
                    del matches[own]
            elif dates[0] in matches.get(field, []):
                del matches[field]
                others = match_columns(_free_headings(line, matches), self.fields, {})
                if field in others:
                    matches[field] = others[field]
        if "placed_s" not in matches and "date" in matches and not self._needs_placing(matches):
            matches.setdefault("delivery_date", matches.pop("date"))

    def _take_by_content(self, line: Candidate, matches: Matches) -> None:
        """Zones and units are unmistakable under any heading. Dates are kept for a later check."""
        for field in ("item", "year", "month"):
            del matches.get(field, [])[1:]
        if "id" in matches and "item" in matches and "id" not in self._given:
            free = _free_headings(line, matches)
            matches |= match_columns(free, {ORDER_NUMBER_FIELD: [ORDER_NUMBER]}, {})
            del matches.get(ORDER_NUMBER_FIELD, [])[1:]
        tests: dict[str, Callable[[str], object]] = {
            "timezone": re.compile(AREA_AND_CITY).fullmatch
        }
        if "weight_kg" in matches:
            tests["weight_unit"] = lambda cell: unit_named(cell, WEIGHT_UNITS)
        for field, test in tests.items():
            is_open = field not in matches and field not in self._given
            if is_open and (found := next(_free_columns(line, matches, test), None)):
                matches[field] = [found]
        for column in list(_free_columns(line, matches, bool)):
            is_named = any(map(_DATE_WORD.fullmatch, words(column.heading)[-1:]))
            if is_named or _holds(line, column.at, _is_bare_date):
                matches[f"{UNREAD_DATE} {column.at}"] = [column]

    def _needs_placing(self, matches: Matches) -> bool:
        return _has(matches, "pickup") and self._given.get("placed_s") != ""

    def _lacks_pickups(self, line: Candidate, matches: Matches) -> bool:
        """And not merely a heading that is known to stand for them."""
        if _has(matches, "pickup") or not _has(matches, "dropoff"):
            return False
        if self._settings.depot:
            return True
        has_others = any(
            _COORDINATE_WORD.fullmatch(word)
            for heading in _free_headings(line, matches)
            for word in words(heading)
        )
        return not (has_others or next(_free_columns(line, matches, parse_pair), None))

    def _placing_remedy(self, line: Candidate, matches: Matches) -> str:
        dates = matches.get("date")
        cause = f"{dates[0].heading} has no times of day; " if dates else ""
        times = next(_free_columns(line, matches, _has_time_of_day), None)
        option = column_option("placed_s", times.heading if times else "HEADING")
        return (
            f"{cause}name the column of the times of placing, as in {option}, or have all "
            f"orders placed at the start with {column_option('placed_s', '')}"
        )

    def _position_remedies(
        self, line: Candidate, matches: Matches, end: str, fields: list[str]
    ) -> list[str]:
        lines = []
        if pair := next(_free_columns(line, matches, parse_pair), None):
            lines.append(
                f"if one column has both, name it, as in {column_option(end, pair.heading)}"
            )
        elif next(_free_columns(line, matches, _is_number), None) or not line.sample:
            if not self._lacks_pickups(line, matches):
                options = " ".join(column_option(field, "HEADING") for field in fields)
                lines.append(f"name {'them' if fields[1:] else 'it'} with {options}")
        elif not self._lacks_pickups(line, matches):
            lines.append(f"a {end} needs a latitude and longitude; addresses are not looked up")
        if end == "pickup" and fields[1:] and _has(matches, "dropoff"):
            option = "--set 'table.depot=[LAT,LON]'"
            if self._lacks_pickups(line, matches):
                hub = set_option("area.hubs", "[[LAT,LON]]")
                option = f"{hub}, or with {option} if the hubs are elsewhere"
            lines.append(f"if all orders leave from one depot, give its position with {option}")
        return lines


def is_half_of_day(cell: str) -> bool:
    """Whether the cell says only AM or PM."""
    return cell.lower().replace(".", "") in ("am", "pm")


def _take_halves(line: Candidate, matches: Matches) -> None:
    """A column headed AM/PM belongs to the times on its left, or else to those of placing."""
    places = {field: matches[field][0].at for field in TIME_FIELDS if field in matches}
    for at, heading in enumerate(_free_headings(line, matches)):
        name = "".join(words(heading))
        if not _HALF_HEADING.search(name):
            continue
        owners = [field for field, own in places.items() if own == at - 1]
        if not owners and len(set(places.values())) == 1:
            owners = list(places)
        elif not owners and "placed_s" in places and _HALF_HEADING.fullmatch(name):
            owners = ["placed_s"]
        if _HALF_HEADING.fullmatch(name) or _holds(line, at, is_half_of_day):
            for field in owners:
                matches.setdefault(half_field(field), [column_at(at, heading)])


def _has(matches: Matches, end: str) -> bool:
    return f"{end}_lat" in matches or f"{end}_lon" in matches


def _free_headings(line: Candidate, matches: Matches) -> list[str]:
    """The headings, with "" for each that has a field."""
    taken = {match.at for found in matches.values() for match in found}
    return ["" if at in taken else heading for at, heading in enumerate(line.headings)]


def _free_columns(
    line: Candidate, matches: Matches, test: Callable[[str], object]
) -> Iterator[Match]:
    for at, heading in enumerate(_free_headings(line, matches)):
        if heading and _holds(line, at, test):
            yield column_at(at, heading)


def _holds(line: Candidate, at: int, test: Callable[[str], object]) -> bool:
    """Whether most of the column's first cells pass the test."""
    cells = line.cells_under(at)[:21]
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _is_number(cell: str) -> bool:
    return parse_amount(cell) is not None or parse_amount(cell, ",") is not None


def _is_words(cell: str) -> bool:
    return not (_is_number(cell) or parse_moment(cell))


def _has_time_of_day(cell: str) -> bool:
    """A spreadsheet's dates are all at midnight. 18.30 is more likely a price."""
    moment = None if _is_number(cell) else parse_moment(cell)
    return bool(moment and moment.clock_s) or bool(re.fullmatch(r"1\d{9}(\d{3})*", cell))


def is_whole_time(cell: str) -> bool:
    """Whether the cell has a time of day too: as text, Unix time or a spreadsheet's days."""
    return _has_time_of_day(cell) or bool(re.fullmatch(r"\d{10,}|\d{5,}[.,]\d*[1-9]\d*", cell))


def _is_bare_date(cell: str) -> bool:
    moment = parse_moment(cell)
    day = moment.day if moment and not moment.clock_s else None
    return bool(day and (day.in_order("dmy") or day.in_order("mdy")))
