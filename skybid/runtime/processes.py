"""The processes of a run on this machine: starting them, and finding them again."""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import psutil

from protocol import names

FORKSERVER = "forkserver"
LAUNCHER = "launcher"

_GRACE_WALL_S = 2.0
_DELIBERATE = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


def is_crash(exit_code: int) -> bool:
    """Whether a process failed, rather than ended or was stopped. A signal's code is negative."""
    return exit_code != 0 and -exit_code not in _DELIBERATE


class Processes:
    """Starts a run's processes, and records them in its folder for any other process to find."""

    def __init__(self, run: Path) -> None:
        self._run = run.resolve()
        self._records = self._run / "processes"

    def ticket_path(self, name: str) -> Path:
        """Where the bus writes this participant's ticket."""
        return self._run / "keys" / f"{name}.json"

    def start(self, name: str, *extra: str, detach: bool = False) -> "subprocess.Popen[bytes]":
        """Start a participant, the bus or the fork server. None of them hears Ctrl-C."""
        if name in (names.BUS, FORKSERVER):
            arguments = [name, str(self._run), *extra]
        else:
            arguments = ["participant", str(self.ticket_path(name)), *extra]
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGHUP])
        try:
            with self.open_diagnostics(name) as diagnostics:
                # -P, or a folder named `agents` where the user stands would be imported as ours.
                process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "skybid.nodes", *arguments],
                    stdin=subprocess.DEVNULL,
                    stdout=diagnostics,
                    stderr=diagnostics,
                    env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONFAULTHANDLER": "1"},
                    start_new_session=detach,
                )
            self.record(name, process.pid)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return process

    def ask_launcher_to_start(self, name: str) -> Path:
        """Leave a request, and return its file, which is gone once the process has started."""
        path = self._records / f"{name}.wanted"
        path.touch()
        return path

    def wanted(self) -> dict[str, Path]:
        """The requests that wait for the launcher, by name."""
        return {path.stem: path for path in self._records.glob("*.wanted")}

    def stop_all(self, but: Collection[str]) -> None:
        """End every recorded process, politely at first."""
        others = [name for name in self.names() if name not in but]
        for stop in (psutil.Process.terminate, psutil.Process.kill):
            deadline_wall_s = time.monotonic() + _GRACE_WALL_S
            for process in filter(None, map(self.find, others)):
                with suppress(psutil.Error):
                    stop(process)
            while any(map(self.find, others)) and time.monotonic() < deadline_wall_s:
                time.sleep(0.01)

    def record(self, name: str, pid: int) -> None:
        """Note that a live process now has this name, in place of any earlier one."""
        self._records.mkdir(exist_ok=True)
        draft = self._records / f".{name}.{pid}"
        draft.write_text(json.dumps({"pid": pid, "born_s": _born_s(psutil.Process(pid))}))
        draft.replace(self._records / f"{name}.json")

    def names(self) -> list[str]:
        """The name of every process that was recorded, dead or alive."""
        return [path.stem for path in self._records.glob("*.json")]

    def pid(self, name: str) -> int | None:
        """The id last recorded under this name, or None. The process may have died since."""
        record = self._read(name)
        return int(record["pid"]) if record else None

    def find(self, name: str) -> psutil.Process | None:
        """The live process of that name. Its time of birth shows that the pid was not reused."""
        if record := self._read(name):
            with suppress(psutil.Error):
                process = psutil.Process(int(record["pid"]))
                is_same = abs(_born_s(process) - record["born_s"]) < 0.005
                if is_same and process.status() != psutil.STATUS_ZOMBIE:
                    return process
        return None

    def has_ended(self, name: str) -> bool:
        """Whether a process of that name was started, and is not alive."""
        return self.pid(name) is not None and self.find(name) is None

    def note_no_crash(self, pid: int) -> None:
        """Tell the others that a child has ended, and not by a crash. Only its parent knows."""
        (self._records / f"{pid}.ended").touch()

    def was_no_crash(self, name: str) -> bool:
        """Whether `note_no_crash` was called for the process last recorded under this name."""
        return (self._records / f"{self.pid(name)}.ended").exists()

    def open_diagnostics(self, name: str) -> BinaryIO:
        """Open the file for this process's output, to append to. The caller closes it."""
        (self._run / "diagnostics").mkdir(exist_ok=True)
        return self._diagnostics_path(name).open("ab")

    def last_words(self, name: str, exit_code: int) -> str:
        """What to tell the user of a process that crashed."""
        path = self._diagnostics_path(name)
        if exit_code < 0:
            cause = signal.strsignal(-exit_code)
            return f"{name} crashed: {signal.Signals(-exit_code).name}, {cause} (see {path})"
        lines = path.read_text(errors="replace").strip().splitlines() or ["it said nothing"]
        cause = lines[-1].removeprefix("skybid: ")
        is_of_a_child = name == FORKSERVER and names.is_participant(cause.partition(" ")[0])
        return cause if is_of_a_child else f"{name} failed: {cause} (see {path})"

    def _diagnostics_path(self, name: str) -> Path:
        return self._run / "diagnostics" / f"{name}.log"

    def _read(self, name: str) -> dict[str, float] | None:
        try:
            return dict(json.loads((self._records / f"{name}.json").read_bytes()))
        except FileNotFoundError:
            return None


def _born_s(process: psutil.Process) -> float:
    """Linux counts from boot, so its dates move whenever the system's clock is set."""
    return process.create_time() - (psutil.boot_time() if psutil.LINUX else 0)
