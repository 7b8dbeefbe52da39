"""Feeds a log to fresh participants, and finds the first that answers differently."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby, zip_longest
from typing import NamedTuple

from protocol import names
from protocol.briefings import Briefings
from protocol.bus.history import welcome_back
from protocol.bus.host import Host
from protocol.bus.router import Router
from protocol.directory import Directory
from protocol.log import LogReader
from protocol.messages import Message
from protocol.messages.control import Joined, Left, Refused, RunOver
from protocol.participant import Draft
from protocol.permissions import ForbiddenError, addressed
from skybid.runtime.participants import build


class Divergence(NamedTuple):
    """Where participant `name`, in answer to `cause`, says something other than the log has.

    `logged` or `replayed` is None if nothing was said on that side.
    """

    name: str
    cause: Message | None
    logged: Message | None
    replayed: Message | None


def replay(log: LogReader, briefings: Briefings, skip: Collection[str]) -> Divergence | None:
    """The first answer that differs from the log's, or None if all are the same.

    Each participant is built from `briefings`, and gets the messages that it got in the run. Those
    in `skip` are left out.
    """
    directory = briefings.directory
    router = Router(briefings.clock)
    hosts: dict[str, Host] = defaultdict(lambda: Host(build))
    for wave in _waves(log):
        said = defaultdict(list)
        for message in wave:
            said[message.sender].append(message)
        for name in sorted(router.inboxes.keys() - set(skip), key=names.rank):
            inbox = router.inboxes[name]
            welcome = welcome_back(log, briefings, router, name) if name in router.fresh else None
            drafts = _allowed(directory, name, hosts[name].answer(router.wave, inbox, welcome))
            was_heard = said[name] or not _went_unheard(name, wave)
            if was_heard and (found := _compare(name, drafts, said[name], inbox)):
                return found
        router.absorb(wave)
    return None


def _waves(log: LogReader) -> Iterator[list[Message]]:
    for _, entries in groupby(log.entries(), key=lambda entry: entry.wave):
        yield [entry.message for entry in entries]


def _went_unheard(name: str, wave: Sequence[Message]) -> bool:
    """Its process died, was replaced or was refused as it answered, or the run had ended."""
    for message in wave:
        match body := message.body:
            case Left() | Refused() if body.name == name:
                return True
            case Joined() if message.recipient == name:
                return True
            case RunOver():
                return True
    return False


def _allowed(directory: Directory, name: str, drafts: list[Draft]) -> Iterator[Draft]:
    for draft in drafts:
        with suppress(ForbiddenError):
            yield addressed(directory, name, draft)


def _compare(
    name: str, drafts: Iterable[Draft], logged: list[Message], inbox: Sequence[Message]
) -> Divergence | None:
    for draft, message in zip_longest(drafts, logged):
        if draft and message and draft == (message.recipient, message.body, message.cause):
            if isinstance(message.body, RunOver):
                break
            continue
        cause = next((m for m in inbox if m.seq == (draft or message).cause), None)
        replayed = None
        if draft:
            own = {"sender": name, "recipient": draft.recipient, "body": draft.body}
            replayed = (message or inbox[-1]).model_copy(update=own)
        return Divergence(name, cause, message, replayed)
    return None
