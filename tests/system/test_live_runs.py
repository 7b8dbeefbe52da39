"""The HTTP API and the commands, against runs that stay up."""

import http.client
import json
import re
import signal
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from skybid.runtime import live_fleet
from skybid.support.errors import InputError
from tests.runs import at_once, live_run, place, survivors, wait_until


class Client:
    def __init__(self, run):
        stderr = run.path.with_suffix(".stderr")
        found = wait_until(lambda: re.search(r"(http://\S+)/docs#(\S+)\n", stderr.read_text()))
        self.url, self.token = found.groups()

    def __call__(self, path, body=None, method="POST", token=None):
        headers = {"Authorization": f"Bearer {token or self.token}"}
        headers["Content-Type"] = "application/json"
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(f"{self.url}/api/{path}", data, headers, method=method)
        try:
            with urllib.request.urlopen(request) as response:
                return response.status, json.loads(response.read() or "null")
        except urllib.error.HTTPError as error:
            return error.code, json.loads(error.read())["detail"]

    def submit(self, name, **fields):
        return self("orders", {"id": name, "pickup": place(1, 0), "dropoff": place(1, 1), **fields})

    def state(self, name):
        return self(f"orders/{name}", method="GET")[1]


def chunked(url, size):
    """The status for a body that states no length, and comes with no token."""
    connection = http.client.HTTPConnection(url.removeprefix("http://"))
    connection.request("POST", "/api/orders", iter([b" " * size]))
    with closing(connection):
        return connection.getresponse().status


def test_no_acknowledged_order_is_lost_across_restarts(tmp_path, audit):
    options = "--stay-up", "--api", "--port", 0, "--uavs", 3, "--speed", 300
    with live_run(tmp_path / "run", *options) as run, ThreadPoolExecutor(4) as pool:
        api, roomy = Client(run), {"due_in_s": 86_400}
        statuses = pool.map(lambda _: api.submit("twice", **roomy)[0], range(4))
        assert sorted(statuses) == [200, 200, 200, 201]
        assert api.submit("twice", due_in_s=60) == (409, "twice: another order has that id")
        assert api.submit("later", ready_in_s=40_000, **roomy)[0] == 201
        held = wait_until(lambda: (state := api.state("later"))["expected_s"] and state)
        assert held["state"] == "awarded"
        assert 200 < held["expected_s"] - held["order"]["ready_s"] < 700

        racing = [pool.submit(api.submit, f"racing-{n}", **roomy) for n in range(3)]
        at_once("kill", run.path, "auctioneer")
        assert [each.result()[0] for each in racing] == [201] * 3
        assert api.submit("while/down", **roomy)[1]["state"] == "open"
        assert api("orders/while%2Fdown/move", {"dropoff": place(2, 1)})[0] == 200
        for _ in range(2):
            assert api("orders/later/cancel")[1]["state"] == "cancelled"
        at_once("start", run.path, "auctioneer")
        at_once("kill", run.path, "bus")
        at_once("start", run.path, "bus")
        assert api.submit("while/down", **roomy)[0] == 200
        assert api.submit("after", **roomy)[0] == 201

        assert api("uavs") == (201, {"uav": "uav-4"})
        assert api("uavs", {}) == (201, {"uav": "uav-5"})
        assert api("uavs/uav-1/retire")[0] == 200
        assert "like a Unix time" in api.submit("unix", latest_s=1.8e9)[1]
        wait_until(lambda: api.state("twice")["delivered_s"])
        assert "was delivered by uav-" in api("orders/twice/cancel")[1]
        assert chunked(api.url, 70_000) == 413
        assert chunked(api.url, 1000) in (401, 422)
        assert api("orders/nope/cancel")[0] == api("uavs/uav-9/retire")[0] == 404
        assert api.submit("bad", pickup=[float("nan"), 0])[0] == 422
        assert api.submit("x" * 70_000)[0] == 413
        assert api("end", token="wrong")[0] == api("orders/after", None, "GET", "wrong")[0] == 401
        assert api("end")[0] == 204
        assert run.launcher.wait(200) == 0
    ends = {name: row["status"] for name, row in run.orders.items()}
    delivered = ["twice", "racing-0", "racing-1", "racing-2", "while/down", "after"]
    assert ends == {"later": "cancelled", **dict.fromkeys(delivered, "on_time")}
    assert float(run.orders["while/down"]["dropoff_lon"]) == place(2, 1)[1]
    assert run.breaches() == survivors(run) == []
    audit(run)


def test_the_commands_change_a_run_in_one_process(tmp_path, monkeypatch):
    options = "--stay-up", "--uavs", 1, "--speed", 600, "--transport", "local"
    with live_run(tmp_path / "run", *options) as run:
        run.wait_for("tick")
        trip = "--pickup", "52.37,4.9", "--dropoff", "52.38,4.9", "--due-in", 200_000
        assert at_once("order", "submit", run.path, "a", *trip, "--ready-in", 1e5) == "Placed a\n"
        assert "had already" in at_once("order", "submit", run.path, "a", *trip, "--ready-in", 1e5)
        wait_until(lambda: "awarded, uav-1, expected" in at_once("order", "status", run.path, "a"))
        assert at_once("fleet", "add", run.path) == "Added uav-2\n"
        at_once("fleet", "retire", run.path, "uav-1")
        wait_until(lambda: "awarded, uav-2" in at_once("order", "status", run.path, "a"))
        at_once("zone", "open", run.path, "fire", "--centre", "52.38,4.9", "--radius-m", 200)
        wait_until(lambda: "suspended" in at_once("order", "status", run.path, "a"))
        at_once("order", "move", run.path, "a", "--dropoff", "52.36,4.9")
        at_once("order", "delay", run.path, "a", "--ready-in", 1.1e5)
        at_once("zone", "close", run.path, "fire")
        at_once("fleet", "end", run.path)
        with pytest.raises(InputError, match="takes no more orders"):
            at_once("order", "submit", run.path, "b", *trip)

        monkeypatch.setattr(live_fleet, "PATIENCE_WALL_S", 0.1)
        run.launcher.send_signal(signal.SIGSTOP)
        try:
            with pytest.raises(live_fleet.NoAnswerError, match="nothing was changed"):
                at_once("order", "cancel", run.path, "a")
        finally:
            run.launcher.send_signal(signal.SIGCONT)
            monkeypatch.undo()
        at_once("order", "cancel", run.path, "a")
        assert run.launcher.wait(200) == 0
    assert json.loads(at_once("order", "status", run.path, "a", "--json"))["state"] == "cancelled"
    assert run.breaches() == []
    assert at_once("replay", run.path).startswith("Every answer is the same")
