"""The lists of objects in a JSON file, read as a stream."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from typing import Any

import ijson  # type: ignore[import-untyped]

from skybid.scenario.orders.objects import ObjectRows, Objects
from skybid.scenario.orders.records import (
    MAX_COLUMNS,
    MAX_LINE_CHARACTERS,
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


def json_sheets(text: TextFile, max_rows: int | None) -> list[Sheet]:
    """One for JSON lines or an array. For one object, a sheet for each list that it wraps.

    Raises `InputError` if such a list is longer than `max_rows`.
    """
    with text.open() as file:
        lines = iter(partial(file.readline, MAX_LINE_CHARACTERS), "")
        first, second = [*islice(filter(None, map(str.strip, lines)), 2), ""][:2]
    if first.startswith("["):
        return [Sheet(ObjectRows(partial(_items, text, "item"), text.path))]
    if _is_json_lines(first, second):
        return [Sheet(ObjectRows(partial(_lines, text), text.path))]
    names, shared = _outline(text, max_rows)
    if not names:
        return [Sheet(ObjectRows(partial(_items, text, ""), text.path))]
    return [
        Sheet(ObjectRows(partial(_items, text, f"{name}.item"), text.path, shared), name)
        for name in names
    ]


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


def _outline(text: TextFile, max_rows: int | None) -> tuple[list[str], dict[str, str]]:
    """The dotted names of the outermost lists of objects, and the cells that they all share."""
    names: dict[str, None] = {}
    shared: dict[str, str] = {}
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
                    names[".".join(keys)] = None
                    if max_rows is not None and count > max_rows:
                        raise too_many_rows(text.path, max_rows)
            elif found := _SHARED_KEY.search(".".join(keys[-3:])[-100:]):
                shared[found["key"]] = cell_text(value)
            if len(names) > _MAX_LISTS or len(keys) + len(shared) > MAX_COLUMNS:
                raise InputError(f"{text.path}: has too many lists or keys to be one table")
    return list(names), shared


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
