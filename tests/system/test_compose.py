"""A fleet in real containers, where an engine is present."""

import json
import os
import re
import shutil
import socket
import subprocess
import time
import uuid
from pathlib import Path
from urllib.request import Request, urlopen

import pytest

from tests.runs import Run, at_once, in_process, order, states, wait_until, write_orders

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.timeout(900)


def works(*command):
    return shutil.which(command[0]) and subprocess.run(command, capture_output=True).returncode == 0


def docker(*arguments):
    return subprocess.check_output(["docker", *arguments], text=True).strip()


class Project:
    def __init__(self, folder):
        self.name = f"skybid-test-{uuid.uuid4().hex[:8]}"
        self.folder = folder
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.view_port = free.getsockname()[1]
        self.run = Run(folder / "runs" / "compose")
        self.tool = (
            ["docker", "compose"] if works("docker", "compose", "version") else ["docker-compose"]
        )

    def compose(self, *arguments):
        environment = os.environ | {"SKYBID_IMAGE": "skybid:test", "COMPOSE_HTTP_TIMEOUT": "300"}
        environment["SKYBID_VIEW_PORT"] = str(self.view_port)
        command = [*self.tool, "-p", self.name, *arguments]
        return subprocess.check_output(command, cwd=self.folder, env=environment, text=True).strip()

    def inspect(self, service):
        return json.loads(docker("inspect", self.compose("ps", "-a", "-q", service)))[0]

    def has_ended(self):
        return not docker("ps", "-q", f"--filter=label=com.docker.compose.project={self.name}")


@pytest.fixture
def project(tmp_path):
    if not (works("docker", "info") and os.environ.get("SKYBID_TEST_CONTAINERS")):
        pytest.skip("real containers need a Docker engine and SKYBID_TEST_CONTAINERS=1")
    project = Project(tmp_path)
    yield project
    print(project.compose("logs", "--no-color", "--tail=20"))
    for guest in docker("ps", "-aq", f"--filter=label=skybid.project={project.name}").split():
        docker("rm", "--force", guest)
    project.compose("--profile", "view", "down", "--volumes", "--timeout=1")


def test_containers_are_killed_and_cut_off_and_the_run_verifies(project, audit):
    options = ["--uavs", 4, "--orders", 36, "--speed", 130, "--set", "liveness.silence_wall_s=2"]
    in_process("compose", *options, cwd=project.folder)
    project.compose("up", "--build", "--detach")
    run = project.run
    run.wait_for("award_ack")
    assert all(state["alive"] for state in states(run).values())
    uav = project.inspect("uav-2")
    assert docker("exec", uav["Id"], "id", "-u") == "10001"
    assert (
        docker("exec", uav["Id"], "find", "/tickets", "-type", "f") == "/tickets/uav-2/uav-2.json"
    )
    assert len(uav["Mounts"]) == 1

    project.compose("pause", "uav-3")
    assert states(run)["uav-3"]["paused"]
    project.compose("unpause", "uav-3")
    at_once("kill", run.path, "uav-1")
    at_once("kill", run.path, "auctioneer")
    run.wait_for("left", where=lambda message: message.body.name == "auctioneer")
    at_once("start", run.path, "auctioneer")
    run.wait_for("roll_call")
    project.compose("kill", "bus")
    time.sleep(3)
    seq = run.last_seq()
    project.compose("start", "bus")
    run.wait_for("tick", after=seq)
    assert {body.name for body in run.bodies("left", after=seq)} <= {"uav-1"}
    network = uav["HostConfig"]["NetworkMode"]
    docker("network", "disconnect", network, uav["Id"])
    seq = run.wait_for("uav_silent", where=lambda message: message.body.uav == "uav-2").seq
    docker("network", "connect", network, uav["Id"])
    run.wait_for("joined", where=lambda message: message.recipient == "uav-2", after=seq)
    at_once("start", run.path, "uav-5")
    run.wait_for("heartbeat", where=lambda message: message.sender == "uav-5")
    project.compose("kill", "auctioneer")
    seq = run.last_seq()
    dead = [name for name, state in states(run).items() if not state["alive"]]
    assert dead == ["auctioneer", "uav-1"]

    wait_until(project.has_ended, 400)
    assert {project.inspect(name)["State"]["ExitCode"] for name in ("bus", "clock", "uav-2")} == {0}
    assert in_process("verify", run.path).stdout.startswith("0 broken invariants")
    assert run.summary["on_time"] > 24
    assert "customers" in {message.sender for message in run.messages("order_closed", after=seq)}
    assert re.search(r"won (o\d+).* delivered \1 on time", project.compose("logs", "uav-3"), re.S)
    audit(run)

    results = run.summary
    project.compose("start", "uav-3", "bus")
    wait_until(project.has_ended)
    assert run.summary == results
    assert not run.path.with_name("compose-1").exists()


@pytest.mark.slow
def test_up_goes_on_with_a_stopped_run_and_keeps_a_finished_one(project):
    orders = [order("a"), order("b", placed=3000, window=(4000, 4600))]
    path = write_orders(project.folder / 'my $orders: "1".csv', orders)
    operators = 'operators=[{name = "red"}, {name = "Blue"}]'
    options = ["--uavs", 2, "--orders", path, "--speed", 200, "--set", operators]
    in_process("compose", *options, cwd=project.folder)
    project.compose("up", "--build", "--detach")
    run = project.run
    run.wait_for("award_ack")
    assert states(run)["auctioneer-Blue"]["alive"]
    project.compose("stop")
    assert {project.inspect(name)["State"]["ExitCode"] for name in ("bus", "clock", "uav-1")} == {0}
    assert not run.summary["complete"]
    project.compose("up")
    assert (run.summary["complete"], run.summary["on_time"]) == (True, 2)
    assert run.breaches() == []
    assert not run.path.with_name("compose-1").exists()
    project.compose("--profile", "view", "up", "--detach")
    assert Run(run.path.with_name("compose-1")).summary["complete"]
    run.wait_for("joined")
    assert not run.folder.is_over()
    token = wait_until(
        lambda: re.search(
            rf":{project.view_port}/#(\S+)", project.compose("--profile", "view", "logs", "view")
        )
    )[1]
    address = project.compose("--profile", "view", "port", "view", "8050")
    assert address.startswith("127.0.0.1:")
    assert b"Plotly" in urlopen(f"http://{address}/plotly.js").read()
    assert b"Leaflet" in urlopen(f"http://{address}/leaflet/leaflet.js").read()
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    urlopen(Request(f"http://{address}/api/faults", b'{"kind": "kill", "uav": "uav-1"}', headers))
    assert run.wait_for("fault").body.target == "uav-1"
