"""The transport on which each participant is a process at the other end of a socket."""

import os
import time
from collections.abc import Collection
from dataclasses import dataclass

import structlog

from protocol import names
from protocol.bus.transport import Connected, News, Wave
from protocol.bus.zmq_server import Incoming, ZmqServer
from protocol.codec import Answer, Delivery, Goodbye, Hello, encode, encode_delivery, encode_message
from protocol.messages import Message
from protocol.messages.control import Left, Refused
from protocol.participant import Draft
from protocol.settings import LivenessSettings

_PROBE_WALL_S = 0.05
# Probes thin out as a wait goes on, so that a day's are a few hundred. A busy process reads none,
# and ZeroMQ stops answering heartbeats for it once 1,000 frames are unread.
_PROBE_SHARE_OF_WAIT = 0.05
# For so long it looks for answers without sleeping. Waking a core takes longer than most answers.
_EAGER_WALL_S = 0.002
_OVERDUE_WALL_S = 1.0
_STRAGGLER_WALL_S = 30.0
_REPEAT_REFUSAL_WALL_S = 10.0
_MAX_RECENT_REFUSALS = 200

_log = structlog.get_logger()


@dataclass
class _Peer:
    route: bytes
    is_blank: bool  # A new process, which can take no wave without a welcome.


class ZmqTransport:
    """A `Transport` over a socket, which notices processes that come, go and hang."""

    def __init__(self, server: ZmqServer, liveness: LivenessSettings) -> None:
        self._server = server
        self._liveness = liveness
        self._peers: dict[str, _Peer] = {}
        self._routes: dict[str, bytes] = {}  # Of each name's latest process, here or not.
        self._replaced: set[bytes] = set()
        self._news: list[News] = []
        self._refused_wall_s: dict[tuple[str, str], float] = {}
        self._wave = Wave(0, {}, (), lambda name: NotImplemented)
        self._encoded: dict[int, bytes] = {}  # That wave's messages, by their `id`.
        self._awaited: set[str] = set()
        self._overdue: Collection[str] = ()
        self._answers: dict[str, list[Draft]] = {}
        server.on_refusal = self._refuse

    def gather(self, expected: Collection[str], resuming: bool) -> None:
        """Wait for these to connect, and report those that do not as having left.

        It waits for the clock without end, and at a run's start for the auctioneer and the
        customers too.
        """
        started_wall_s = progress_wall_s = time.monotonic()
        while missing := [name for name in expected if name not in self._peers]:
            if names.CLOCK in missing:  # Time stands still without it, so waiting costs nothing.
                patience_wall_s = float("inf")
            elif resuming:
                patience_wall_s = self._liveness.silence_wall_s
            elif any(map(names.is_ground, missing)):
                patience_wall_s = float("inf")
            elif not all(map(names.is_ground, self._peers)):
                patience_wall_s = _STRAGGLER_WALL_S
            else:  # The first UAV may be compiling its planner.
                patience_wall_s = self._liveness.answer_wall_s
            if time.monotonic() > progress_wall_s + patience_wall_s:
                reason = "did not connect to the new bus" if resuming else "never connected"
                self._news += [Left(name=name, reason=reason) for name in missing]
                break
            self._overdue = missing
            connected = len(self._peers)
            self._listen(_PROBE_WALL_S)
            if len(self._peers) > connected:
                progress_wall_s = time.monotonic()
        self._overdue = ()
        _log.info("gathered", missing=missing, wall_s=round(time.monotonic() - started_wall_s, 2))

    def exchange(self, wave: Wave) -> dict[str, list[Draft]]:
        """Deliver a wave, and wait until each recipient has answered or is gone."""
        self._wave = wave
        self._encoded = {}
        self._answers = {}
        self._awaited = set(wave.inboxes)
        for name in wave.inboxes:
            self._deliver(name)
        started_wall_s = time.monotonic()
        next_probe_wall_s = _PROBE_WALL_S
        while self._awaited:
            if time.monotonic() < started_wall_s + _EAGER_WALL_S:
                os.sched_yield()
                self._listen(0)
                continue
            self._listen(_PROBE_WALL_S)
            if (waited_wall_s := time.monotonic() - started_wall_s) > next_probe_wall_s:
                pause_wall_s = max(_PROBE_WALL_S, _PROBE_SHARE_OF_WAIT * waited_wall_s)
                next_probe_wall_s = waited_wall_s + pause_wall_s
                self._probe(is_overdue=waited_wall_s > self._liveness.answer_wall_s)
            if waited_wall_s > _OVERDUE_WALL_S:
                self._overdue = tuple(self._awaited)
        self._overdue = ()
        return self._answers

    def overdue(self) -> Collection[str]:
        """Those that have yet to connect, or to answer a wave that is a second old."""
        return self._overdue

    def call_the_roll(self, wave: int, present: Collection[str]) -> None:
        """Deliver the wave again with nothing in it, which each answers and none acts on."""
        self.exchange(Wave(wave, dict.fromkeys(present, ()), (), self._wave.welcome))

    def pause(self, wall_s: float) -> None:
        """Let wall time pass, while still greeting those that connect."""
        until_wall_s = time.monotonic() + wall_s
        while (left_wall_s := until_wall_s - time.monotonic()) > 0:
            self._listen(left_wall_s)

    def news(self) -> list[News]:
        """Who came, went or was turned away since the last call."""
        news = self._news
        self._news = []
        return news

    def dismiss_all(self) -> None:
        """Tell every process that the run is over."""
        self.pause(_PROBE_WALL_S)
        for route in self._routes.values():
            self._server.send(route, encode(Goodbye(reason="run_over")))

    def _deliver(self, name: str) -> None:
        peer = self._peers.get(name)
        wave = self._wave
        # Time stands still for the clock, so a new one is welcomed in the middle of a wave.
        is_welcome = name in wave.fresh or (name == names.CLOCK and peer and peer.is_blank)
        if peer is None or (peer.is_blank and not is_welcome):
            self._stop_awaiting(name)
            return
        inbox = wave.inboxes[name]
        if is_welcome:
            welcome = wave.welcome(name)
            frame = encode(Delivery(wave=wave.number, messages=tuple(inbox), welcome=welcome))
        else:
            frame = encode_delivery(wave.number, [*map(self._encode_once, inbox)])
        if not self._server.send(peer.route, frame):
            self._drop(name, "its connection is gone")

    def _encode_once(self, message: Message) -> bytes:
        if id(message) not in self._encoded:
            self._encoded[id(message)] = encode_message(message)
        return self._encoded[id(message)]

    def _probe(self, is_overdue: bool) -> None:
        """Sending is the only way to learn that a connection has closed."""
        for name in sorted(self._awaited.intersection(self._peers)):
            if not self._server.send(self._peers[name].route, b""):
                self._drop(name, "its connection is gone")
            elif is_overdue and name != names.CLOCK:
                self._drop(name, f"no answer for {self._liveness.answer_wall_s:g} s of wall time")

    def _drop(self, name: str, reason: str) -> None:
        _log.warning("participant left", name=name, reason=reason)
        del self._peers[name]
        self._stop_awaiting(name)
        if name != names.CLOCK:
            self._news.append(Left(name=name, reason=reason))

    def _stop_awaiting(self, name: str) -> None:
        if name != names.CLOCK:
            self._awaited.discard(name)

    def _listen(self, timeout_wall_s: float) -> None:
        incoming = self._server.receive(timeout_wall_s)
        if incoming is None:
            return
        name, route, frame = incoming
        if type(frame) is Hello:
            self._greet(incoming, frame)
            return
        if frame is not None and type(frame) is not Answer:
            self._refuse(name, f"only the bus sends a {frame.frame}")
        peer = self._peers.get(name)
        if peer is None or peer.route != route or name not in self._awaited:
            return
        if type(frame) is not Answer:  # A refused frame counts as an empty answer.
            peer.is_blank = False
            self._stop_awaiting(name)
        elif frame.wave == self._wave.number:
            peer.is_blank = False
            self._answers[name] = [Draft(m.recipient, m.body, m.cause) for m in frame.messages]
            self._awaited.remove(name)

    def _greet(self, incoming: Incoming, hello: Hello) -> None:
        name, route, _ = incoming
        if hello.name != name:
            reason = f"claims to be {hello.name[:100]} with the key of {name}"
            self._refuse(name, reason)
            self._server.send(route, encode(Goodbye(reason="refused", detail=reason)))
            return
        if route in self._replaced:
            self._server.send(route, encode(Goodbye(reason="replaced")))
            return
        if not self._server.send(route, b""):
            # It was left unread on a connection that has since closed. If its sender is back,
            # ZeroMQ has renamed the old route, which must not pass for a new process.
            return
        if (older := self._routes.get(name, route)) != route:
            self._replaced.add(older)
            self._server.send(older, encode(Goodbye(reason="replaced")))
            self._peers.pop(name, None)
        if name not in self._peers:
            _log.info("participant connected", name=name, incarnation=hello.incarnation)
            self._routes[name] = route
            self._peers[name] = _Peer(route, is_blank=hello.incarnation == 0)
            self._news.append(Connected(name, hello.incarnation))
        if name in self._awaited:  # The wave may have gone down with an earlier connection.
            self._deliver(name)

    def _refuse(self, name: str, reason: str) -> None:
        """Log a refusal, but let nobody fill the log with them."""
        now_wall_s = time.monotonic()
        since_wall_s = now_wall_s - _REPEAT_REFUSAL_WALL_S
        recent = {key: at for key, at in self._refused_wall_s.items() if at > since_wall_s}
        if (name, reason) not in recent and len(recent) < _MAX_RECENT_REFUSALS:
            recent[name, reason] = now_wall_s
            _log.warning("refused", name=name, reason=reason)
            self._news.append(Refused(name=name, reason=reason))
        self._refused_wall_s = recent
