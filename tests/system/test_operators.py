"""Several operators as real processes."""

from tests.runs import HUB, at_once, in_process, live_run, place, states
from tests.system.test_real_faults import finish

SCENARIO = """
[demand]
orders = 8
batches = 2
stays_open = true
[airspace]
separation = true
priority = "negotiated"
[[operators]]
name = "red"
uavs = 2
[[operators]]
name = "blue"
uavs = 1
mechanism = "greedy"
"""


def test_one_auctioneer_is_killed_while_the_other_takes_an_order_and_a_uav(tmp_path, audit):
    (tmp_path / "s.toml").write_text(SCENARIO)
    with live_run(tmp_path / "run", tmp_path / "s.toml", "--speed", 600) as run:
        run.wait_for("award_ack")
        assert {"auctioneer-red", "auctioneer-blue", "customers-blue"} < states(run).keys()
        unnamed = in_process("kill", run.path, "auctioneer", check=False)
        assert (unnamed.returncode, "auctioneer-blue" in unnamed.stderr) == (2, True)
        at_once("kill", run.path, "auctioneer-red")
        assert at_once("fleet", "add", run.path, "--operator", "blue") == "Added uav-5\n"
        pickup, dropoff = ("{},{}".format(*at) for at in (HUB, place(1, 0)))
        places = "--pickup", pickup, "--dropoff", dropoff
        at_once("order", "submit", run.path, "x", *places, "--operator", "blue")
        at_once("order", "submit", run.path, "y", *places)
        assert "with blue" in at_once("order", "status", run.path, "x")
        at_once("start", run.path, "auctioneer-red")
        run.wait_for("roll_call")
        run.wait_for("order_placed", where=lambda message: message.time_s == 600)
        at_once("fleet", "end", run.path)
        finish(run)
    assert (run.orders["x"]["operator"], run.orders["x"]["status"]) == ("blue", "on_time")
    assert run.orders["y"]["operator"] in ("red", "blue")
    assert sum(each["orders"] for each in run.summary["operators"].values()) == 10
    audit(run)
