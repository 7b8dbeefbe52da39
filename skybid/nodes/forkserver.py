"""Starts many participants' processes quickly: it loads what they share once, and forks.

It never opens the scenario, so a participant inherits nothing but code. Those that plan nothing are
forked before the planner is loaded.
"""

import gc
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from agents.mechanisms import load_mechanism, load_trader
from agents.plugins import PluginError
from protocol import codec, names
from protocol.settings import AuctionSettings
from skybid.nodes.participant import await_ticket, load_route_finder, take_part
from skybid.runtime.processes import Processes, is_crash
from skybid.support.diagnostics import set_up_diagnostics
from skybid.support.errors import InputError, RunError

_BAD_INPUT = 2  # As an exit code.
_MODULES = {
    names.CLOCK: "sim_clock.clock",
    names.CUSTOMERS: "agents.customers",
    names.AUCTIONEER: "agents.auctioneer.auctioneer",
}


def raise_fleet(
    run: Path,
    groups: Sequence[Sequence[str]],
    auctions: Sequence[AuctionSettings],
    ready_for_zones: Sequence[str] = (),
) -> None:
    """Fork a process for each group of participants. Any may be killed, but a crash is our fault.

    `auctions` are the settings of each operator, whose mechanisms it loads first. The roles that
    are `ready_for_zones` get the route finder too.
    """
    brood = _Brood(Processes(run), groups)
    try:
        codec.warm_up()
        brood.fork(names.CUSTOMERS)
        if names.CLOCK not in ready_for_zones:
            brood.fork(names.CLOCK)
        loaded = [load_mechanism(auction) for auction in auctions]
        for mechanism, _ in loaded if brood.awaits(names.AUCTIONEER) else ():
            with suppress(PluginError):  # Its auctioneer will tell of that.
                mechanism.load_procedure()
        if "numba" not in sys.modules and names.AUCTIONEER not in ready_for_zones:
            brood.fork(names.AUCTIONEER)
        _load_planners(auctions)
        if ready_for_zones:
            load_route_finder()
        brood.fork(*_MODULES, names.UAV)
        brood.watch()
    finally:
        brood.kill()


def _load_planners(auctions: Sequence[AuctionSettings]) -> None:
    import agents.uav.uav  # noqa: F401
    from agents.uav.warm_up import warm_up

    for auction in auctions:
        mechanism, settings = load_mechanism(auction)
        warm_up(settings, mechanism.load_strategy())
        load_trader(settings)


class _Brood:
    """The groups that are yet to be forked, and the processes of the others."""

    def __init__(self, processes: Processes, groups: Sequence[Sequence[str]]) -> None:
        self._processes = processes
        self._waiting = list(groups)
        self._children: dict[int, str] = {}

    def awaits(self, role: str) -> bool:
        return any(names.role_of(group[0]) == role for group in self._waiting)

    def fork(self, *roles: str) -> None:
        gc.freeze()  # Or each child's collector would copy the pages that they share.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])  # No child goes unrecorded.
        for group in [each for each in self._waiting if names.role_of(each[0]) in roles]:
            self._waiting.remove(group)
            if (pid := os.fork()) == 0:
                _host(group, self._processes)
            self._children[pid] = group[0]
            for name in group:
                self._processes.record(name, pid)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])

    def watch(self) -> None:
        """Until all have ended. Raises for the first that crashes."""
        while self._children:
            pid, status = os.wait()
            name = self._children.pop(pid)
            if is_crash(exit_code := os.waitstatus_to_exitcode(status)):
                error = InputError if exit_code == _BAD_INPUT else RunError
                raise error(self._processes.last_words(name, exit_code))
            self._processes.note_no_crash(pid)

    def kill(self) -> None:
        for pid in self._children:
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)


def _host(group: Sequence[str], processes: Processes) -> NoReturn:
    """Each participant has its own thread, key and socket."""
    with _exit_on_crash():
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
        with processes.open_diagnostics(group[0]) as file:
            os.dup2(file.fileno(), sys.stdout.fileno())
            os.dup2(file.fileno(), sys.stderr.fileno())
        if module := _MODULES.get(str(names.role_of(group[0]))):
            import_module(module)  # Now, while the planner is still loading.
        others = [threading.Thread(target=_live, args=(name, processes)) for name in group[1:]]
        for thread in others:
            thread.start()
        _live(group[0], processes)
        for thread in others:
            thread.join()
        sys.stdout.flush()
    os._exit(0)


def _live(name: str, processes: Processes) -> None:
    with _exit_on_crash():
        set_up_diagnostics(name)
        if await_ticket(processes.ticket_path(name)):
            take_part(processes.ticket_path(name))


@contextmanager
def _exit_on_crash() -> Iterator[None]:
    """A child must never unwind into the fork server's own code."""
    try:
        yield
    except (InputError, PluginError, RunError) as error:
        print(f"skybid: {error}", file=sys.stderr, flush=True)
        os._exit(1 if isinstance(error, RunError) else _BAD_INPUT)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
