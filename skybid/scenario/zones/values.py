"""The loosely typed values of a file of zones. Each fault is a ValueError that names its key."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

Json = Mapping[str, Any]


def first(source: Json, *keys: str) -> Any:
    """The value of the first of these keys that has one."""
    return next((source[key] for key in keys if source.get(key) not in (None, "", [])), None)


def objects(value: object, key: str) -> list[Json]:
    """A list of objects, of which a lone one may stand without its brackets."""
    items: list[Any] = [] if value is None else value if isinstance(value, list) else [value]
    if not all(isinstance(item, dict) for item in items):
        raise ValueError(f"{key} should hold objects (got {shown(value)})")
    return items


def number(value: object, key: str) -> float:
    """The value as a finite number. Raises a `ValueError` that names `key` if it is none."""
    with suppress(ValueError, OverflowError):
        if isinstance(value, str | int | float) and not isinstance(value, bool):
            amount = float(value)
            if math.isfinite(amount):
                return amount
    raise ValueError(f"{key} should be a number (got {shown(value)})")


def text(value: object) -> str:
    """The value as a stripped text of at most 500 characters, or "" for None.

    Of ED-318's texts in several languages, it gives the English one, or else the first.
    """
    if isinstance(value, list):
        texts = [item for item in value if isinstance(item, dict)]
        english = [item for item in texts if str(item.get("lang")).lower().startswith("en")]
        value = next(iter(english or value), None)
    if isinstance(value, dict):
        value = value.get("text")
    plain = "" if value is None else str(value).strip()[:500]
    return plain.encode(errors="replace").decode()  # JSON can spell half a character.


def shown(value: object) -> str:
    """The value as a message quotes it, cut to 60 characters."""
    return repr(value)[:60]


def items(value: object) -> list[Any]:
    """One level of a geometry's nested coordinates. Raises `ValueError` if it is no list."""
    if not isinstance(value, list):
        raise ValueError(f"coordinates should be lists in lists (got {shown(value)})")
    return value


def is_yes(value: object) -> bool:
    """Whether a flag is plainly on, as a boolean, a number or a word."""
    return text(value).upper() in ("YES", "Y", "TRUE", "1")


def is_no(value: object) -> bool:
    """Whether a flag is plainly off, as a boolean, a number or a word."""
    return text(value).upper() in ("NO", "N", "FALSE", "0", "NEVER", "ONCE")


def without(source: Json, *keys: str) -> Json:
    """A copy that lacks these keys."""
    return {key: value for key, value in source.items() if key not in keys}
