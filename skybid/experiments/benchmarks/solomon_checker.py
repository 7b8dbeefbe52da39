"""Checks routes for one of Solomon's instances, under the rules of TeSSI's authors.

It uses the standard library alone, and reads only the instance and the routes. So no mistake in
skybid can be repeated here. It also runs by itself, on anyone's lines of `Route #1: 5 3 7`:

    python solomon_checker.py INSTANCE SOLUTION [AGENTS]
"""

import math
import re
import sys
from pathlib import Path
from typing import NamedTuple

_ROUTE = re.compile(r"Route\s*#?\s*([0-9]+)\s*:([0-9\s]*)")
_NOISE = 1e-8  # The share of the last due date that floating point may be off by.


class Verdict(NamedTuple):
    """The broken rules, how many tasks there are and are served, and the length of all routes."""

    breaches: list[str]
    tasks: int
    served: int
    distance: float


class _Stop(NamedTuple):
    x: float
    y: float
    demand: float
    ready: float
    due: float
    service: float


def check(instance: Path, solution: Path, agents: int = 10) -> Verdict:
    """Judge the routes in one file by the instance in another, which must be sound.

    Each agent leaves the depot as it opens, and starts each service as soon as it may.
    """
    (_, depot), *rows = _stops(instance)
    tasks = dict(rows)
    noise = _NOISE * max(task.due - depot.ready for task in tasks.values())
    routes, breaches = _routes(solution)
    if len(routes) > agents:
        breaches.append(f"there are {len(routes)} routes for {agents} agents")
    visited = set()
    served = 0
    distance = 0.0
    for label, route in routes:
        here = depot
        free = depot.ready
        for number in route:
            if number in visited or number not in tasks:
                flaw = "is visited twice" if number in visited else "is not in the instance"
                breaches.append(f"task {number} {flaw}")
                continue
            visited.add(number)
            task = tasks[number]
            leg = math.hypot(task.x - here.x, task.y - here.y)
            start = max(free + leg, task.ready)
            if start <= task.due + noise:
                served += 1
            else:
                breaches.append(
                    f"route {label} starts task {number} at {start:.10g}, "
                    f"after its due date of {task.due:.10g}"
                )
            here = task
            free = start + task.service
            distance += leg
    return Verdict(breaches, len(tasks), served, distance)


def _stops(instance: Path) -> list[tuple[float, _Stop]]:
    # Digits are the same in every encoding, once the padding of the wide ones is gone.
    text = re.sub(rb"[\x00\x1a]", b"", instance.read_bytes()).decode("ascii", "ignore")
    table = re.split(r"(?i)service\W*time\W*?[\r\n]", text)[-1]
    rows = [list(map(float, line.split())) for line in table.splitlines() if line.strip()]
    return [(number, _Stop(*rest)) for number, *rest in rows]


def _routes(solution: Path) -> tuple[list[tuple[str, list[int]]], list[str]]:
    """The routes that have a task, and what is wrong with the file. Other lines are remarks."""
    try:
        lines = solution.read_text("utf-8-sig").splitlines()
    except (OSError, ValueError):
        return [], [f"{solution.name} cannot be read"]
    found = {at: _ROUTE.fullmatch(line) for at, line in enumerate(lines, 1) if line[:5] == "Route"}
    routes = [(match[1], list(map(int, match[2].split()))) for match in found.values() if match]
    flaws = [f"{solution.name}: row {at} is no route" for at, match in found.items() if not match]
    return [(label, route) for label, route in routes if route], flaws


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4) or not all(map(str.isdecimal, sys.argv[3:])):
        sys.exit("usage: solomon_checker.py INSTANCE SOLUTION [AGENTS]")
    verdict = check(Path(sys.argv[1]), Path(sys.argv[2]), *map(int, sys.argv[3:]))
    passed = f"The solution keeps every rule, and serves {verdict.served} of {verdict.tasks}."
    sys.stdout.write("".join(f"{line}\n" for line in verdict.breaches or [passed]))
    sys.exit(bool(verdict.breaches))
