"""The example UAV, which shares no code with skybid, in a real fleet."""

import subprocess
import sys
from pathlib import Path

from tests.runs import in_process, live_run, order, wait_until, write_orders

CLIENT = Path(__file__).parents[2] / "examples" / "tiny_uav.py"


def test_the_manual_s_own_uav_joins_a_fleet_and_delivers_an_order(tmp_path, audit):
    orders = write_orders(tmp_path / "o.csv", [order("a"), order("b", (0, 1), (0, 2))])
    assert "skybid" not in CLIENT.read_text()
    with live_run(tmp_path / "run", "--orders", orders, "--uavs", 2, "--external", "uav-2") as run:
        wait_until((run.folder.keys_path / "bus.json").exists)
        in_process("invite", run.path, "uav-2", "--out", tmp_path / "ticket")
        subprocess.run([sys.executable, CLIENT, tmp_path / "ticket"], check=True, timeout=200)
        assert run.launcher.wait(60) == 0
    assert [(row["uav"], row["status"]) for row in run.orders.values()] == [
        ("uav-2", "on_time"),
        ("uav-1", "on_time"),
    ]
    assert run.bodies("refused") == run.breaches() == []
    audit(run)
    in_process("replay", run.path, "--skip", "uav-2")
