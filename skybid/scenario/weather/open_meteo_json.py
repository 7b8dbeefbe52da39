"""Open-Meteo's JSON, set out as the lines of its CSV."""

import json
from collections.abc import Iterator
from typing import Any

from skybid.support.tables import Line

_PLACE_KEYS = ("latitude", "longitude", "utc_offset_seconds")


def json_lines(text: str) -> list[Line]:
    """The lines that the same download has as CSV. Raises ValueError for any other JSON."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"is not valid JSON ({error})") from None
    try:
        return list(enumerate(_rows(document if isinstance(document, list) else [document]), 1))
    except (LookupError, TypeError, ValueError, AttributeError):
        raise ValueError("is JSON, but not Open-Meteo's with whole `hourly` columns") from None


def _rows(places: list[dict[str, Any]]) -> Iterator[list[str]]:
    yield ["location_id", *_PLACE_KEYS]
    for index, place in enumerate(places):
        yield [str(index), *(str(place[key]) for key in _PLACE_KEYS)]
    block = "hourly" if "hourly" in places[0] else "minutely_15"
    units = places[0].get(f"{block}_units", {}) | {"time": ""}
    keys = list(places[0][block])
    yield ["location_id", *(f"{key} ({units.get(key, '')})" for key in keys)]
    for index, place in enumerate(places):
        for values in zip(*(place[block][key] for key in keys), strict=True):
            yield [str(index), *map(str, values)]
