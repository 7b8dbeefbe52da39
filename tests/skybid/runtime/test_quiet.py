"""Quiet time costs no messages, and hides nothing."""

import json

import pytest

from protocol import checkpoints
from protocol.bus.router import Router
from tests.runs import at_once, order, play

HALF_DAY_S = 43_200


def sparse(count):
    placed = [HALF_DAY_S * n for n in range(count)]
    return [order(f"o{s}", placed=s, window=(s + 900, s + 1500)) for s in placed]


@pytest.mark.parametrize("mechanism", ["ptessi-re", "market", "greedy"])
def test_days_without_orders_send_next_to_nothing(play_checked, mechanism):
    run = play_checked(sparse(4), {"fleet.uavs": 3, "auction.mechanism": mechanism})
    assert run.summary["on_time"] == 4
    assert len(run.messages("lull")) >= 3
    assert len(run.messages("tick")) < 3 * HALF_DAY_S / 30 / 10
    at_once("replay", run.path)


@pytest.mark.parametrize("killed_s", [100, 20_000])
def test_a_uav_that_dies_in_silence_is_missed_after_the_usual_heartbeats(tmp_path, killed_s):
    orders = [order("far", window=(30_000, 30_600)), *sparse(2)[1:]]
    faults = [{"kind": "kill", "target": "uav-1", "at_s": killed_s}]
    liveness = {"liveness.heartbeat_s": 30, "liveness.missed_heartbeats": 3}
    run = play(tmp_path / "run", orders, {"fleet.uavs": 2, "faults": faults, **liveness})
    assert any(beat.stands for beat in run.bodies("heartbeat", agent="uav-1"))
    assert 60 < run.messages("uav_silent")[0].time_s - killed_s <= 120
    assert run.summary["on_time"] == 2
    assert run.breaches() == []


@pytest.mark.parametrize(
    "settings",
    [
        {"auction.mechanism": "market", "airspace.separation": True},
        {"auction.mechanism": "cbba", "weather.wind_m_s": 5},
        {
            "changes": [
                {
                    "kind": "open_zone",
                    "at_s": 300,
                    "zone": "z",
                    "centre": (52.38, 4.9),
                    "radius_m": 400,
                }
            ]
        },
    ],
)
def test_a_restart_from_a_checkpoint_changes_no_flight(tmp_path, monkeypatch, settings):
    monkeypatch.setattr(checkpoints, "_LEAST_GAP", 150)
    monkeypatch.setattr(checkpoints, "_CHARACTERS_A_MESSAGE", 1000)
    settings = settings | {"fleet.uavs": 3, "demand.batches": 3}
    restarts = [
        {"kind": "restart", "target": target, "at_s": at_s}
        for at_s in (700, 1500, 2300)
        for target in ("bus", "clock")
    ]
    steady = play(tmp_path / "steady", 15, settings)
    restarted = play(tmp_path / "restarted", 15, settings | {"faults": restarts})
    assert len(restarted.messages("checkpoint")) > 3
    assert restarted.actions == steady.actions
    assert restarted.breaches() == []


def test_the_bus_s_checkpoint_is_what_reading_the_whole_log_gives(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "_LEAST_GAP", 400)
    noise = {"kind": "noise", "at_s": 0, "loss": 0.1, "jitter_s": 40}
    run = play(tmp_path / "run", 12, {"fleet.uavs": 3, "faults": [noise]})
    whole, resumed = (Router(run.folder.instance().briefings().clock) for _ in range(2))
    with run.folder.log() as log:
        resumed.load(json.loads(log.checkpoint()))
        waves = {}
        for entry in log.entries():
            waves.setdefault(entry.wave, []).append(entry.message)
    assert resumed.seq >= 400
    for wave in waves.values():
        whole.absorb(wave)
        if wave[0].seq > resumed.seq:
            resumed.absorb(wave)
            assert resumed.inboxes == whole.inboxes
    assert resumed.save() == whole.save()


def test_a_broadcast_in_the_last_instant_has_its_hearers(tmp_path):
    kill = {"kind": "kill", "target": "auctioneer", "at_s": 10}
    orders = [order("a", (1, 0), (45, 0), placed=20), order("b", (1, 0), (45, 0))]
    run = play(tmp_path / "run", orders, {"fleet.uavs": 1, "faults": [kill]})
    assert run.messages("order_news")[-1].time_s == run.messages("run_over")[0].time_s
    assert run.breaches() == []
