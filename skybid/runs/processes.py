"""The processes of a run on this machine: starting them, and finding them again."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import psutil

from protocol import names

NURSERY = "nursery"


class Processes:
    def __init__(self, run: Path) -> None:
        self._run = run.resolve()
        self._records = self._run / "processes"

    def ticket_path(self, name: str) -> Path:
        return self._run / "keys" / f"{name}.json"

    def start(self, name: str, *extra: str, detach: bool = False) -> "subprocess.Popen[bytes]":
        """Start a participant, the bus or the nursery. None of them hears Ctrl-C."""
        if name in (names.BUS, NURSERY):
            arguments = [name, str(self._run), *extra]
        else:
            arguments = ["participant", str(self.ticket_path(name))]
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGHUP])
        try:
            with self.open_diagnostics(name) as diagnostics:
                # -P, or a folder named `agents` where the user stands would be imported as ours.
                process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "skybid.nodes", *arguments],
                    stdin=subprocess.DEVNULL,
                    stdout=diagnostics,
                    stderr=diagnostics,
                    env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                    start_new_session=detach,
                )
            self.record(name, process.pid)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        return process

    def record(self, name: str, pid: int) -> None:
        self._records.mkdir(exist_ok=True)
        draft = self._records / f".{name}.{pid}"
        draft.write_text(json.dumps({"pid": pid, "born_s": _born_s(psutil.Process(pid))}))
        draft.replace(self._records / f"{name}.json")

    def names(self) -> list[str]:
        return [path.stem for path in self._records.glob("*.json")]

    def pid(self, name: str) -> int | None:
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

    def open_diagnostics(self, name: str) -> BinaryIO:
        (self._run / "diagnostics").mkdir(exist_ok=True)
        return self._diagnostics_path(name).open("ab")

    def last_words(self, name: str) -> str:
        path = self._diagnostics_path(name)
        lines = path.read_text(errors="replace").strip().splitlines() or ["it said nothing"]
        return f"{name} failed: {lines[-1].removeprefix('skybid: ')} (see {path})"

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
