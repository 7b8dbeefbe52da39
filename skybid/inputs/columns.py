"""Which of a table's headings stands for which field."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

Patterns = Mapping[str, Sequence[str]]  # By field, the surest first. They match squashed headings.

_PICKUP = (
    "pickup|venue|restaurant|store|merchant|vendor|shop|kitchen|origin|source|sender|collection"
)
_DROPOFF = "dropoff|drop|delivery|customer|user|destination|dest|client|recipient|consumer|home"
_PLACE = "(location|loc|address|point|position|place|geo|gps|coords?|coordinates?)*"
_LAT, _LON = "(lat|latitude)", "(lon|lng|long|longitude)"
_WHEN = "(at|on|time|datetime|timestamp|date|ts|utc|local|iso|epoch|unix)*"
_WINDOW = "(delivery|dropoff|time)*(window|slot|tw)"
_UNITS = {
    "ms": "ms|millis|milliseconds",
    "s": "s|secs?|seconds",
    "min": "mins?|minutes",
    "h": "h|hrs?|hours",
    "kg": "kgs?|kilos|kilograms",
    "g": "g|grams",
    "lb": "lbs?|pounds",
    "degrees": "deg|degrees|wgs84",
}


def _coordinate(owners: str, vague_owners: str, axis: str) -> list[str]:
    return [f"({who}){_PLACE}{axis}|{axis}(of)?({who}){_PLACE}" for who in (owners, vague_owners)]


ORDER_FIELDS: Patterns = {
    "id": [
        "id",
        "order(id|no|nr|num|number|ref|reference|code|key|uuid)",
        "order|(delivery|parcel|shipment|job|task|tracking)(id|no|nr|number)|ref|reference",
    ],
    "placed_s": [
        f"(order)?(placed|placement|ordered){_WHEN}|timeplaced",
        f"(order)?(created|creation|received|submitted|requested){_WHEN}"
        "|order(time|datetime|timestamp)(utc|local)?|time(of)?order(ed)?",
        "(timestamp|datetime|time)(utc|local)?",
    ],
    "pickup_lat": _coordinate(_PICKUP, "from|start|pu", _LAT),
    "pickup_lon": _coordinate(_PICKUP, "from|start|pu", _LON),
    "dropoff_lat": _coordinate(_DROPOFF, "to|end|do", _LAT),
    "dropoff_lon": _coordinate(_DROPOFF, "to|end|do", _LON),
    "earliest_s": [
        f"earliest(delivery|dropoff|arrival)?{_WHEN}|{_WINDOW}(start|begin|open|from)s?{_WHEN}",
        "(deliver|delivery)(from|after)|notbefore",
    ],
    "latest_s": [
        f"latest(delivery|dropoff|arrival)?{_WHEN}|{_WINDOW}(end|close|to|until)s?{_WHEN}",
        f"(delivery)?(deadline|due(by)?){_WHEN}|(deliver|delivery)(by|before|until)|notafter",
        f"(expected|promised|target)(delivery|dropoff|arrival){_WHEN}|promised{_WHEN}",
    ],
    "ready_s": [f"(food|order|parcel|pickup|kitchen)?ready(forpickup|by)?{_WHEN}"],
    "weight_kg": ["(order|parcel|package|total|gross)?(weight|mass)|kg"],
    "date": ["(order|placed|placement|created)date", "date|day"],
    "within_s": ["(deliver|due)within|within"],
}
PLACE_FIELDS: Patterns = {"lat": [_PLACE + _LAT], "lon": [_PLACE + _LON]}


class Match(NamedTuple):
    at: int
    heading: str
    unit: str | None  # As the heading states it.


def match_columns(
    headings: Sequence[str], fields: Patterns, given: Mapping[str, str]
) -> dict[str, list[Match]]:
    """The headings that fit each field best. `given` names headings, or "" for none."""
    parsed = [(Match(at, text, unit), name) for at, text in enumerate(headings) if text
              for name, unit in [_split_unit(text)]]  # fmt: skip
    found = {}
    for field, heading in given.items():
        exact = [match for match, _ in parsed if match.heading == heading]
        alike = [m for m, _ in parsed if heading and _words(m.heading) == _words(heading)]
        found[field] = exact or alike
    taken = {match for matches in found.values() for match in matches}
    parsed = [(match, name) for match, name in parsed if match not in taken]
    for field in fields.keys() - given.keys():
        tiers = [[match for match, _ in parsed if "_".join(_words(match.heading)) == field]]
        tiers += [[m for m, name in parsed if re.fullmatch(p, name)] for p in fields[field]]
        found[field] = next(filter(None, tiers), [])
    return {field: found[field] for field in fields if found[field]}


def _words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200]).replace("#", " no")
    plain = unicodedata.normalize("NFKC", spaced).casefold()
    return re.findall(r"[^\W_]+", plain)


def _split_unit(heading: str) -> tuple[str, str | None]:
    """The heading without case, spaces or punctuation, and the unit that it ends on."""
    words = _words(heading)
    for unit, pattern in _UNITS.items():
        if len(words) > 1 and re.fullmatch(pattern, words[-1]):
            return "".join(words[:-1]), unit
    return "".join(words), None
