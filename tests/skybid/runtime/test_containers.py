"""What is read from the engine's answers. tests/system has the real containers."""

import json

from skybid.run_folder import RunFolder
from skybid.runtime.containers import engine


def inspected(service, pid):
    labels = {"com.docker.compose.project": "p", "com.docker.compose.service": service}
    return {"Config": {"Labels": labels}, "State": {"Pid": pid, "Running": pid > 0}}


def test_the_states_are_those_that_docker_inspect_gives(tmp_path, monkeypatch):
    folder = RunFolder(tmp_path / "compose")
    folder.keys_path.mkdir(parents=True)
    folder.container_path.write_text("0123456789ab\n")
    fleet = json.dumps([inspected("setup", 0), inspected("bus", 7), inspected("uav-1", 0)])
    answers = {"version": "", "ps": "a b c", "container": fleet}
    monkeypatch.setattr(engine, "_docker", lambda verb, *_, **__: answers[verb])
    states = engine.Containers(folder).states()
    assert list(states.values()) == [("bus", 7, True), ("uav-1", None, False)]
