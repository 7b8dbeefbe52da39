"""Lays nested objects out as rows, as JSON and Parquet need."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from skybid.scenario.orders.records import MAX_COLUMNS, FileRow, MoreColumnsError, cell_text
from skybid.support.errors import InputError

Objects = Iterable[tuple[int, Any]]  # Each with its number. A ValueError stands for a broken one.

_OBJECTS_FOR_HEADER = 1000
_ENVELOPES = ("properties", "attributes", "node", "_source")  # GeoJSON, Esri, GraphQL, Elastic.
_ITEM_LIST = re.compile(r"\w*items|(line|order)?_?lines|products|parcels|packages", re.IGNORECASE)


class ObjectRows:
    """A header of every key, then a record for each object, or for each item that it lists."""

    def __init__(
        self, objects: Callable[[], Objects], path: Path, shared: Mapping[str, str] | None = None
    ) -> None:
        """`shared` has cells that hold for every object with no such key of its own."""
        self._objects = objects
        self._path = path
        self._shared = dict(shared or {})
        self._keys: dict[str, None] = {}

    def __call__(self) -> Iterator[FileRow]:
        """The header comes from the first objects. A later key raises `MoreColumnsError`, once."""
        self._learn_keys(islice(self._objects(), _OBJECTS_FOR_HEADER))
        keys = list(self._keys)
        yield FileRow(0, keys)
        objects = iter(self._objects())
        for number, item in objects:
            try:
                rows = self._rows(item)
            except (ValueError, RecursionError) as error:
                yield FileRow(number, [], str(error))
                continue
            for cells in rows:
                if not cells.keys() <= self._keys.keys():
                    self._learn_keys([(number, item)])
                    self._learn_keys(objects)
                    raise MoreColumnsError
                yield FileRow(number, [cells.get(key, "") for key in keys])

    def _learn_keys(self, objects: Objects) -> None:
        for _, item in objects:
            try:
                for cells in self._rows(item):
                    self._keys.update(dict.fromkeys(cells))
            except (ValueError, RecursionError):
                continue
            if len(self._keys) > MAX_COLUMNS:
                raise InputError(
                    f"{self._path}: has more than the limit of {MAX_COLUMNS:,} different keys"
                )

    def _rows(self, item: Any) -> list[dict[str, str]]:
        if not isinstance(item, dict):
            raise ValueError(item if isinstance(item, ValueError) else "is not a JSON object")
        cells = self._shared.copy()
        parts: list[dict[str, str]] = []
        _flatten(item, "", cells, parts)
        return [cells | part for part in parts] or [cells]


def _flatten(
    item: dict[str, Any], prefix: str, cells: dict[str, str], parts: list[dict[str, str]] | None
) -> None:
    """Add the object's values to `cells`, and the entries of its first list of items to `parts`."""
    for key, value in item.items():
        if type(value) is dict:
            if point := _as_point(value):
                cells[prefix + key] = point
            else:
                _flatten(value, prefix if key in _ENVELOPES else f"{prefix}{key}.", cells, parts)
        elif type(value) is list and parts == [] and _lists_items(key, value):
            for number, entry in enumerate(value, 1):
                parts.append({"item": str(number)})
                _flatten(entry, "item.", parts[-1], None)
        else:
            cells[prefix + key.strip()] = cell_text(value)


def _lists_items(key: str, entries: list[Any]) -> bool:
    return bool(_ITEM_LIST.fullmatch(key)) and all(type(entry) is dict for entry in entries)


def _as_point(value: dict[str, Any]) -> str:
    """A GeoJSON point as well-known text, which has the longitude first too."""
    position = value.get("coordinates")
    if value.get("type") == "Point" and isinstance(position, list):
        return f"POINT({' '.join(map(cell_text, position[:2]))})"
    return ""
