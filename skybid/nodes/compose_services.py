"""What the `setup`, `bus` and `view` services run."""

import fcntl
import os
import signal
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import structlog

from protocol import names
from protocol.bus.keys import Ticket
from protocol.log import LogError
from skybid.analysis.summary import describe_run
from skybid.nodes.bus import run_bus
from skybid.run_folder import Launch, RunFolder
from skybid.runtime import END_NOTE, VIEW_PORT
from skybid.runtime.containers import BUS_ADDRESS, BUS_PORT, RUN_NAME, TICKETS, USER_ID
from skybid.runtime.launch_options import checked_speed
from skybid.runtime.progress import show_progress
from skybid.scenario.instance import Instance, prepare
from skybid.scenario.scenario_file import load_scenario
from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError
from skybid.support.version import VERSION

_UP_MARK_WALL_S = 10.0  # How much later than `setup` its fellow service may start.

_log = structlog.get_logger()


def set_up(runs: Path) -> None:
    """Go on with an unfinished run of the same scenario, or under `up` start a new one.

    The last run is then kept under a number.
    """
    instance, speed = _read_environment()
    _check_services(instance.scenario)
    folder = RunFolder(runs / RUN_NAME)
    if _can_resume(folder, instance):
        launch = folder.launch().model_copy(update={"speed": speed})
        folder.launch_path.write_text(launch.model_dump_json(indent=2) + "\n")
        _log.info(f"going on with the unfinished run in runs/{RUN_NAME}")
    elif folder.log_path.exists() and not _is_new_run_wanted(folder):
        _log.info(f"runs/{RUN_NAME} is left as it is; `docker compose up` starts a new run")
        return
    else:
        _put_aside(folder)
        listen = f"0.0.0.0:{BUS_PORT}"
        launch = Launch(transport="compose", speed=speed, listen=listen, started_wall_s=time.time())
        RunFolder.create(folder.path, instance, launch)
        folder.keys_path.mkdir()
        _take_back_tickets(is_over=False)
    folder.container_path.write_text(socket.gethostname() + "\n")
    _share(folder, runs.stat().st_uid)
    _log.info(f"watch it with: skybid log runs/{RUN_NAME} --follow")


def serve_bus(runs: Path) -> None:
    """Be the bus of the run that `set_up` left in `runs`, unless that run is over.

    Raises InputError if another fleet is playing it.
    """
    folder = RunFolder.open(runs / RUN_NAME)
    if folder.is_over() and not folder.keys_path.exists():
        _log.info("the run is over; `docker compose up` starts another")
        return
    instance = folder.instance()
    with _playing(folder), show_progress(folder, len(instance.orders)):
        summary = run_bus(folder, _hand_out)
    _take_back_tickets(is_over=True)  # This tells those that were cut off that the run is over.
    print(describe_run(summary, instance.scenario, Path("runs") / RUN_NAME))


def serve_view(runs: Path) -> None:
    """Serve the viewer of the run in `runs` until the container is stopped."""
    from skybid.web.server import serving

    port = os.environ.get("SKYBID_VIEW_PORT")
    if port == "0":
        _log.info("Docker chose the port; `docker compose port view 8050` prints it")
        port = "PORT"
    # Compose publishes this on the host's loopback alone.
    with serving(RunFolder.open(runs / RUN_NAME), VIEW_PORT, host="0.0.0.0", published_port=port):
        signal.pause()


def _read_environment() -> tuple[Instance, float | None]:
    try:
        speed = checked_speed(float(os.environ["SKYBID_SPEED"]))
    except ValueError:
        raise InputError("SKYBID_SPEED: should be a number") from None
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "SKYBID_SCENARIO"
        path.write_text(os.environ["SKYBID_SCENARIO"], encoding="utf-8")
        return prepare(load_scenario(path)), speed


def _check_services(scenario: Scenario) -> None:
    """Each participant's service has a folder for its ticket."""
    services = {path.name for path in Path(TICKETS).iterdir()}
    ground = scenario.directory.ground
    if {*filter(names.is_ground, services)} != {*ground}:
        if scenario.operators[1:] or names.CUSTOMERS not in services:
            raise InputError(
                f"operators: the scenario needs {', '.join(ground)}, unlike the services; "
                "`skybid compose SCENARIO.toml` sets both"
            )
        needs = "needs an" if scenario.has_auctioneer else "has no"
        raise InputError(
            f"auction.mechanism: {scenario.mechanisms[0]} {needs} auctioneer, unlike the "
            "services; `skybid compose --mechanism NAME` sets both"
        )
    if len(services) != len(scenario.participants):
        raise InputError(
            "fleet.uavs differs from the services; `skybid compose --uavs N` sets both"
        )


def _can_resume(folder: RunFolder, instance: Instance) -> bool:
    with suppress(InputError, LogError):
        is_same = folder.instance().briefings() == instance.briefings()
        return (
            is_same
            and folder.launch().version == VERSION
            and folder.keys_path.exists()
            and not folder.is_over()
        )
    return False


def _is_new_run_wanted(last: RunFolder) -> bool:
    """Whether `up` has left its mark since the last run was written to."""
    if "SKYBID_UP_MARK" not in os.environ:  # A compose file of release 0.1.
        return True
    mark = Path(os.environ["SKYBID_UP_MARK"])
    written_s = last.log_path.stat().st_mtime
    if written_s > time.time():  # It was copied from a machine whose clock is ahead.
        written_s = time.time() - _UP_MARK_WALL_S
    deadline_wall_s = time.monotonic() + _UP_MARK_WALL_S
    while not (mark.exists() and mark.stat().st_mtime > written_s):
        if time.monotonic() > deadline_wall_s:
            return False
        time.sleep(0.05)
    return True


def _put_aside(folder: RunFolder) -> None:
    if folder.path.exists():
        with _playing(folder):
            paths = (folder.path.with_name(f"{RUN_NAME}-{number}") for number in count(1))
            kept = folder.path.rename(next(path for path in paths if not path.exists()))
        _log.info(f"the last run is now in runs/{kept.name}")


@contextmanager
def _playing(folder: RunFolder) -> Iterator[None]:
    """Containers have a port each, so here it takes a lock to keep two buses off one log."""
    handle = os.open(folder.path, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"runs/{RUN_NAME}: a fleet is still playing it; stop that first"
            ) from None
        yield
    finally:
        os.close(handle)


def _share(folder: RunFolder, owner: int) -> None:
    """The host's user owns the run, and the bus writes it through its group."""
    for path in (folder.path, *folder.path.rglob("*")):
        if not path.is_symlink():
            is_secret = path.is_relative_to(folder.keys_path)
            mode = 0o2775 if path.is_dir() else 0o664
            with suppress(FileNotFoundError):  # A live bus makes and removes files.
                os.chown(path, owner, USER_ID)
                path.chmod(mode & ~0o007 if is_secret else mode)
    for tickets in Path(TICKETS).iterdir():
        os.chown(tickets, USER_ID, USER_ID)


def _hand_out(ticket: Ticket) -> None:
    reachable = ticket.model_copy(update={"address": f"tcp://{BUS_ADDRESS}"})
    reachable.save(Path(TICKETS) / ticket.name / f"{ticket.name}.json")


def _take_back_tickets(is_over: bool) -> None:
    for tickets in Path(TICKETS).iterdir():
        for path in tickets.iterdir():
            path.unlink()
        if is_over:
            (tickets / END_NOTE).touch()
