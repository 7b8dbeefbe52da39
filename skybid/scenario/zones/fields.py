"""A zone's keys, found however they are spelt, with a record of which were used.

Each reader takes the keys that it understands. What is left over, and looks like a height, a unit
or a time, is named to the user: nothing that could change the answer is passed over in silence.
"""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from skybid.scenario.zones.values import Json, text

_BLANKS = ("", "-", "null", "<null>", "none", "n/a", "nan")
_STRUCTURE = ("geometries", "coordinates")
_TELLING_PARTS = re.compile(
    "date|time|valid|until|expir|effective|schedul|hour|workhr|period|perman|season|applicab"
    "|height|altit|elevation|ceiling|floor|lower|upper|limit|uom|activ(?!ity)|notam|ondemand"
    "|onrequest|h(oe|ö)he|grenze|g(ue|ü)ltig|hauteur|plafond|plancher|altura|fecha|hoogte"
    "|offset|daylight|recur|repeat|rrule"
)
_TELLING_WORDS = re.compile(
    r"\b(from|to|start|end|begin|days?|when|tz|status|units?|datum|alt|levels?|top|bottom|base"
    r"|min|max|agl|a?msl|ft|feet|buffer|dst|utc|gmt)\b"
)
_TELLING_VALUES = re.compile(
    r"(?i)\d{4}-\d\d-\d\d([T ]\d\d:.*)?|\d\d?[./]\d\d?[./]\d{4}.{0,10}"
    r"|\d+ ?(m|ft)( \w{3,4})?|FL ?\d+|SFC|GND|A?MSL|AGL|FL|FT"
)
# When a record was written says nothing of when its zone applies.
_BOOKKEEPING = re.compile(
    "(date|time)?(last)?(creat|updat|modif|edit|issu|generat|publish|retriev)(e|ed|ied|ion)?"
    "(at|on|by|user|date|time|datetime)?|timestamp"
)
_MAX_DEPTH = 3


@dataclass(slots=True)
class Field:
    """A key that has a value. `plain` is the key in lower case, with only letters and digits."""

    key: str
    plain: str
    value: Any
    is_used: bool = False

    def take(self) -> Any:
        """The value, which counts as used from now on."""
        self.is_used = True
        return self.value


class Reading:
    """What was assumed in reading one zone, and all the keys that were met."""

    def __init__(self) -> None:
        self.assumptions: dict[str, None] = {}
        self.fields: list[Field] = []

    def assume(self, assumption: str) -> None:
        """Record words that a note will show before the ids of the zones that they hold for."""
        self.assumptions[assumption] = None

    def unread_keys(self) -> tuple[str, ...]:
        """The keys that nobody took, though they look like a height, a unit or a time."""
        unused = (field for field in self.fields if not field.is_used)
        return tuple(dict.fromkeys(k for f in unused for k in _telling(f.key, f.value, 1)))


class Fields:
    """The keys of one object, and then those of the objects around it."""

    def __init__(self, source: Json, reading: Reading, outer: "Fields | None" = None) -> None:
        self.reading = reading
        own = [
            Field(key, _plain(key), _unpacked(value))
            for key, value in source.items()
            if key not in _STRUCTURE and not _is_blank(value)
        ]
        reading.fields += own
        self._fields: list[Field] = own + (outer._fields if outer else [])

    def inner(self, source: Json) -> "Fields":
        """The fields of an object within this one, which inherits these."""
        return Fields(source, self.reading, self)

    def apart(self, source: Json) -> "Fields":
        """The fields of an object within this one, which stands on its own."""
        return Fields(source, self.reading)

    def where(self, test: Callable[[str], object]) -> list[Field]:
        """The fields whose plain keys pass the test. An inner one hides an outer one."""
        found: dict[str, Field] = {}
        for field in self._fields:
            if test(field.plain):
                found.setdefault(field.plain, field)
        return list(found.values())

    def find(self, *plain_keys: str) -> Field | None:
        """The innermost field with one of these plain keys."""
        return next((field for field in self._fields if field.plain in plain_keys), None)

    def take(self, *plain_keys: str) -> Any:
        """The value of the field that `find` gives, which counts as used from now on, or None."""
        field = self.find(*plain_keys)
        return field.take() if field else None

    @property
    def is_notam(self) -> bool:
        """Whether the keys are a NOTAM's, whose bare numbers are flight levels and NM."""
        return bool(self.find("iteme", "qcode", "qline", "notam", "notamid", "notamnumber"))


def splitter(*words: str) -> Callable[[str], frozenset[str]]:
    """A function that gives the words of a plain key, or none if it is not wholly made of these."""
    pattern = re.compile("|".join(sorted(words, key=len, reverse=True)))

    @lru_cache(maxsize=4096)
    def split(plain: str) -> frozenset[str]:
        found = pattern.findall(plain)
        return frozenset(found if "".join(found) == plain else ())

    return split


@lru_cache(maxsize=4096)
def _plain(key: str) -> str:
    return re.sub(r"[\W_]", "", key.lower())


def _is_blank(value: object) -> bool:
    if isinstance(value, str):
        return value.strip().lower() in _BLANKS
    return value is None or value in ([], {})


def _unpacked(value: object) -> object:
    """Flat formats hold a list or an object as JSON in a text."""
    if isinstance(value, str) and value.startswith(("[", "{")):
        with suppress(ValueError):
            return json.loads(value)
    return value


def _telling(key: str, value: object, depth: int) -> Iterator[str]:
    if _is_blank(value) or _BOOKKEEPING.fullmatch(_plain(key)):
        return
    if value is False and not re.search("activ|valid", _plain(key)):  # Such as byNotam.
        return
    if _is_telling(key) or (isinstance(value, str) and _TELLING_VALUES.fullmatch(value.strip())):
        yield text(key)[:60]
    elif depth < _MAX_DEPTH:
        for part in value if isinstance(value, list) else [value]:
            for name, inner in part.items() if isinstance(part, dict) else ():
                yield from (f"{text(key)[:60]}.{k}" for k in _telling(name, inner, depth + 1))


@lru_cache(maxsize=4096)
def _is_telling(key: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_\d]", " ", key).lower()
    return bool(_TELLING_PARTS.search(_plain(key)) or _TELLING_WORDS.search(words))
