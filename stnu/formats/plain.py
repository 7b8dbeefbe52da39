"""Reads Luke Hunsberger's plain text format. An edge `U w V` says V - U <= w.

After the kind of network come its counts, the names of its events, and a line for each edge, link
(`A low high C`) and wait (`V C:-delay A`). The headings between them are comments.
"""

import re
from collections import deque

from stnu.formats.faults import MAX_CONSTRAINTS, MAX_EVENTS, at, check_count, number, quoted
from stnu.formats.graphml import ORIGIN
from stnu.formats.waits import Wait, add_wait
from stnu.network import Network

_KIND = re.compile(r"(?i)\w*STN\w*")
_COUNTED = ("time-points", "ordinary edges", "contingent links", "waits")

_Lines = deque[tuple[int, list[str]]]  # Each with its number in the file.


def is_plain(text: str) -> bool:
    """Whether a line near the start names a kind of network, as this format's first does."""
    return any(_KIND.fullmatch(line.strip()) for line in text[:10_000].splitlines())


def parse(text: str, alpha: float, tolerance: float) -> Network:
    """The network in `text`. A count that is not met is a fault: the file may be cut short."""
    split = enumerate(map(str.split, text.splitlines()), 1)
    lines = deque((row, words) for row, words in split if words and words[0][0] != "#")
    row, words = lines.popleft()
    if (kind := " ".join(words)).upper() not in ("STN", "STNU"):
        raise ValueError(f"line {row}: the kind must be STN or STNU, got {quoted(kind)}")
    counts = _counts(lines)
    network = Network(ORIGIN, alpha=alpha, tolerance=tolerance)
    names = _names(lines, counts["time-points"])
    for name in names:
        network.add_event(name)
    waits = _add_edges(network, lines, set(names))
    found = len(names), len(network.constraints), len(network.links), len(waits)
    for (things, count), actual in zip(counts.items(), found, strict=False):
        if actual != count:
            raise ValueError(f"it announces {count:,} {things}, and has {actual:,}")
    links = {link.end: link for link in network.links}
    for row, wait in waits.items():
        with at(f"line {row}"):
            add_wait(network, links, wait)
    return network


def _counts(lines: _Lines) -> dict[str, int]:
    counts = {}
    for things in _COUNTED:
        if not (lines and re.fullmatch(r"[0-9]{1,18}", " ".join(lines[0][1]))):
            break
        counts[things] = int(lines.popleft()[1][0])
    if len(counts) < 2:
        raise ValueError("the numbers of time-points and of edges must follow the kind")
    check_count(counts["time-points"], MAX_EVENTS, "time-points")
    check_count(len(lines), MAX_CONSTRAINTS, "lines of edges")
    return counts


def _names(lines: _Lines, count: int) -> list[str]:
    names: dict[str, None] = {}
    while lines and len(names) < count:
        row, words = lines.popleft()
        for name in map(_unquoted, words):
            if name in names:
                cause = f"{quoted(name)} is named twice among {count:,} time-points"
                raise ValueError(f"line {row}: {cause}")
            names[name] = None
    return list(names)


def _add_edges(network: Network, lines: _Lines, names: set[str]) -> dict[int, Wait]:
    """Add the edges and links, and return the waits by their lines."""
    waits = {}
    for row, words in lines:
        with at(f"line {row}"):
            if len(words) not in (3, 4):
                forms = "an edge such as 'A 5 B' or a link such as 'A 2 7 C'"
                raise ValueError(f"expected {forms}, got {quoted(' '.join(words))}")
            first = _event(words[0], names)
            last = _event(words[-1], names)
            label, is_wait, weight = words[1].rpartition(":")
            if len(words) == 4:
                low, high = (number(word, "a link's bound") for word in words[1:3])
                network.add_link(first, last, (low, high))
            elif is_wait:
                waits[row] = Wait(first, last, _event(label, names), -number(weight, "a wait"))
            else:
                network.add_constraint(first, last, high=number(weight, "a weight"))
    return waits


def _event(word: str, names: set[str]) -> str:
    if (name := _unquoted(word)) not in names:
        raise ValueError(f"{quoted(name)} is not among the time-points")
    return name


def _unquoted(word: str) -> str:
    # The CSTNU Tool spells a prime as " in the list of names and as ' in the edges.
    name = word.replace('"', "'")
    return name[1:-1] if len(name) > 2 and name[0] == name[-1] == "'" else name
