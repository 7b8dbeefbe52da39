"""The transport that keeps every participant in this process."""

import time
from collections.abc import Collection

from protocol.bus.host import Factory, Host
from protocol.bus.transport import Connected, News, Wave
from protocol.participant import Draft


class LocalTransport:
    """A `Transport` that calls each participant in turn."""

    def __init__(self, build: Factory) -> None:
        self._build = build
        self._hosts: dict[str, Host] = {}
        self._news: list[News] = []

    def gather(self, expected: Collection[str], resuming: bool) -> None:
        """Make a host for each name, and report it as connected."""
        for name in expected:
            host = self._hosts.setdefault(name, Host(self._build))
            self._news.append(Connected(name, host.incarnation))

    def exchange(self, wave: Wave) -> dict[str, list[Draft]]:
        """Let every recipient answer the wave."""
        for name in wave.fresh:  # A UAV may be added during the run.
            self._hosts.setdefault(name, Host(self._build))
        return {
            name: self._hosts[name].answer(
                wave.number, inbox, wave.welcome(name) if name in wave.fresh else None
            )
            for name, inbox in wave.inboxes.items()
        }

    def call_the_roll(self, wave: int, present: Collection[str]) -> None:
        """Do nothing, as no participant here can die by itself."""

    def overdue(self) -> Collection[str]:
        """Nobody, as it never waits."""
        return ()

    def pause(self, wall_s: float) -> None:
        """Sleep."""
        time.sleep(wall_s)

    def news(self) -> list[News]:
        """Who has connected since the last call."""
        news = self._news
        self._news = []
        return news
