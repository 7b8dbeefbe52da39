"""Chaos with real processes: a seed picks a scenario, and signals for its processes.

The scenario is first played in this process. That twin sets the pace, and is the yardstick for the
size of the log.
"""

import math
import random
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from protocol import names
from protocol.log import LogError
from skybid.analysis.invariants.verify import breaches
from skybid.experiments.chaos.in_process import try_seed
from skybid.run_folder import RunFolder
from skybid.runtime.control import Control
from skybid.runtime.machine import wait_for
from skybid.runtime.processes import LAUNCHER, Processes
from skybid.runtime.roster import outlives_auctioneer
from skybid.scenario.scenario_file import load_scenario
from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError, RunError

LONGEST_OUTAGE_WALL_S = 15.0

_SHORT_OUTAGE_WALL_S = 2.0  # Several of these fit into one run.
_FOR_GOOD = 0.4  # The chance that an auctioneer is killed and never started again.
_PLAY_WALL_S = 10.0
_LONGEST_TICK_WALL_S = 5.0
_STALL_WALL_S = 120.0  # With every process back and no new message, the run has hung.
_POLL_WALL_S = 0.2
_LOG_ALLOWANCE = 4  # Times the twin's messages for each simulated second.
_SPARE_MESSAGES = 5000


class Blow(NamedTuple):
    """A signal that is sent once the log is so long, and undone after so many seconds, if ever."""

    share: float  # Of the twin's messages.
    name: str
    signal: signal.Signals
    outage_wall_s: float


class _Progress(NamedTuple):
    messages: int
    span_s: float


def blows_of(seed: int, scenario: Scenario) -> list[Blow]:
    """One to three strikes, each at some of the processes, which come back in any order.

    An auctioneer may also come and go, and die for good if the run can end without it.
    """
    rng = random.Random(f"real {seed}")
    everyone = [names.BUS, *scenario.participants]
    blows = []
    for _ in range(rng.randint(1, 3)):
        share = max(rng.uniform(-0.05, 0.9), 0)  # Some strike as the processes start.
        count = rng.choice([1, 2, 3, rng.randint(1, len(everyone))])
        for name in rng.sample(everyone, count):
            kind = rng.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGSTOP])
            later = rng.choice([0, 0, rng.uniform(0, 0.02)])
            blows.append(Blow(share + later, name, kind, rng.uniform(0, LONGEST_OUTAGE_WALL_S)))
    for name in everyone:
        if names.role_of(name) == names.AUCTIONEER:
            blows += _auctioneer_kills(rng, name, outlives_auctioneer(scenario))
    return sorted(blows)


def _auctioneer_kills(rng: random.Random, name: str, may_stay_dead: bool) -> list[Blow]:
    outages_wall_s = [rng.uniform(0, _SHORT_OUTAGE_WALL_S) for _ in range(rng.choice([0, 0, 1, 3]))]
    if may_stay_dead and rng.random() < _FOR_GOOD:
        outages_wall_s.append(math.inf)
    # No share is 0, since a run does not begin without its auctioneer.
    shares = sorted(rng.uniform(0.01, 0.8) for _ in outages_wall_s)
    return [
        Blow(share, name, signal.SIGKILL, outage_wall_s)
        for share, outage_wall_s in zip(shares, outages_wall_s, strict=True)
    ]


def try_seed_for_real(seed: int, out: Path | None = None) -> list[str]:
    """What broke. The run is kept only if `out` is given."""
    with tempfile.TemporaryDirectory(prefix="skybid-chaos-") as name:
        scratch = Path(name)
        twin = RunFolder(scratch / "twin")
        if found := try_seed(seed, twin.path):
            return found
        folder = RunFolder(out or scratch / "run")
        if out and out.exists() and any(out.iterdir()):
            raise InputError(f"{out}: already exists; choose another --out")
        blows = blows_of(seed, load_scenario(twin.scenario_path))
        found = _play(twin, folder, blows, scratch / "stderr.txt")
        if folder.log_path.exists():
            found += breaches(folder.log_path, load_scenario(folder.scenario_path).model_dump())
        return found


def _play(twin: RunFolder, folder: RunFolder, blows: list[Blow], stderr_path: Path) -> list[str]:
    calm = _progress(twin)
    # A twin may end at once. With signals it may need heartbeats, which must not look like a hang.
    heartbeat_s = load_scenario(twin.scenario_path).liveness.heartbeat_s
    speed = max(calm.span_s / _PLAY_WALL_S, heartbeat_s / _LONGEST_TICK_WALL_S)
    command = [sys.executable, "-P", "-m", "skybid", "run", str(twin.scenario_path)]
    command += ["--speed", str(speed), "--out", str(folder.path)]
    with stderr_path.open("wb") as stderr:
        launcher = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=stderr)
    try:
        found = _strike_and_watch(launcher, folder, blows, calm)
    finally:
        launcher.terminate()
        launcher.wait()
    processes = Processes(folder.path)
    found += [f"{name} outlived the run" for name in processes.names() if processes.find(name)]
    processes.stop_all(but=[LAUNCHER])
    if launcher.returncode and not found:
        said = stderr_path.read_text(errors="replace").strip().splitlines()[-1:]
        found.append(f"skybid run exited with {launcher.returncode}: {' '.join(said)}")
    return found


def _strike_and_watch(
    launcher: "subprocess.Popen[bytes]", folder: RunFolder, blows: list[Blow], calm: _Progress
) -> list[str]:
    processes = Processes(folder.path)
    outages: dict[str, Future[list[str]]] = {}
    found: list[str] = []
    last = _Progress(0, 0.0)
    moved_wall_s = time.monotonic()
    with ThreadPoolExecutor(len(blows)) as pool:
        while launcher.poll() is None and not found:
            time.sleep(_POLL_WALL_S)
            now = _progress(folder)
            for name in [name for name, outage in outages.items() if outage.done()]:
                found += outages.pop(name).result()
            for blow in [each for each in blows if each.share * calm.messages <= now.messages]:
                if blow.name not in outages and (process := processes.find(blow.name)):
                    blows.remove(blow)
                    outages[blow.name] = pool.submit(_inflict, blow, process, folder, launcher)
            if outages or now != last:
                last = now
                moved_wall_s = time.monotonic()
            if time.monotonic() > moved_wall_s + _STALL_WALL_S:
                found.append(f"the run hangs after {now.messages:,} messages")
            lengthening = max(now.span_s / max(calm.span_s, 1), 1)
            if now.messages > _LOG_ALLOWANCE * calm.messages * lengthening + _SPARE_MESSAGES:
                found.append(f"{now.messages:,} messages, where no signal gives {calm.messages:,}")
        if found:
            launcher.terminate()
    return found


def _inflict(
    blow: Blow, process: psutil.Process, folder: RunFolder, launcher: "subprocess.Popen[bytes]"
) -> list[str]:
    """Send the signal, wait, and undo it as a user would. Returns what went wrong with that."""
    with suppress(psutil.NoSuchProcess):
        process.send_signal(blow.signal)
    if math.isinf(blow.outage_wall_s):
        return []
    until_wall_s = time.monotonic() + max(blow.outage_wall_s, _POLL_WALL_S)
    while time.monotonic() < until_wall_s and launcher.returncode is None:
        time.sleep(_POLL_WALL_S)
    try:
        if blow.signal == signal.SIGSTOP:
            with suppress(psutil.NoSuchProcess):
                process.resume()
        elif launcher.returncode is None:
            # On a busy machine, a killed process can outlast a short outage.
            wait_for(lambda: _is_dead(process), f"{blow.name} does not die")
            Control(folder.path).start(blow.name)
    except (InputError, RunError) as error:
        if not folder.is_over():
            return [f"{blow.name} could not be started again: {error}"]
    return []


def _is_dead(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


def _progress(folder: RunFolder) -> _Progress:
    with suppress(LogError), folder.log() as log:
        last = log.last_seq()
        ends = [*log.messages(until=min(last, 1)), *log.messages(after=last - 1, until=last)]
        if ends:
            return _Progress(last, ends[-1].time_s - ends[0].time_s)
    return _Progress(0, 0.0)
