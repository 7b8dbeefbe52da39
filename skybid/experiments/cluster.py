"""Plays trials on Dask: on this machine's cores, or on a cluster."""

import itertools
import logging
import signal
import sys
import tempfile
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any

import dask.config
import structlog
from distributed import Client, KilledWorker, LocalCluster, as_completed

from skybid.experiments.cell import Files, SweepCell, release
from skybid.experiments.trial import Trial, TrialRow, play
from skybid.support.collector import collect_rarely
from skybid.support.errors import InputError, RunError
from skybid.support.signals import interrupts_held

_SPARE_TASKS = 16  # Sent beyond two for each thread. Sending all would hold up the first results.
_CONNECT_WALL_S = 10
_LOOPBACK = "127.0.0.1"
_LOCAL_CONFIG = {
    "distributed.scheduler.allowed-failures": 0,  # The second try is ours, and is made alone.
    "distributed.worker.profile.enabled": False,  # Its sampling would be part of every timing.
    "distributed.admin.tick.limit": "1h",  # Compiling the planner holds the interpreter.
}


def play_on_dask(
    trials: Sequence[Trial], workers: int, scheduler: str | None
) -> Generator[tuple[Trial, TrialRow]]:
    """Yield each trial with its row, in the order in which they finish.

    They run at `scheduler` or else on `workers` local processes. The run of a worker that dies is
    given to another. Raises InputError if no scheduler answers, and RunError if it goes away or the
    workers do not start.
    """
    with _remote(scheduler) if scheduler else _local(workers) as client:
        suspects = []
        try:
            for trial, row in _spread(client, trials):
                if row is None:
                    suspects.append(trial)
                else:
                    yield trial, row
            # Dask also blames runs that were queued behind a deadly one, so each is tried alone.
            for suspect in suspects:
                for trial, row in _spread(client, [suspect]):
                    yield trial, row or {"error": "the run killed every worker that tried it"}
        except Exception as error:  # Which one depends on the call that met the loss.
            if client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise RunError("the Dask scheduler went away") from error


def _spread(client: Any, trials: Sequence[Trial]) -> Iterator[tuple[Trial, TrialRow | None]]:
    """A trial has no row if too many workers died while they held it."""
    waiting = iter(trials)
    finished = as_completed(loop=client.loop)
    sent: dict[Any, Trial] = {}
    inputs: dict[tuple[str, ...], Any] = {}

    def top_up() -> None:
        room = 2 * sum(client.nthreads().values()) + _SPARE_TASKS - len(sent)
        for trial in itertools.islice(waiting, max(room, 0)):
            cell, seed = trial
            if cell.files and tuple(cell.files) not in inputs:
                # As a task, and not scattered, files outlive the worker that held them.
                parcel = list(cell.files.items())
                inputs[tuple(cell.files)] = client.submit(dict, parcel, pure=False)
            files = inputs.get(tuple(cell.files), {})
            future = client.submit(
                _play, cell.key, cell.toml, files, seed, release(), cell.code, pure=False
            )
            sent[future] = trial
            finished.add(future)

    top_up()
    for future in finished:
        yield sent.pop(future), _row(future)
        top_up()


def _play(
    key: str, toml: str, files: Files, seed: int, expected_release: str, code: str
) -> TrialRow:
    return play(SweepCell(key, toml, files, code), seed, expected_release)


def _row(future: Any) -> TrialRow | None:
    try:
        return dict(future.result())
    except KilledWorker:
        return None
    except Exception as error:
        if future.status != "error":
            raise
        return {"error": repr(error)}


@contextmanager
def _local(workers: int) -> Iterator[Any]:
    with ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="skybid-dask-"))
        stack.enter_context(dask.config.set(_LOCAL_CONFIG | {"temporary-directory": scratch}))
        with interrupts_held(), _ctrl_c_kept_from_children():
            cluster = stack.enter_context(_start_cluster(workers))
            client = stack.enter_context(Client(cluster, set_as_default=False))
        client.run(collect_rarely)
        yield client


def _start_cluster(workers: int) -> Any:
    try:
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host=_LOOPBACK,
            # With the dashboard off, Dask still serves HTTP, by default on every interface.
            dashboard_address=f"{_LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
    except RuntimeError as error:
        raise RunError(
            f"the workers did not start ({error}). A script must start its sweep under "
            '`if __name__ == "__main__":`, or pass workers=1'
        ) from error


@contextmanager
def _ctrl_c_kept_from_children() -> Iterator[None]:
    """A terminal interrupts every process of a command, but it is for us to stop the workers.

    Dask's threads inherit the mask, and so does each worker that they start, now or later.
    """
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # Or starting it would lift the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _remote(address: str) -> Iterator[Any]:
    try:
        client = Client(address, timeout=_CONNECT_WALL_S, set_as_default=False)
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers ({error})") from error
    with client:
        if not client.nthreads():
            structlog.get_logger().warning("waiting for a first worker", scheduler=address)
        yield client
