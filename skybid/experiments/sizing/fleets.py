"""Plays a scenario with fleets of different sizes, on the same seeds and days."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial

from skybid.experiments import trial
from skybid.experiments.cell import Packer, release
from skybid.experiments.sizing.days import Day
from skybid.experiments.sizing.outcomes import Fleet, Outcome, inspect_run
from skybid.experiments.sizing.search import NO_GAIN
from skybid.scenario.instance import prepare_orders
from skybid.scenario.scenario_file import with_changes
from skybid.scenario.settings import Scenario
from skybid.support.errors import RunError


@contextmanager
def fleet_player(scenario: Scenario, days: Sequence[Day]) -> Iterator[Callable[[int], Fleet]]:
    """Give a function that plays the scenario with a number of UAVs, once for each day.

    The runs share a pool of processes, which ends with the block. The function raises RunError if a
    run fails.
    """
    packer = Packer()
    pool = ProcessPoolExecutor(
        min(len(days), os.cpu_count() or 1),
        multiprocessing.get_context("spawn"),
        partial(signal.signal, signal.SIGINT, signal.SIG_IGN),
    )
    others = set(multiprocessing.active_children())

    def play(uavs: int) -> Fleet:
        sized = with_changes(scenario, {"fleet.uavs": uavs})
        cells = [packer.pack(day.applied_to(sized)) for day in days]
        play_day = partial(trial.play, expected_release=release(), inspect=inspect_run)
        try:
            rows = list(pool.map(play_day, cells, [day.seed for day in days]))
        except BrokenExecutor as error:
            raise RunError(f"a run with {uavs} UAVs was killed; was memory short?") from error
        if failures := [row["error"] for row in rows if "error" in row]:
            raise RunError(f"a run with {uavs} UAVs failed: {failures[0]}")
        return Fleet.of(uavs, list(map(Outcome.of, rows)))

    try:
        yield play
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()  # Or Ctrl-C would wait for their runs.
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def staffed_size(scenario: Scenario) -> int:
    """The least fleet that starts a UAV at each hub whose share of the pickups matters."""
    # A hub with a share p of the pickups gets its first UAV in a fleet of about 1 / 2p.
    large = with_changes(scenario, {"fleet.uavs": round(0.5 / NO_GAIN), "changes": []})
    start_hubs = prepare_orders(large).start_hubs
    return 1 + max(map(start_hubs.index, set(start_hubs)))
