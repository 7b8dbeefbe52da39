"""The lists of objects in a JSON file, read as a stream."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

import ijson  # type: ignore[import-untyped]

from skybid.scenario.orders.columns import ORDER_FIELDS, ORDER_NUMBER, match_columns
from skybid.scenario.orders.objects import ObjectRows, Objects
from skybid.scenario.orders.records import (
    MAX_COLUMNS,
    MAX_LINE_CHARACTERS,
    MAX_ROWS,
    Sheet,
    cell_text,
    too_many_rows,
)
from skybid.scenario.orders.texts import TextFile
from skybid.support.errors import InputError

_MAX_LISTS = 20
_STEPS = {"start_map": 1, "start_array": 1, "end_map": -1, "end_array": -1}
_NOT_FINITE = re.compile(r"(?<=[:,\[])\s*(NaN|-?Infinity)(?=\s*[,}\]])")  # Python writes these.
# Keys beside a list that bear on all of it. An id or a time there is that of the export.
_SHARED_KEY = re.compile(
    r"(^|\.)(?P<key>(time_?zone|tz|utc_?offset|\w*units?(\.\w+)?|(delivery_?|order_?)?(date|day)"
    r"|(depot|hub|warehouse|pickup|origin|store|restaurant)[._]?(location\.)?(lat|lon|lng)\w*))$",
    re.IGNORECASE,
)
_NEXT_PAGE_KEY = re.compile(r"(has)?(next(href|url|link|page|cursor)?(token)?|more)|lastid")
_TOTAL_KEY = re.compile(r"total(count|results|items|records)")
_LEAST_ORDER_BYTES = 20


@dataclass
class _Outline:
    """What one object wraps."""

    lengths: dict[str, int] = field(default_factory=dict)  # Of its lists, by their dotted names.
    shared: dict[str, str] = field(default_factory=dict)  # The cells that all their rows have.
    beside: dict[str, object] = field(default_factory=dict)  # The values that tell of pages.

    def page_notes(self, name: str) -> tuple[str, ...]:
        """A note if the list of this name is only a part of the export."""
        signs = [
            key
            for key, value in self.beside.items()
            if not _TOTAL_KEY.fullmatch(_plain(key))
            or (isinstance(value, int) and value > self.lengths[name])
        ]
        if not signs:
            return ()
        return (
            f"the file is one page of a longer export, by its {' and '.join(signs)}, so other "
            "orders are missing; join the pages' lists into one",
        )


def json_sheets(text: TextFile, max_rows: int | None) -> list[Sheet]:
    """One sheet for JSON lines or an array, or one for each list that an object wraps.

    Raises `InputError` if a wrapped list is longer than `max_rows`, or if lines or an array plainly
    have more orders than that.
    """
    with text.open() as file:
        lines = iter(partial(file.readline, MAX_LINE_CHARACTERS), "")
        first, second = [*islice(filter(None, map(str.strip, lines)), 2), ""][:2]
    if first.startswith("[") or _is_json_lines(first, second):
        objects = partial(_items, text, "item") if first.startswith("[") else partial(_lines, text)
        rows = ObjectRows(objects, text.path)
        if max_rows is not None:
            _check_count(text, objects(), rows, max_rows)
        return [Sheet(rows)]
    outline = _outline(text, max_rows)
    if not outline.lengths:
        return [Sheet(ObjectRows(partial(_items, text, ""), text.path))]
    return [
        Sheet(
            ObjectRows(partial(_items, text, f"{name}.item"), text.path, outline.shared),
            name,
            notes=outline.page_notes(name),
        )
        for name in outline.lengths
    ]


def _check_count(text: TextFile, objects: Objects, rows: ObjectRows, limit: int) -> None:
    """Refuse too many orders by their ids alone, in a fraction of the time that rows take.

    A file whose ids are nested is left to be refused as its rows are read.
    """
    size = len(text.source) if isinstance(text.source, bytes) else text.source.stat().st_size
    if size < _LEAST_ORDER_BYTES * limit:
        return
    fields = {"id": ORDER_FIELDS["id"], "number": [ORDER_NUMBER]}
    matches = match_columns(next(rows()).cells, fields, {})
    ids: dict[str, set[int]] = {m.heading: set() for found in matches.values() for m in found}
    for count, (_, item) in enumerate(objects, 1):
        for key, seen in ids.items():
            if not (isinstance(item, dict) and key in item):
                return
            seen.add(hash(str(item[key])))
        if count > limit and all(len(seen) > limit for seen in ids.values()):
            raise too_many_rows(text.path, limit)
        if count > MAX_ROWS:
            return


def _plain(key: str) -> str:
    return re.sub(r"[\W_]", "", key[:100].lower())


def _is_json_lines(first: str, second: str) -> bool:
    with suppress(ValueError, RecursionError):
        item = json.loads(first.removesuffix(","))
        # One line may be one order, or a whole export.
        return bool(second) or any(re.search("lat", key, re.IGNORECASE) for key in item)
    return second.startswith("{") and "[" not in first  # Only its first line is broken.


def _lines(text: TextFile) -> Objects:
    for number, line in enumerate(text.lines(), 1):
        if line.strip():
            try:
                yield number, json.loads(line.strip().removesuffix(","))
            except (ValueError, RecursionError) as error:
                yield number, ValueError(f"is not valid JSON ({getattr(error, 'msg', error)})")


def _items(text: TextFile, prefix: str) -> Objects:
    with _parsing(text) as stream:
        yield from enumerate(ijson.items(stream, prefix, multiple_values=True), 1)


def _outline(text: TextFile, max_rows: int | None) -> _Outline:
    """Finds the outermost lists of objects, and what stands beside them."""
    outline = _Outline()
    keys: list[str] = []
    with _parsing(text) as stream:
        events = ijson.basic_parse(stream, multiple_values=True)
        for event, value in events:
            if event == "start_map":
                keys.append("")
            elif event == "end_map":
                keys.pop()
            elif event == "map_key":
                keys[-1] = value
            elif event == "start_array":
                for count, _ in enumerate(_pass_objects(events), 1):
                    outline.lengths[".".join(keys)] = count
                    if max_rows is not None and count > max_rows:
                        raise too_many_rows(text.path, max_rows)
            elif found := _SHARED_KEY.search(".".join(keys[-3:])[-100:]):
                outline.shared[found["key"]] = cell_text(value)
            elif value and keys and len(outline.beside) < _MAX_LISTS:
                plain = _plain(keys[-1])
                if _NEXT_PAGE_KEY.fullmatch(plain) or _TOTAL_KEY.fullmatch(plain):
                    outline.beside[keys[-1][:60]] = value
            if len(outline.lengths) > _MAX_LISTS or len(keys) + len(outline.shared) > MAX_COLUMNS:
                raise InputError(f"{text.path}: has too many lists or keys to be one table")
    return outline


def _pass_objects(events: Iterator[tuple[str, Any]]) -> Iterator[None]:
    """Go through the rest of a list, and yield once for each object in it."""
    depth = 0
    for event, _ in events:
        if step := _STEPS.get(event):
            depth += step
            if depth < 0:
                return
            if depth == 0 and event == "end_map":
                yield None


class _Utf8:
    """The text as ijson needs it: in UTF-8, and with null for numbers that JSON lacks."""

    def __init__(self, chunks: Iterator[str]) -> None:
        self._chunks = chunks
        self._rest = ""

    def read(self, size: int) -> bytes:
        if not size:  # ijson asks for nothing to learn the type.
            return b""
        chunk = next(self._chunks, "")
        text = self._rest + chunk
        cut = text.rfind("}") + 1 or len(text)  # So that no number is split.
        self._rest = text[cut:]
        text = text[:cut]
        if "NaN" in text or "Infinity" in text:
            text = _NOT_FINITE.sub("null", text)
        return text.encode(errors="replace")


@contextmanager
def _parsing(text: TextFile) -> Iterator[_Utf8]:
    try:
        with text.open() as file:
            yield _Utf8(iter(partial(file.read, 2**16), ""))
    except (ijson.JSONError, ValueError, ArithmeticError) as error:
        cause = " ".join(str(error).split("(right here)")[0].split())[:200]
        raise InputError(f"{text.path}: is not valid JSON ({cause})") from error
