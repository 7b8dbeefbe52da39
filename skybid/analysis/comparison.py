"""Where two runs part."""

from collections.abc import Iterator
from itertools import zip_longest

from protocol.log import LogReader
from protocol.messages import Message
from protocol.messages.orders import OrderClosed
from skybid.analysis.lines import contrast, for_people
from skybid.run_folder import RunFolder
from skybid.scenario.scenario_file import FILE_SETTINGS, load_scenario, plain_settings
from skybid.support.text import counted, listed


def differences(first: RunFolder, second: RunFolder) -> tuple[bool, list[str]]:
    """Whether the logs differ, and lines that say how the runs do."""
    lines = list(_settings(first, second))
    with first.log() as a, second.log() as b:
        pairs = zip_longest(a.messages(), b.messages())
        parting = next(((x, y) for x, y in pairs if x != y), None)
        if parting is None:
            return False, [
                *lines,
                f"The logs are the same, with {counted(a.last_seq(), 'message')}.",
            ]
        return True, [*lines, *_parting(*parting), *_outcomes(a, b)]


def _settings(first: RunFolder, second: RunFolder) -> Iterator[str]:
    ours, theirs = (plain_settings(load_scenario(run.scenario_path)) for run in (first, second))
    for name in ours:
        values = ours[name], theirs[name]
        if name in FILE_SETTINGS.values() and all(isinstance(value, str) for value in values):
            continue  # Each folder has its own copy of a file.
        if values[0] != values[1]:
            yield f"{name}: {values[0]} in A, {values[1]} in B"


def _parting(a: Message | None, b: Message | None) -> Iterator[str]:
    yield f"They part at message {max(message.seq for message in (a, b) if message):,}:"
    for label, message in (("A", a), ("B", b)):
        yield f"  {label} {for_people(message) if message else 'has ended'}"
    yield from contrast(a, b)


def _outcomes(a: LogReader, b: LogReader) -> Iterator[str]:
    ours, theirs = (
        {
            m.body.order: m.body.status
            for m in log.messages(types=["order_closed"])
            if isinstance(m.body, OrderClosed)
        }
        for log in (a, b)
    )
    for label, own, other in (("A", ours, theirs), ("B", theirs, ours)):
        good = [order for order, status in own.items() if status == "on_time"]
        only = [order for order in good if other.get(order) != "on_time"]
        names = f": {listed(only)}" if only else ""
        yield f"{label}: {len(good)} on time, {len(only)} of them only there{names}"
