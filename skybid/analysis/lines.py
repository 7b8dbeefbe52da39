"""A message as one line, for a person or for a program."""

import json
from collections.abc import Callable
from typing import Any

from protocol.messages import Message
from protocol.messages.radio import Firmness, WinningBid
from skybid.support.text import clock_time, printable

_LISTED = 6
_PLACES = ("position", "origin", "target", "pickup", "dropoff", "centre", "goal")
_TIMES = ("at_s", "to_s", "start_s", "delivered_s", "until_s", "depart_s", "expected_s")


def as_json(message: Message) -> str:
    """The whole message as one line of JSON, with its `type` beside its `body`."""
    fields = message.model_dump()
    body = fields.pop("body")
    return json.dumps({**fields, "type": body.pop("type"), "body": body})


def for_people(message: Message) -> str:
    """The message's number, time, sender, recipient, type and gist, safe for a terminal."""
    route = f"{message.sender} > {message.recipient}"
    head = f"{message.seq:>6} {clock_time(message.time_s):>8} {route:<22} {message.body.type:<15}"
    return printable(f"{head} {gist(message)}".rstrip())


def gist(message: Message) -> str:
    """The body's fields in brief, with long lists cut short. It may hold control characters."""
    return _brief(message.body.model_dump(exclude_none=True, exclude={"type", "steps"}))


def _brief(value: object) -> str:
    """Enough to follow the story. `--json` has the rest."""
    match value:
        case {"id": str(name), "earliest_s": float(earliest_s), "latest_s": float(latest_s)}:
            return f"{name}[{clock_time(earliest_s)}-{clock_time(latest_s)}]"
        case {"id": str(name), "polygons": _}:
            return name
        case {"orders": tuple(orders), "value": float(worth)}:
            return f"{'+'.join(orders)}:{worth:.2f}"
        case dict():
            return " ".join(
                _field(key, item) for key, item in value.items() if item not in ("", (), {})
            )
        case tuple() | list():
            more = [f"+{len(value) - _LISTED} more"] if value[_LISTED:] else []
            return f"({', '.join([*map(_brief, value[:_LISTED]), *more])})"
        case float():
            return f"{value:.3f}".rstrip("0").rstrip(".")
    return f'"{value}"' if " " in str(value) else str(value)


def _winning_bid(bid: WinningBid) -> str:
    uav, firmness, score = bid
    if firmness == Firmness.PLANNED:
        return f"{uav}:{score:.0f}"
    return f"{uav}:{Firmness(firmness).name.lower()}"


def _hearers(hearers: tuple[str, ...]) -> str:
    return str(len(hearers)) if hearers[_LISTED:] else "+".join(hearers) or "nobody"


_TABLES: dict[str, Callable[[Any], str]] = {
    **dict.fromkeys(("holdings", "reasons", "infeasible"), str),
    "bids": _winning_bid,
    "hearers": _hearers,
}


def _field(key: str, value: object) -> str:
    if key in _TABLES and isinstance(value, dict):
        return f"{key}={_brief([f'{name}:{_TABLES[key](item)}' for name, item in value.items()])}"
    if key in ("path", "reservations", "stamps_s") and isinstance(value, tuple | dict):
        return f"{key}=({len(value)})"
    if key in _PLACES and isinstance(value, tuple):
        return f"{key}={value[0]:.4f},{value[1]:.4f}"
    if key in ("action", "aircraft"):
        return _brief(value)
    if key in _TIMES and isinstance(value, float):
        return f"{key.removesuffix('_s')}={clock_time(value)}"
    return f"{key}={_brief(value)}"


def contrast(first: Message | None, second: Message | None) -> list[str]:
    """In full, the fields that differ between two messages of one type."""
    if not (first and second and first.body.type == second.body.type):
        return []
    ours, theirs = (
        m.body.model_dump(mode="json") | {"time_s": m.time_s, "cause": m.cause}
        for m in (first, second)
    )
    shown = (
        (key, *(json.dumps(side.get(key))[:200] for side in (ours, theirs)))
        for key in ours | theirs
        if ours.get(key) != theirs.get(key)
    )
    return [f"  {key}: {one} against {other}" for key, one, other in shown]
