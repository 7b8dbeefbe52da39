"""The API's times in ISO 8601, for a run that has a date. `latest_at` goes with `latest_s`."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

from skybid.runtime.live_fleet import MalformedError
from skybid.support.errors import InputError

_MOMENTS = (
    *("placed", "earliest", "latest", "ready", "delivered", "expected"),
    *("answered", "arrival", "now", "seen", "from"),
)
_WINDOWS = ("window", "offer")
_TIME_IN_WORDS = re.compile(r"\b(at|before) (-?\d+) s\b")


def with_dates(content: Any, time_zero: datetime) -> Any:
    """An answer's JSON with an ISO time beside each time of the run."""
    if isinstance(content, list):
        return [with_dates(item, time_zero) for item in content]
    if not isinstance(content, dict):
        return content
    dated = {key: with_dates(value, time_zero) for key, value in content.items()}
    for name in _MOMENTS:
        if f"{name}_s" in content:
            dated[f"{name}_at"] = _iso(content[f"{name}_s"], time_zero)
    for name in content.keys() & _WINDOWS:
        dated[f"{name}_at"] = content[name] and [_iso(s, time_zero) for s in content[name]]
    return dated


def without_dates(fields: dict[str, Any], time_zero: datetime | None) -> dict[str, Any]:
    """A request's fields with each ISO time as the run's seconds.

    One with no offset has that of `time_zero`. Raises MalformedError if the run has no date, or a
    time is given both ways.
    """
    plain = {key: value for key, value in fields.items() if not key.endswith("_at")}
    for key, moment in fields.items():
        if key in plain or moment is None:
            continue
        twin = f"{key.removesuffix('_at')}_s"
        if time_zero is None:
            raise MalformedError(f"{key}: this run has no date, so give {twin}")
        if plain.get(twin) is not None:
            raise MalformedError(f"give {key} or {twin}, and not both")
        if not (moment.tzinfo and time_zero.tzinfo):
            if moment.tzinfo:
                raise MalformedError(f"{key}: this run's dates have no offset, so give none")
            moment = moment.replace(tzinfo=time_zero.tzinfo)
        plain[twin] = (moment - time_zero).total_seconds()
    return plain


@contextmanager
def in_seconds(fields: dict[str, Any], time_zero: datetime | None) -> Iterator[dict[str, Any]]:
    """`without_dates` for a block, whose InputError then speaks of dates if the request did."""
    plain = without_dates(fields, time_zero)
    dated = [key for key, given in fields.items() if key.endswith("_at") and given is not None]
    try:
        yield plain
    except InputError as error:
        if not (dated and time_zero):
            raise
        words = _TIME_IN_WORDS.sub(
            lambda found: f"{found[1]} {_iso(float(found[2]), time_zero) or f'{found[2]} s'}",
            str(error),
        )
        for key in dated:
            words = words.replace(f"{key.removesuffix('_at')}_s", key)
        raise type(error)(words) from error


def _iso(time_s: float | None, time_zero: datetime) -> str | None:
    try:
        return None if time_s is None else (time_zero + timedelta(0, round(time_s))).isoformat()
    except OverflowError:  # A deadline that is as good as none.
        return None
