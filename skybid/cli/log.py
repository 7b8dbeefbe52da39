"""`skybid log`."""

import heapq
import json
import re
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from itertools import islice
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from protocol import names
from skybid.cli import options
from skybid.support.errors import InputError

if TYPE_CHECKING:
    from protocol.messages import Message
    from skybid.analysis.archive import Archive
    from skybid.analysis.earshot import Earshot
    from skybid.run_folder import RunFolder

_FOLLOW_WALL_S = 0.1
_TIME_HELP = "Seconds, or H:MM[:SS]."


class _Query(NamedTuple):
    types: list[str]
    agent: str | None
    order: str | None
    from_s: float | None
    until_s: float | None

    def span(self, log: "Archive") -> tuple[int, int]:
        until = log.last_seq() if self.until_s is None else log.seq_at(self.until_s)
        return 0 if self.from_s is None else min(log.seq_before(self.from_s), until), until

    def earshot(self, log: "Archive") -> "Earshot | None":
        from skybid.analysis.earshot import Earshot

        return Earshot(log, self.agent) if self.agent else None

    def heard(
        self, log: "Archive", after: int, until: int, earshot: "Earshot | None"
    ) -> Iterator["Message"]:
        """The broadcasts of others that the agent was in range of."""
        if earshot:
            yield from filter(earshot.reaches, log.broadcasts(after, until, self.types, self.order))

    def messages(
        self, log: "Archive", after: int, until: int, earshot: "Earshot | None"
    ) -> Iterator["Message"]:
        addressed = log.messages(
            after=after, until=until, types=self.types, agent=self.agent, order=self.order
        )
        heard = self.heard(log, after, until, earshot)
        return heapq.merge(addressed, heard, key=lambda message: message.seq)


def log(
    run: options.Run,
    as_json: Annotated[bool, typer.Option("--json", help="A JSON object a line.")] = False,
    follow: Annotated[bool, typer.Option("--follow", help="Go on until the run ends.")] = False,
    order: Annotated[str | None, typer.Option(metavar="ID", help="About this order.")] = None,
    agent: Annotated[
        str | None, typer.Option(metavar="NAME", help="From, to or heard by this participant.")
    ] = None,
    types: Annotated[
        list[str] | None,
        typer.Option("--type", metavar="TYPE", help="Of this type. May be given again."),
    ] = None,
    since: Annotated[str | None, typer.Option("--from", metavar="TIME", help=_TIME_HELP)] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help=_TIME_HELP)] = None,
    causes: Annotated[
        int | None, typer.Option(metavar="SEQ", help="The chain that led to this message.")
    ] = None,
    depth: Annotated[int, typer.Option(min=1, max=10**6, help="How far --causes goes back.")] = 25,
    counts: Annotated[bool, typer.Option("--counts", help="Count by type and sender.")] = False,
) -> None:
    """Print the messages of a live, finished or crashed run."""
    from protocol.messages import BODY_TYPES
    from skybid.analysis import lines
    from skybid.analysis.archive import Archive
    from skybid.run_folder import RunFolder

    folder = RunFolder.open(run)
    for name in types or []:
        if name not in BODY_TYPES:
            raise InputError(f"--type {name}: no such type; there are {', '.join(BODY_TYPES)}")
    if agent is not None:
        _check_agent(folder, agent)
    query = _Query(types or [], agent, order, _time_s(since, "--from"), _time_s(until, "--until"))
    if follow + counts + (causes is not None) > 1:
        raise InputError("choose one of --follow, --counts and --causes")
    if causes is not None and (types or agent or order or since or until):
        raise InputError("--causes shows a whole chain, so it takes no filter")
    show = lines.as_json if as_json else lines.for_people
    shown = 0
    with Archive(folder.log_path) as archive:
        if counts:
            _print_counts(archive, query, as_json)
            return
        chain = None if causes is None else _chain(archive, causes, depth)
        for message in chain or _matches(folder, archive, query, follow):
            sys.stdout.write(show(message) + "\n")
            shown += 1
    if not shown:
        typer.echo("No message matches.", err=True)


def _matches(
    folder: "RunFolder", log: "Archive", query: _Query, follow: bool
) -> Iterator["Message"]:
    seen = 0
    earshot = query.earshot(log)
    while True:
        is_last_pass = not follow or log.is_over() or folder.summary_path.exists()
        last = log.last_settled_seq() if earshot and not is_last_pass else log.last_seq()
        after, until = query.span(log)
        until = min(until, last)
        yield from query.messages(log, max(after, seen), until, earshot)
        sys.stdout.flush()
        if is_last_pass or until < last:
            return
        seen = until
        time.sleep(_FOLLOW_WALL_S)


def _chain(log: "Archive", seq: int, depth: int) -> list["Message"]:
    if not (message := log.message(seq)):
        raise InputError(f"--causes {seq}: the log has messages 1 to {log.last_seq()}")
    chain = list(islice(log.causes(message), depth))[::-1]
    if chain[0].cause:
        typer.echo(f"The chain goes on to message {chain[0].cause}; raise --depth.", err=True)
    return chain


def _print_counts(log: "Archive", query: _Query, as_json: bool) -> None:
    after, until = query.span(log)
    tables: dict[str, Counter[str]] = {"type": Counter(), "sender": Counter()}
    if query.order is None:
        tables["type"].update(log.counts("type", after, until, query.types, query.agent))
        tables["sender"].update(log.counts("sender", after, until, query.types, query.agent))
    read = query.heard if query.order is None else query.messages
    for message in read(log, after, until, query.earshot(log)):
        tables["type"][message.body.type] += 1
        tables["sender"][message.sender] += 1
    if as_json:
        typer.echo(json.dumps(tables))
        return
    for title, table in tables.items():
        typer.echo(f"By {title}")
        typer.echo("".join(f"{count:>10,}  {name}\n" for name, count in table.most_common()))
    typer.echo(f"{tables['type'].total():>10,}  in all")


def _time_s(text: str | None, option: str) -> float | None:
    if text is None:
        return None
    if re.fullmatch(r"-?[0-9]{1,12}(\.[0-9]*)?", text):
        return float(text)
    with suppress(ValueError):  # As a run in Unix time prints it.
        moment = datetime.strptime(text, "%Y-%m-%dT%H:%M:%S%z")
        return moment.timestamp() + (0.999999 if option == "--until" else 0)
    if not (parts := re.fullmatch(r"(-?)([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?", text)):
        raise InputError(f"{option} {text}: expected seconds, or a time such as 1:30:00")
    time_s = 3600 * int(parts[2]) + 60 * int(parts[3]) + int(parts[4] or 0)
    # A time is printed without its fraction, and means all that is printed as it.
    return (-time_s if parts[1] else time_s) + (0.999999 if option == "--until" else 0)


def _check_agent(folder: "RunFolder", agent: str) -> None:
    from skybid.runtime.roster import refuse_stranger
    from skybid.scenario.scenario_file import load_scenario

    if names.role_of(agent) != names.UAV:
        refuse_stranger(load_scenario(folder.scenario_path), agent, f"--agent {agent}: ")
