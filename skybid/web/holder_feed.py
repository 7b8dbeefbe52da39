"""Who holds each order, as events for the page's history."""

import json
import threading
from bisect import bisect_right
from operator import itemgetter

from protocol import names
from protocol.log import LogReader
from skybid.analysis.holders import HOLDER_TYPES, Holders


class HolderFeed:
    """Reads one run's claims once, as far as they are asked for. Threads may share it."""

    def __init__(self) -> None:
        self._holders = Holders()
        self._rows: list[tuple[int, str]] = []
        self._seq = 0
        self._lock = threading.Lock()

    def rows(self, log: LogReader, after: int, until: int) -> list[tuple[int, str]]:
        """A `holders` event for each change in (`after`, `until`], shaped as by `json_rows`."""
        with self._lock:
            self._read(log, until)
            first, end = (bisect_right(self._rows, s, key=itemgetter(0)) for s in (after, until))
            return self._rows[first:end]

    def _read(self, log: LogReader, until: int) -> None:
        for message in log.messages(after=self._seq, until=until, types=HOLDER_TYPES):
            self._seq = message.seq
            for order in dict.fromkeys(change.order for change in self._holders.hear(message)):
                body = {"type": "holders", "order": order, "uavs": self._holders.of(order)}
                row = json.dumps([message.time_s, names.BUS, names.LOG, body])
                self._rows.append((message.seq, row))
        self._seq = max(self._seq, until)
