"""`skybid log`."""

import json
import sys
import time
from typing import TYPE_CHECKING, Annotated

import typer

from protocol import names
from skybid.cli import options
from skybid.errors import InputError
from skybid.text import clock_time, printable

if TYPE_CHECKING:
    from protocol.messages import Message

_FOLLOW_WALL_S = 0.1
_LISTED = 6


def log(
    run: options.Run,
    as_json: Annotated[bool, typer.Option("--json", help="A JSON object a line.")] = False,
    follow: Annotated[bool, typer.Option("--follow", help="Go on until the run ends.")] = False,
    order: Annotated[str | None, typer.Option(metavar="ID", help="About this order.")] = None,
    agent: Annotated[
        str | None, typer.Option(metavar="NAME", help="From or to this participant.")
    ] = None,
    types: Annotated[
        list[str] | None,
        typer.Option("--type", metavar="TYPE", help="Of this type. May be given again."),
    ] = None,
) -> None:
    """Print the messages of a live, finished or crashed run."""
    from protocol.messages import BODY_TYPES
    from skybid.runs.folder import RunFolder

    folder = RunFolder.open(run)
    for name in types or []:
        if name not in BODY_TYPES:
            raise InputError(f"--type {name}: no such type; there are {', '.join(BODY_TYPES)}")
    if agent is not None and not (names.is_participant(agent) or agent == names.BUS):
        raise InputError(f"--agent {agent}: {names.KNOWN_NAMES}")
    show, seq, shown = _as_json if as_json else _for_people, 0, 0
    with folder.log() as reader:
        while True:
            is_last_pass = not follow or reader.is_over() or folder.summary_path.exists()
            last = reader.last_seq()
            for message in reader.messages(
                after=seq, until=last, types=types or (), agent=agent, order=order
            ):
                sys.stdout.write(show(message) + "\n")
                shown += 1
            sys.stdout.flush()
            if is_last_pass:
                break
            seq = last
            time.sleep(_FOLLOW_WALL_S)
    if not shown:
        typer.echo("No message matches.", err=True)


def _as_json(message: "Message") -> str:
    fields = message.model_dump()
    body = fields.pop("body")
    return json.dumps({**fields, "type": body.pop("type"), "body": body})


def _for_people(message: "Message") -> str:
    body = message.body.model_dump(exclude_none=True)
    route = f"{message.sender} > {message.recipient}"
    head = f"{message.seq:>6} {clock_time(message.time_s):>8} {route:<22} {body.pop('type'):<15}"
    return printable(f"{head} {_brief(body)}".rstrip())


def _brief(value: object) -> str:
    """Enough to follow the story. `--json` has the rest."""
    match value:
        case {"id": str(name), "earliest_s": float(earliest_s), "latest_s": float(latest_s)}:
            return f"{name}[{clock_time(earliest_s)}-{clock_time(latest_s)}]"
        case {"orders": tuple(orders), "value": float(worth)}:
            return f"{'+'.join(orders)}:{worth:.2f}"
        case dict():
            return " ".join(
                _field(key, item) for key, item in value.items() if item not in ("", ())
            )
        case tuple() | list():
            more = [f"+{len(value) - _LISTED} more"] if value[_LISTED:] else []
            return f"({', '.join([*map(_brief, value[:_LISTED]), *more])})"
        case float():
            return f"{value:.3f}".rstrip("0").rstrip(".")
    return f'"{value}"' if " " in str(value) else str(value)


def _field(key: str, value: object) -> str:
    if key in ("holdings", "reasons") and isinstance(value, dict):
        return f"{key}={_brief([f'{order}:{item}' for order, item in value.items()])}"
    if key in ("position", "origin", "target") and isinstance(value, tuple):
        return f"{key}={value[0]:.4f},{value[1]:.4f}"
    if key in ("action", "aircraft"):
        return _brief(value)
    if key in ("at_s", "to_s", "start_s", "delivered_s", "until_s") and isinstance(value, float):
        return f"{key.removesuffix('_s')}={clock_time(value)}"
    return f"{key}={_brief(value)}"
