"""The HTTP API of a live run that has no auctioneer."""

import pytest

from tests.runs import at_once, live_run, wait_until
from tests.system.test_live_runs import Client


@pytest.mark.parametrize(("mechanism", "transport"), [("cbba", "local"), ("ptessi-re", "zmq")])
def test_a_submitted_order_shows_its_holder_and_its_end(tmp_path, mechanism, transport):
    options = "--stay-up", "--api", "--port", 0, "--uavs", 1, "--speed", 300
    options += "--mechanism", mechanism, "--transport", transport
    with live_run(tmp_path / "run", *options) as run:
        api = Client(run)
        run.wait_for("tick")
        if mechanism != "cbba":
            at_once("kill", run.path, "auctioneer")
        assert api.submit("later", ready_in_s=40_000, due_in_s=86_400)[0] == 201
        held = wait_until(lambda: (state := api.state("later"))["expected_s"] and state, 60)
        assert (held["state"], held["uav"]) == ("awarded", "uav-1")
        assert api("orders/later/cancel")[1]["state"] == "cancelled"
        assert api.submit("now")[0] == 201
        wait_until(lambda: api.state("now")["state"] == "on_time", 60)
        assert api("end")[0] == 204
        run.wait_for("run_over")
