"""Plays a scenario with fleets of different sizes, on the same seeds."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from statistics import fmean

from skybid.experiments import trial
from skybid.experiments.cell import Packer, release
from skybid.experiments.sizing.search import Fleet
from skybid.scenario.scenario_file import with_changes
from skybid.scenario.settings import Scenario
from skybid.support.errors import RunError


@contextmanager
def fleet_player(scenario: Scenario, seeds: int) -> Iterator[Callable[[int], Fleet]]:
    """Give a function that plays the scenario with a number of UAVs, once for each seed.

    The runs share a pool of processes, which ends with the block. The function raises RunError if a
    run fails.
    """
    packer = Packer()
    pool = ProcessPoolExecutor(
        min(seeds, os.cpu_count() or 1),
        multiprocessing.get_context("spawn"),
        partial(signal.signal, signal.SIGINT, signal.SIG_IGN),
    )
    others = set(multiprocessing.active_children())

    def play(uavs: int) -> Fleet:
        cell = packer.pack(with_changes(scenario, {"fleet.uavs": uavs}))
        play_seed = partial(trial.play, cell, expected_release=release())
        try:
            rows = list(pool.map(play_seed, range(scenario.seed, scenario.seed + seeds)))
        except BrokenExecutor as error:
            raise RunError(f"a run with {uavs} UAVs was killed; was memory short?") from error
        if failures := [row["error"] for row in rows if "error" in row]:
            raise RunError(f"a run with {uavs} UAVs failed: {failures[0]}")
        shares = [row["on_time"] / (row["orders"] - row["rejected"]) for row in rows]
        means = (
            fmean(row[key] for row in rows) for key in ("on_time", "km", "unserved_out_of_range")
        )
        return Fleet(uavs, round(fmean(shares), 9), min(shares), max(shares), *means)

    try:
        yield play
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()  # Or Ctrl-C would wait for their runs.
        raise
    finally:
        pool.shutdown(cancel_futures=True)
