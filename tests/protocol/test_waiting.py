"""What the bus does while it waits, with the wall clock in the test's hands."""

import time
from types import SimpleNamespace

import pytest

from protocol.briefings import ClockBriefing
from protocol.bus import zmq_transport
from protocol.bus.local import LocalTransport
from protocol.bus.transport import Connected, Wave
from protocol.bus.zmq_server import Incoming
from protocol.codec import Answer, Hello
from protocol.messages.control import Idle, Left
from protocol.settings import DAY_S, LivenessSettings
from skybid.analysis.invariants.records import LogRecord
from skybid.analysis.invariants.sequence import Sequence
from skybid.runtime.participants import build
from tests.runs import order, play

ZMQ_QUEUE_FRAMES = 1000


class BusyUav:
    """A gate behind which one UAV reads nothing for so long, and then answers."""

    def __init__(self, busy_wall_s):
        self.wall_s = 0
        self.unread = 0
        self.busy_wall_s = busy_wall_s
        self.frames = [Hello(name="uav-1", incarnation=1)]

    def send(self, route, data):
        self.unread += 1
        return True

    def receive(self, timeout_wall_s):
        self.wall_s += max(timeout_wall_s, 1e-5)
        if self.wall_s > self.busy_wall_s:
            self.frames.append(Answer(wave=1, messages=()))
        return Incoming("uav-1", b"route", self.frames.pop()) if self.frames else None


@pytest.mark.parametrize("busy_wall_s", [80, 7200])
def test_probes_never_fill_a_busy_participant_s_queue(monkeypatch, busy_wall_s):
    server = BusyUav(busy_wall_s)
    monkeypatch.setattr(zmq_transport, "time", SimpleNamespace(monotonic=lambda: server.wall_s))
    transport = zmq_transport.ZmqTransport(server, LivenessSettings(answer_wall_s=DAY_S))
    transport.gather(["uav-1"], resuming=False)
    assert transport.exchange(Wave(1, {"uav-1": []}, (), None)) == {"uav-1": []}
    assert server.unread < ZMQ_QUEUE_FRAMES / 4


def test_a_clock_that_ignores_the_bus_for_a_second_fills_no_log(tmp_path):
    def with_a_deaf_clock(briefing):
        participant, until_wall_s = build(briefing), time.monotonic() + 1

        def handle(message):
            is_deaf = isinstance(message.body, Idle) and time.monotonic() < until_wall_s
            return [] if is_deaf else participant.handle(message)

        is_clock = isinstance(briefing, ClockBriefing)
        return SimpleNamespace(handle=handle) if is_clock else participant

    run = play(tmp_path / "run", 1, factory=with_a_deaf_clock)
    assert len(run.messages("idle")) < len(run.messages("advance")) + 10
    assert run.breaches() == []


def test_verify_finds_a_bus_that_idles_in_a_loop():
    checker = Sequence({})
    for seq in range(1, 100):
        checker.see(LogRecord(seq, 0, "bus", 0, "clock", None, "idle", {}))
    (breach,) = checker.breaches
    assert "no clock answers" in breach


@pytest.mark.parametrize("until_s", [500, 5000])
def test_a_process_that_returns_during_a_scripted_kill_joins_at_its_end(
    tmp_path, monkeypatch, until_s
):
    script = [(30, Left(name="customers", reason="killed")), (210, Connected("customers", 0))]
    exchange = LocalTransport.exchange

    def with_a_real_kill(transport, wave):
        times_s = [message.time_s for inbox in wave.inboxes.values() for message in inbox]
        assert max(times_s, default=0) < 20_000, "the customers never came back"
        if script and max(times_s, default=0) >= script[0][0]:
            transport._news.append(script.pop(0)[1])
        return exchange(transport, wave)

    monkeypatch.setattr(LocalTransport, "exchange", with_a_real_kill)
    monkeypatch.setattr(LocalTransport, "pause", lambda *_: pytest.fail("the bus has halted"))
    kill = {"kind": "kill", "target": "customers", "at_s": 100, "until_s": until_s}
    orders = [order("first"), order("second", window=(6000, 9000), placed=600)]
    assert play(tmp_path / "run", orders, {"faults": [kill]}).summary["on_time"] == 2
