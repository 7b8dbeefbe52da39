"""Which of a table's headings stands for which field."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from skybid.scenario.orders.timezones import split_zone

Patterns = Mapping[str, Sequence[str]]  # By field, the surest first. They match squashed headings.

TIME_FIELDS = ("placed_s", "ready_s", "earliest_s", "latest_s")
# The columns that may hold a time's date, its own first.
DATE_FIELDS = {
    "placed_s": ("date",),
    "ready_s": ("ready_date",),
    "earliest_s": ("earliest_date", "delivery_date", "latest_date"),
    "latest_s": ("latest_date", "delivery_date", "earliest_date"),
}
WEIGHT_UNITS = {
    "kg": "kgs?|kgm|kilos?|kilogram(me)?s?",
    "g": "g|grm?|gram(me)?s?",
    "lb": "lbs?|lbr|pounds?",
    "oz": "oz|ounces?",
    "mg": "mg|milligrams?",
    "t": "tonnes?",
}
TIME_UNITS = {
    "ns": "ns|nanos|nanoseconds?",
    "us": "us|μs|micros|microseconds?",
    "ms": "ms|millis|milliseconds?",
    "s": "s|secs?|seconds",
    "min": "mins?|minutes",
    "h": "h|hrs?|hours",
    "hhmm": "hhmm",
    "hhmmss": "hhmmss",
}

_UNITS = {
    **TIME_UNITS,
    **WEIGHT_UNITS,
    "degrees": "deg|degrees|wgs84",
    "e5": "e5",
    "e6": "e6|microdeg(rees)?",
    "e7": "e7",
}
_PICKUP = (
    "pickup|venue|restaurant|store|merchant|vendor|shop|kitchen|origin|source|sender|collection"
    "|seller"
)
_VAGUE_PICKUP = "from|start|pu|depot|hub|warehouse"
_DROPOFF = "dropoff|drop|delivery|customer|user|destination|dest|client|recipient|consumer|home"
_VAGUE_DROPOFF = "to|end|do|shipping|shipto|receiver"
_PLACE = "(location|loc|address|point|position|place|geo|gps|coords?|coordinates?)*"
_LAT = "(lat|latitude)"
_LON = "(lon|lng|long|longitude)"
_PAIR = f"{_PLACE}({_LAT}{_LON}|{_LON}{_LAT}|geom|geometry|wkt)?"
_WHEN = "(at|on|time|datetime|timestamp|date|dt|ts|utc|local|iso|epoch|unix)*"
_WINDOW = "(delivery|dropoff|time)*(window|slot|tw)"
_PLACED = "(order)?(placed|placement|ordered|purchased?)"
_CREATED = "(order)?(created?|creation|received|submitted|requested)"
_EARLIEST = f"(earliest(delivery|dropoff|arrival)?|{_WINDOW}(start|begin|open|from)s?)"
_LATEST = f"(latest(delivery|dropoff|arrival)?|{_WINDOW}(end|close|to|until)s?)"
_DUE = "(delivery|dropoff)?(deadline|due(by)?)"
_PROMISED = "((expected|promised|target)(delivery|dropoff|arrival)|promised)"
_READY = "(food|order|parcel|pickup|kitchen)?ready(forpickup|by)?"
_ITEM = "((line|order)?item|product|article|sku|variant)"
_WEIGHT = "(weight|mass|wt)"
_UNIT = "(units?|uom|unitofmeasure)"


def _coordinate(owners: str, vague_owners: str, axis: str) -> list[str]:
    return [f"({who}){_PLACE}{axis}|{axis}(of)?({who}){_PLACE}" for who in (owners, vague_owners)]


ORDER_NUMBER = "order(id|no|nr|num|number|ref|reference|code|key|uuid)"
ORDER_FIELDS: Patterns = {
    "id": [
        "id",
        ORDER_NUMBER,
        "order|(delivery|parcel|shipment|job|task|tracking)(id|no|nr|number)|ref|reference",
    ],
    "placed_s": [
        f"{_PLACED}{_WHEN}|timeplaced",
        f"{_CREATED}{_WHEN}|(platform)?order(time|datetime|timestamp)"
        "|time(of)?order(ed)?|timecreated",
        "timestamp|datetime|time|clock|timeofday",
    ],
    "pickup_lat": _coordinate(_PICKUP, _VAGUE_PICKUP, _LAT),
    "pickup_lon": _coordinate(_PICKUP, _VAGUE_PICKUP, _LON),
    "dropoff_lat": _coordinate(_DROPOFF, _VAGUE_DROPOFF, _LAT),
    "dropoff_lon": _coordinate(_DROPOFF, _VAGUE_DROPOFF, _LON),
    "earliest_s": [
        f"{_EARLIEST}{_WHEN}",
        f"(deliver|delivery|complete)(from|after)|notbefore|dropoffready{_WHEN}",
    ],
    "latest_s": [
        f"{_LATEST}{_WHEN}",
        f"{_DUE}{_WHEN}|(deliver|delivery|complete)(by|before|until)|notafter",
        f"{_PROMISED}{_WHEN}",
    ],
    "ready_s": [f"{_READY}{_WHEN}"],
    "weight_kg": [
        f"(order|parcel|package|shipment|shipping|total|gross)*{_WEIGHT}(value|amount)?",
        f"({_ITEM}|line|unit|net|total)+{_WEIGHT}(value|amount)?|{_WEIGHT}(per(unit|item)|each)",
    ],
    "date": [f"(order|{_PLACED}|{_CREATED})(date|day)", "date|day|day(no|nr|number|index)"],
    "within_s": ["(deliver|due)within|within"],
    "delivery_date": [
        "(requested|scheduled|planned|preferred)?(delivery|deliver|dropoff)(date|day|on)"
        f"|{_WINDOW}(date|day)|(date|day)ofdelivery",
        "(requested|scheduled|planned|service)(date|day)",
    ],
    "earliest_date": [f"{_EARLIEST}date"],
    "latest_date": [f"{_LATEST}date", f"{_DUE}date", f"{_PROMISED}date"],
    "ready_date": [f"{_READY}date"],
    "year": ["(order)?year"],
    "month": ["(order)?month"],
    "timezone": [
        f"(order|{_PICKUP}|city)?(timezone|tz)(name|id)?",
        f"({_DROPOFF})(timezone|tz)",
        "(utc|gmt|tz|timezone)offset",
    ],
    "time_unit": [f"time{_UNIT}|{_UNIT}(of)?time"],
    "weight_unit": [f"(order|total|{_ITEM})?{_WEIGHT}{_UNIT}|(units?of|units|uom){_WEIGHT}"],
    "item": [f"{_ITEM}(name|id|no|nr|number|code|title|description)?|line(id|no|nr|number)?|dish"],
    "quantity": [f"{_ITEM}?(quantity|qty)(ordered)?"],
    "pickup": [f"({_PICKUP}){_PAIR}", f"({_VAGUE_PICKUP}){_PAIR}"],
    "dropoff": [f"({_DROPOFF}){_PAIR}", f"({_VAGUE_DROPOFF}){_PAIR}"],
    "window": [f"{_WINDOW}|deliverytime"],
}
# In a list of stops, nothing needs to say whose position or time it is.
STOP_FIELDS: Patterns = {
    "dropoff_lat": [_PLACE + _LAT],
    "dropoff_lon": [_PLACE + _LON],
    "dropoff": [_PAIR],
    "earliest_s": ["(time)?(start|begin|opens?|from|after)(at|time)?"],
    "latest_s": ["(time)?(end|closes?|to|until|before)(at|time)?"],
}
PLACE_FIELDS: Patterns = {"lat": [_PLACE + _LAT], "lon": [_PLACE + _LON]}

_ZONED_FIELDS = {*TIME_FIELDS, "window", *(f for fields in DATE_FIELDS.values() for f in fields)}


class Match(NamedTuple):
    """A column, with what its heading says about its cells."""

    at: int
    heading: str
    unit: str | None = None
    zone: str = ""  # A time zone, or "local".


Matches = dict[str, list[Match]]


def match_columns(headings: Sequence[str], fields: Patterns, given: Mapping[str, str]) -> Matches:
    """The headings that fit each field best. `given` names headings, or "" for none."""
    columns = [column_at(at, text) for at, text in enumerate(headings) if text]
    found = {}
    for field, heading in given.items():
        exact = [match for match in columns if match.heading == heading]
        alike = [m for m in columns if heading and words(m.heading) == words(heading)]
        found[field] = exact or alike
    taken = {match for matches in found.values() for match in matches}
    columns = [match for match in columns if match not in taken]
    for field in fields.keys() - given.keys():
        names = [(m, _parse(m.heading, field in _ZONED_FIELDS)[0]) for m in columns]
        tiers = [[match for match in columns if "_".join(words(match.heading)) == field]]
        tiers += [[m for m, name in names if re.fullmatch(p, name)] for p in fields[field]]
        found[field] = next(filter(None, tiers), [])
    return {field: found[field] for field in fields if found[field]}


def column_at(at: int, heading: str) -> Match:
    """The column at this index, with the unit and the time zone that its heading names."""
    return Match(at, heading, *_parse(heading, True)[1:])


def unit_named(word: str, units: Mapping[str, str]) -> str | None:
    """Which of `WEIGHT_UNITS` or `TIME_UNITS` a word stands for."""
    word = word.casefold().rstrip(".")
    return next((unit for unit, form in units.items() if re.fullmatch(form, word)), None)


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """The heading's words in lower case, however they were joined."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200]).replace("#", " no")
    plain = unicodedata.normalize("NFKC", spaced).casefold()
    return tuple(re.findall(r"[^\W_]+", plain))


@lru_cache(maxsize=4096)
def _parse(heading: str, may_have_zone: bool) -> tuple[str, str | None, str]:
    """The heading without case, spaces or punctuation, the unit that it ends on, and its zone."""
    text, zone = split_zone(heading[:200]) if may_have_zone else (heading, "")
    parts = list(words(text))
    unit = unit_named(parts[-1], _UNITS) if parts else None
    if unit is None or not (parts[1:] or (unit in WEIGHT_UNITS and parts != ["g"])):
        return "".join(parts), None, zone
    name = "".join(parts[:-2] if parts[-2:-1] == ["in"] else parts[:-1])
    if unit in WEIGHT_UNITS and not re.search(_WEIGHT, name):
        name += "weight"  # As in total_grams.
    return name, unit, zone
