"""A run's result at a glance. It is read from the tables, so even a long log adds little time."""

import csv
import io
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from protocol import names
from protocol.log import LogReader
from protocol.messages.control import Fault, Joined, Left
from skybid.support.text import from_cell

ACTIVITIES = ("carry", "fly", "pickup", "dropoff", "swap")
_SPANS = 80
_MAX_MARKS = 200


class Mark(NamedTuple):
    """A fault, or the end of one."""

    time_s: float
    text: str


class Reason(NamedTuple):
    """So many orders ended in this way, and `example` is the first's own reason."""

    status: str
    code: str
    orders: int
    example: str


class Overview(NamedTuple):
    """`times_s` cut the run into spans, and `use` has each activity's mean of UAVs in each.

    `placed` and `on_time` count orders up to each of the times. `dropoffs` are rows of latitude,
    longitude and status.
    """

    times_s: list[float]
    use: dict[str, list[float]]
    placed: list[int]
    on_time: list[int]
    reasons: list[Reason]
    dropoffs: list[tuple[float, float, str]]


def overview_of(orders_table: bytes, actions_table: bytes, now_s: float = math.inf) -> Overview:
    """From the contents of orders.csv and actions.csv, as any release wrote them.

    Orders that are yet to be placed at `now_s` are left out.
    """
    rows = csv.DictReader(_text(orders_table))
    orders = [row for row in rows if row["status"] == "rejected" or float(row["placed_s"]) <= now_s]
    usable = [row for row in orders if row["status"] != "rejected"]
    placed_s = sorted(float(row["placed_s"]) for row in usable)
    on_time_s = sorted(float(row["delivered_s"]) for row in usable if row["status"] == "on_time")
    spans_s: dict[str, list[tuple[float, float]]] = {kind: [] for kind in ACTIVITIES}
    for kind, start_s, end_s in _activities(actions_table):
        spans_s[kind].append((start_s, end_s))
    from_s = min(placed_s, default=0.0)
    ends_s = (end_s for spans in spans_s.values() for _, end_s in spans)
    until_s = max(from_s + 1, *placed_s[-1:], *on_time_s[-1:], max(ends_s, default=from_s))
    times_s = np.linspace(from_s, until_s, _SPANS + 1)
    return Overview(
        times_s.tolist(),
        {kind: _mean_count(spans, times_s.tolist()) for kind, spans in spans_s.items()},
        np.searchsorted(placed_s, times_s, side="right").tolist(),
        np.searchsorted(on_time_s, times_s, side="right").tolist(),
        _reasons(row for row in orders if row["status"] != "on_time"),
        [(float(row["dropoff_lat"]), float(row["dropoff_lon"]), row["status"]) for row in usable],
    )


def marks_in(log: LogReader) -> list[Mark]:
    """The first 200 faults, deaths and returns."""
    marks = []
    dead = set()
    for message in log.messages(types=["fault", "left", "joined"]):
        match body := message.body:
            case Left(name=name) | Fault(kind="kill", target=name):
                dead.add(name)
                marks.append(Mark(message.time_s, f"{name} died"))
            case Fault(kind="partition" | "noise"):
                what = "was cut off" if body.kind == "partition" else "got a noisy link"
                marks.append(Mark(message.time_s, f"{body.target} {what}"))
            case Fault() if body.target in (names.BUS, names.CLOCK):
                marks.append(Mark(message.time_s, f"{body.target} restarted"))
            case Joined() if message.recipient in dead or body.incarnation > 1:
                what = "came back" if message.recipient in dead else "restarted"
                dead.discard(message.recipient)
                marks.append(Mark(message.time_s, f"{message.recipient} {what}"))
    return list(dict.fromkeys(marks))[:_MAX_MARKS]


def _text(table: bytes) -> io.StringIO:
    return io.StringIO(table.decode("utf-8-sig"), newline="")


def _activities(table: bytes) -> Iterator[tuple[str, float, float]]:
    rows = csv.reader(_text(table))
    wanted = itemgetter(*map(next(rows).index, ("uav", "kind", "order", "start_s", "end_s")))
    loaded: set[str] = set()
    for uav, kind, order, start_s, end_s in map(wanted, rows):
        if kind == "pickup":
            loaded.add(uav)
        elif kind != "fly" and order:  # A drop-off, or a parcel handed in at a hub.
            loaded.discard(uav)
        if kind in ACTIVITIES:
            activity = "carry" if kind == "fly" and uav in loaded else kind
            yield activity, float(start_s), float(end_s)


def _mean_count(spans_s: list[tuple[float, float]], times_s: list[float]) -> list[float]:
    starts_s, ends_s = np.array(spans_s).reshape(-1, 2).T
    done_s = [(np.clip(time_s, starts_s, ends_s) - starts_s).sum() for time_s in times_s]
    return list((np.diff(done_s) / np.diff(times_s)).round(3).tolist())


def _reasons(failures: Iterable[dict[str, str]]) -> list[Reason]:
    counts: Counter[tuple[str, str]] = Counter()
    examples: dict[tuple[str, str], str] = {}
    for row in failures:
        key = row["status"], row.get("reason_code", "")
        counts[key] += 1
        examples.setdefault(key, from_cell(row["reason"]))
    return [Reason(*key, count, examples[key]) for key, count in counts.most_common()]
