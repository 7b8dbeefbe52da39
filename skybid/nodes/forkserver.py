"""Starts many UAV processes quickly: it loads the planner once, and forks.

It never opens the scenario, so a UAV inherits nothing but code.
"""

import gc
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

import agents.uav.uav  # noqa: F401
from agents.mechanisms import load_mechanism, load_trader
from agents.plugins import PluginError
from agents.uav.warm_up import warm_up
from protocol import codec
from protocol.settings import AuctionSettings
from skybid.nodes.participant import await_ticket, take_part
from skybid.runtime.processes import Processes, is_crash
from skybid.support.diagnostics import set_up_diagnostics
from skybid.support.errors import InputError, RunError

_BAD_INPUT = 2  # As an exit code.


def raise_fleet(
    run: Path, groups: Sequence[Sequence[str]], auctions: Sequence[AuctionSettings]
) -> None:
    """Fork a process for each group of UAVs. Any may be killed, but a crash is our fault.

    `auctions` are the settings of each operator, whose mechanisms it loads first.
    """
    for auction in auctions:
        mechanism, settings = load_mechanism(auction)
        warm_up(settings, mechanism.load_strategy())
        load_trader(settings)
    codec.warm_up()
    gc.freeze()  # Or each child's collector would copy the pages that they share.
    processes = Processes(run)
    children = {}
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])  # No child goes unrecorded.
        for group in groups:
            if (pid := os.fork()) == 0:
                _host(group, processes)
            children[pid] = group[0]
            for name in group:
                processes.record(name, pid)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
        while children:
            pid, status = os.wait()
            name = children.pop(pid)
            if is_crash(exit_code := os.waitstatus_to_exitcode(status)):
                error = InputError if exit_code == _BAD_INPUT else RunError
                raise error(processes.last_words(name, exit_code))
    finally:
        for pid in children:
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)


def _host(group: Sequence[str], processes: Processes) -> NoReturn:
    """Each UAV has its own thread, key and socket."""
    with _exit_on_crash():
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
        with processes.open_diagnostics(group[0]) as file:
            os.dup2(file.fileno(), sys.stderr.fileno())
        others = [threading.Thread(target=_live, args=(name, processes)) for name in group[1:]]
        for thread in others:
            thread.start()
        _live(group[0], processes)
        for thread in others:
            thread.join()
    os._exit(0)


def _live(name: str, processes: Processes) -> None:
    with _exit_on_crash():
        set_up_diagnostics(name)
        await_ticket(processes.ticket_path(name))
        take_part(processes.ticket_path(name))


@contextmanager
def _exit_on_crash() -> Iterator[None]:
    """A child must never unwind into the fork server's own code."""
    try:
        yield
    except PluginError as error:
        print(f"skybid: {error}", file=sys.stderr, flush=True)
        os._exit(_BAD_INPUT)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
