"""Starts many UAV processes quickly: it loads the planner once, and forks.

It never opens the scenario, so a UAV inherits nothing but code.
"""

import gc
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

import agents.uav.uav  # noqa: F401
from agents.uav.warm_up import warm_up
from protocol import codec
from protocol.settings import AuctionSettings
from skybid.diagnostics import set_up_diagnostics
from skybid.errors import RunError
from skybid.nodes.participant import await_ticket, take_part
from skybid.runs.processes import Processes


def raise_fleet(run: Path, uavs: Sequence[str], settings: AuctionSettings) -> None:
    """Wait for the UAVs to end. Any may be killed, but a crash is a fault of the software."""
    warm_up(settings)
    codec.warm_up()
    gc.freeze()  # Or each child's collector would copy the pages that they share.
    processes, children = Processes(run), {}
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])  # No child goes unrecorded.
        for name in uavs:
            if (pid := os.fork()) == 0:
                _live(name, processes)
            children[pid] = name
            processes.record(name, pid)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
        while children:
            pid, status = os.wait()
            name = children.pop(pid)
            if os.waitstatus_to_exitcode(status) > 0:
                raise RunError(processes.last_words(name))
    finally:
        for pid in children:
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)


def _live(name: str, processes: Processes) -> NoReturn:
    try:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
        with processes.open_diagnostics(name) as file:
            os.dup2(file.fileno(), sys.stderr.fileno())
        set_up_diagnostics(name)
        await_ticket(processes.ticket_path(name))
        take_part(processes.ticket_path(name))
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)
