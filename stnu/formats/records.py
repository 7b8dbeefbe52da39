"""JSON objects whose faults are named."""

import json
from collections import Counter
from collections.abc import Collection
from difflib import get_close_matches
from functools import lru_cache

from stnu.formats.faults import check_count, number, quoted


class JsonObject:
    """A JSON object with `known` keys. A null is the same as no value."""

    def __init__(self, value: object, known: tuple[str, ...], *, others: bool = False) -> None:
        """With `others`, unknown keys pass, unless they look like a missing key misspelt."""
        if not isinstance(value, dict):
            raise ValueError(f"expected an object in braces, got {quoted(value)}")
        for key in [key for key in value if key not in known]:
            meant = _closest(key[:60].lower(), known)
            if meant and meant not in value:
                raise ValueError(f"unknown key {quoted(key)}; did you mean {meant!r}?")
            if not others:
                raise ValueError(f"unknown key {quoted(key)}; the keys are {', '.join(known)}")
        self._values = {key: item for key, item in value.items() if item is not None}

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def __getitem__(self, key: str) -> object:
        if key not in self._values:
            raise ValueError(f"{key} is missing")
        return self._values[key]

    def number(self, key: str, default: float | None = None) -> float:
        """The number under the key, or `default` if the key is absent.

        Raises `ValueError` if the value is no number, or is absent with no default.
        """
        return default if default is not None and key not in self else number(self[key], key)

    def choice(self, key: str, choices: Collection[str], default: str) -> str:
        """The word under the key in lower case, or `default` if the key is absent.

        Raises `ValueError` if it is not one of `choices`.
        """
        value = self._values.get(key, default)
        if not isinstance(value, str) or value.strip().lower() not in choices:
            raise ValueError(f"{key} must be one of {', '.join(choices)}, got {quoted(value)}")
        return value.strip().lower()

    def items(self, key: str, limit: int) -> list[object]:
        """The list under the key. Raises `ValueError` if there is none, or it is past `limit`."""
        value = self[key]
        if not isinstance(value, list):
            raise ValueError(f"{key} must be a list in brackets, got {quoted(value)}")
        check_count(len(value), limit, key)
        return value


def parse_json(text: str) -> object:
    """The value in a JSON text. Raises `ValueError` for bad JSON or a key that occurs twice."""
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_int=_integer)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"{place}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise ValueError("its brackets are nested too deeply") from None


def _integer(digits: str) -> int:
    if len(digits) > 100:
        raise ValueError(f"the number {quoted(digits)} has more than 100 digits")
    return int(digits)


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    values = dict(pairs)
    if len(values) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {quoted(key)} occurs twice in {quoted(values)}")
    return values


@lru_cache(maxsize=256)
def _closest(key: str, known: tuple[str, ...]) -> str | None:
    return next(iter(get_close_matches(key, known, n=1, cutoff=0.8)), None)
