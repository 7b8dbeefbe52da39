"""Plays one cell with one seed. This is all that a worker runs."""

import statistics
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from protocol.briefings import AuctioneerBriefing, Briefing
from protocol.messages import Message
from protocol.messages.auctions import AuctionClosed, AuctionOpened
from protocol.participant import Draft, Participant
from skybid.analysis.results import write_results
from skybid.experiments.cell import SweepCell, release
from skybid.experiments.measures import operator_measure
from skybid.experiments.plugin_source import source_digest
from skybid.run_folder import Launch, RunFolder
from skybid.runtime.local import play_locally
from skybid.runtime.participants import build
from skybid.scenario.instance import Instance, prepare
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError, RunError

TrialRow = dict[str, Any]  # A run's measures, or only "error".
Inspector = Callable[[RunFolder, Instance], TrialRow]

# Runs that shared a process would be no faster, and would be charged for each other's time.
_ONE_AT_A_TIME = threading.Lock()


class Trial(NamedTuple):
    """One run of a sweep: a cell, played with one seed."""

    cell: SweepCell
    seed: int


class _Stopwatch:
    """Processor time, which other work on the machine disturbs far less than wall time."""

    def __init__(self) -> None:
        self.started_cpu_s: float | None = None
        self.batches_cpu_s: list[float] = []
        self._opened_cpu_s: dict[Participant, float] = {}

    def build(self, briefing: Briefing) -> Participant:
        if self.started_cpu_s is None:  # The planner has been compiled by now.
            self.started_cpu_s = time.thread_time()
        participant = build(briefing)
        is_timed = isinstance(briefing, AuctioneerBriefing)
        return _TimedAuctioneer(participant, self) if is_timed else participant

    def notice(self, auctioneer: Participant, body: object) -> None:
        if type(body) is AuctionOpened and body.batch:
            self._opened_cpu_s[auctioneer] = time.thread_time()
        elif type(body) is AuctionClosed and auctioneer in self._opened_cpu_s:
            self.batches_cpu_s.append(time.thread_time() - self._opened_cpu_s.pop(auctioneer))


class _TimedAuctioneer:
    def __init__(self, auctioneer: Participant, stopwatch: _Stopwatch) -> None:
        self._conclude = getattr(auctioneer, "conclude", list)
        self.restore = auctioneer.restore
        self._auctioneer = auctioneer
        self._stopwatch = stopwatch

    def handle(self, message: Message) -> list[Draft]:
        return self._noticed(self._auctioneer.handle(message))

    def conclude(self) -> list[Draft]:
        return self._noticed(self._conclude())

    def _noticed(self, drafts: list[Draft]) -> list[Draft]:
        for draft in drafts:
            self._stopwatch.notice(self._auctioneer, draft.body)
        return drafts


def play(
    cell: SweepCell, seed: int, expected_release: str, inspect: Inspector | None = None
) -> TrialRow:
    """Play the cell with this seed in a temporary folder, and return the run's measures.

    A run that fails, or a worker of another release, gives a row with only "error". Nothing is
    raised, so a failure costs the sweep only this run. `inspect` reads further measures from the
    finished run.
    """
    if release() != expected_release:
        return {"error": f"the worker has skybid {release()}, and not {expected_release}"}
    try:
        with _ONE_AT_A_TIME, tempfile.TemporaryDirectory(prefix="skybid-trial-") as scratch:
            return _measure(cell, seed, Path(scratch), inspect)
    except (InputError, RunError) as error:
        return {"error": str(error)}
    except (Exception, SystemExit) as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return {"error": f"{error!r} at {Path(place.filename).name}:{place.lineno}"}


def _measure(cell: SweepCell, seed: int, scratch: Path, inspect: Inspector | None) -> TrialRow:
    for name, content in cell.contents():
        (scratch / name).write_bytes(content)
    scenario = load_scenario(scratch / cell.scenario_name, {"seed": seed})
    if source_digest(scenario) != cell.code:
        raise RunError("the worker's copy of the plug-in differs from the one that the sweep has")
    instance = prepare(scenario)
    launch = Launch(transport="local", started_wall_s=time.time())
    folder = RunFolder.create(scratch / "run", instance, launch)
    stopwatch = _Stopwatch()
    play_locally(folder, instance, stopwatch.build)
    cpu_s = time.thread_time() - (stopwatch.started_cpu_s or 0)
    summary = write_results(folder, instance)
    return summary.model_dump(mode="json", exclude={"format", "operators"}) | {
        **{operator_measure(name): each.on_time for name, each in summary.operators.items()},
        "km_per_delivery": round(summary.km / summary.on_time, 6) if summary.on_time else None,
        "auction_cpu_s": round(statistics.fmean(stopwatch.batches_cpu_s or [0]), 6),
        "cpu_s": round(cpu_s, 6),
        **(inspect(folder, instance) if inspect else {}),
    }
