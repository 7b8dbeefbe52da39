"""Plays trials on Dask: on this machine's cores, or on a cluster."""

import itertools
import logging
import re
import tempfile
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any

import dask.config
import structlog
from distributed import Client, KilledWorker, LocalCluster, as_completed

from skybid.errors import InputError, RunError
from skybid.experiments.cell import Cell, Files, release
from skybid.experiments.trial import Row, Trial, play

_IN_FLIGHT = 2000  # Enough to feed a large cluster, and few enough to start at once.
_CONNECT_WALL_S = 10
_LOOPBACK = "127.0.0.1"
_LOCAL_CONFIG = {
    "distributed.worker.profile.enabled": False,  # Its sampling would be part of every timing.
    "distributed.admin.tick.limit": "1h",  # Compiling the planner holds the interpreter.
}


def play_on_dask(
    trials: Sequence[Trial], workers: int, scheduler: str | None
) -> Generator[tuple[Trial, Row]]:
    """As they finish. Dask gives the run of a worker that dies to another."""
    with _remote(scheduler) if scheduler else _local(workers) as client:
        waiting, sent, finished = iter(trials), {}, as_completed(loop=client.loop)
        inputs: dict[tuple[str, ...], Any] = {}

        def send(count: int) -> None:
            for trial in itertools.islice(waiting, count):
                cell, seed = trial
                if cell.files and tuple(cell.files) not in inputs:
                    # As a task, and not scattered, files outlive the worker that held them.
                    parcel = list(cell.files.items())
                    inputs[tuple(cell.files)] = client.submit(dict, parcel, pure=False)
                files = inputs.get(tuple(cell.files), {})
                future = client.submit(
                    _play, cell.key, cell.toml, files, seed, release(), pure=False
                )
                sent[future] = trial
                finished.add(future)

        send(_IN_FLIGHT)
        for future in finished:
            yield sent.pop(future), _row(future)
            send(1)


def _play(key: str, toml: str, files: Files, seed: int, expected_release: str) -> Row:
    return play(Cell(key, toml, files), seed, expected_release)


def _row(future: Any) -> Row:
    try:
        return dict(future.result())
    except KilledWorker:
        return {"error": "the run killed every worker that tried it"}
    except (CancelledError, OSError) as error:
        raise RunError("the Dask scheduler went away") from error
    except Exception as error:
        return {"error": repr(error)}


@contextmanager
def _local(workers: int) -> Iterator[Any]:
    with ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="skybid-dask-"))
        stack.enter_context(dask.config.set(_LOCAL_CONFIG | {"temporary-directory": scratch}))
        try:
            cluster = LocalCluster(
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
        stack.enter_context(cluster)
        yield stack.enter_context(Client(cluster, set_as_default=False))


@contextmanager
def _remote(address: str) -> Iterator[Any]:
    match = re.fullmatch(r"((tcp|tls)://)?[\w.\[\]:-]+:([0-9]{1,5})", address)
    if not (match and 0 < int(match[3]) < 2**16):
        raise InputError(f"--scheduler {address}: expected an address, as in tcp://HOST:8786")
    try:
        client = Client(address, timeout=_CONNECT_WALL_S, set_as_default=False)
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers ({error})") from error
    with client:
        if not client.nthreads():
            structlog.get_logger().warning("waiting for a first worker", scheduler=address)
        yield client
