"""A fleet of real processes that has nothing to do."""

from skybid.runtime.live_fleet import LiveFleet
from skybid.runtime.pulse import feel
from tests.runs import at_once, live_run, place, wait_until


def test_time_passes_in_a_lull_and_an_order_or_a_death_ends_it(tmp_path):
    with live_run(tmp_path / "run", "--stay-up", "--uavs", 2, "--speed", 600) as run:
        lull = run.wait_for("lull")
        wait_until(lambda: feel(run.folder)[0].now_s > lull.time_s + 600)
        assert run.last_seq() == lull.seq
        at_once("kill", run.path, "bus")
        at_once("start", run.path, "bus")
        at_once("kill", run.path, "uav-2")
        assert run.wait_for("left").time_s > lull.time_s + 500
        run.wait_for("uav_silent")
        LiveFleet(run.folder).change("submit", order="a", pickup=place(1, 0), dropoff=place(2, 0))
        assert run.wait_for("order_closed").body.status == "on_time"


def test_status_tells_of_a_local_run_that_was_killed(tmp_path):
    with live_run(tmp_path / "run", "--stay-up", "--uavs", 1, "--transport", "local") as run:
        wait_until(lambda: feel(run.folder)[0])
        assert "waits" not in at_once("status", run.path)
        run.launcher.kill()
        wait_until(lambda: "has died or is frozen" in at_once("status", run.path), 30)
