"""Plays Solomon's instances, has each solution checked, and sets the counts beside others'."""

import csv
import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from protocol import names
from skybid.experiments.benchmarks.playing import describe_checks, play, run_paths
from skybid.experiments.benchmarks.solomon_checker import check
from skybid.experiments.benchmarks.solomon_problem import Problem, read_problem
from skybid.experiments.benchmarks.solomon_rules import AGENTS, Terms, instance_of
from skybid.scenario.instance import Instance
from skybid.support.text import printable

SOLUTION_FILE = "solution.txt"


class Reference(NamedTuple):
    """The tasks that two other programs serve, with ten agents and all tasks known."""

    cbba_python: int | None
    pyvrp: int


# By `_fingerprint`, since a file's name does not tell its 25 tasks from its 100.
_REFERENCES = {
    "755eca57ee9fb2b0": Reference(70, 100),  # C101
    "2871ebdb1e045c96": Reference(58, 71),  # R101
    "7ae9eee28c9d05a5": Reference(66, 85),  # R102
    "62e23a29bc9d6509": Reference(73, 95),  # R103
    "0596d7b124fe55b0": Reference(57, 84),  # RC101
    "a7ac063a08b0a5ec": Reference(None, 92),  # RC102
}
_ON_REFERENCES = f"""\
The last two columns are the tasks served by {AGENTS} agents that know all tasks:
  CBBA-Python  zehuilu/CBBA-Python, untuned
  PyVRP        a central solver, in a short search"""


class Score(NamedTuple):
    """How one instance went, by the checker's count. `distance` is in the file's unit."""

    name: str
    tasks: int
    served: int
    distance: float
    reference: Reference | None
    breaches: list[str]


def play_problems(
    paths: Sequence[Path],
    out: Path,
    changes: Mapping[str, Any],
    terms: Terms,
    on_ready: Callable[[Instance], None] = lambda _: None,
) -> Iterator[Score]:
    """Play one instance into the run folder `out`, or several into folders named after them in it.

    Raises InputError, before any is played, if an instance or a change cannot be used.
    """
    outs = run_paths([path.stem for path in paths], out)
    instances = [instance_of(path, changes, terms) for path in paths]
    on_ready(instances[0])
    for path, instance, run_path in zip(paths, instances, outs, strict=True):
        play(instance, run_path)
        _write_solution(run_path, terms.agents)
        yield _score(path, run_path, terms)


def reference_for(problem: Problem, terms: Terms) -> Reference | None:
    """What others serve, if they were measured on just this problem and these terms."""
    is_known_at_once = terms.batch is None or terms.batch >= len(problem.tasks)
    is_comparable = terms.agents == AGENTS and is_known_at_once
    return _REFERENCES.get(_fingerprint(problem)) if is_comparable else None


def report(scores: Sequence[Score]) -> str:
    """A table of the scores with the others' counts, and what the checker found."""
    rows = [*scores, _sum_of(scores)] if len(scores) > 1 else scores
    width = max(len(printable(name)) for name in ("instance", *(row.name for row in rows)))
    has_references = any(score.reference for score in scores)
    lines = [f"{'instance':{width}}  tasks  served  distance"]
    lines[0] += "  CBBA-Python  PyVRP" if has_references else ""
    for row in rows:
        line = f"{printable(row.name):{width}}  {row.tasks:5}  {row.served:6}  {row.distance:8.1f}"
        if row.reference:
            line += f"  {row.reference.cbba_python or '-':>11}  {row.reference.pyvrp:5}"
        lines.append(line)
    lines += ["", _ON_REFERENCES, ""] if has_references else [""]
    return "\n".join(lines + describe_checks({score.name: score.breaches for score in scores}))


def _write_solution(run_path: Path, agents: int) -> None:
    """Each agent's tasks in the order served. One that was not on time is no part of a route."""
    with (run_path / "orders.csv").open(encoding="utf-8", newline="") as file:
        on_time = {row["id"] for row in csv.DictReader(file) if row["status"] == "on_time"}
    routes: list[list[str]] = [[] for _ in range(agents)]
    with (run_path / "actions.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if row["kind"] == "dropoff" and row["order"] in on_time:
                routes[names.uav_number(row["uav"]) - 1].append(row["order"])
    lines = (" ".join([f"Route #{at}:", *route]) for at, route in enumerate(routes, start=1))
    (run_path / SOLUTION_FILE).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def _score(path: Path, run_path: Path, terms: Terms) -> Score:
    breaches, tasks, served, distance = check(path, run_path / SOLUTION_FILE, terms.agents)
    on_time = json.loads((run_path / "summary.json").read_bytes())["on_time"]
    if on_time != served:
        breaches.append(f"the run counts {on_time} tasks as served, and its routes serve {served}")
    reference = reference_for(read_problem(path), terms)
    return Score(path.stem, tasks, served, distance, reference, breaches)


def _sum_of(scores: Sequence[Score]) -> Score:
    return Score(
        f"sum of {len(scores)}",
        sum(score.tasks for score in scores),
        sum(score.served for score in scores),
        sum(score.distance for score in scores),
        None,
        [],
    )


def _fingerprint(problem: Problem) -> str:
    numbers = [*problem.depot, problem.start, problem.service]
    for task in sorted(problem.tasks.values()):
        numbers += [*task.place, task.ready, task.due]
    return hashlib.sha256(" ".join(map(str, numbers)).encode()).hexdigest()[:16]
