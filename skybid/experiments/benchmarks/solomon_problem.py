"""Reads a file in Solomon's layout, which Gehring and Homberger's larger instances share."""

import re
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from skybid.support.errors import InputError
from skybid.support.files import decode, read_bytes

Place = tuple[Fraction, Fraction]

MAX_TASKS = 2000  # What one auction can hold.

_MAX_BYTES = 2**20
_COLUMNS = ("CUST NO.", "XCOORD.", "YCOORD.", "DEMAND", "READY TIME", "DUE DATE", "SERVICE TIME")
_HEADER = re.compile(r"\W*".join(re.findall(r"\w+", " ".join(_COLUMNS))) + r"\W*", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?([0-9]{1,12}(\.[0-9]{0,20})?|\.[0-9]{1,20})([eE][-+]?0?[0-9])?")


class Task(NamedTuple):
    """A customer, whose service must start from `ready` to `due`."""

    place: Place
    ready: Fraction
    due: Fraction


class Problem(NamedTuple):
    """One instance in its file's own units, with the tasks by number in the file's order.

    Agents are at the `depot` at the time `start`. Every task's service lasts `service`.
    """

    depot: Place
    start: Fraction
    service: Fraction
    tasks: dict[str, Task]


class _Row(NamedTuple):
    where: str
    number: str
    task: Task
    demand: Fraction
    service: Fraction


def read_problem(path: Path) -> Problem:
    """Read an instance whole. Raises InputError for any flaw, as no task may be left out."""
    rows = _rows(path)
    if len(rows) < 2:
        raise InputError(f"{path}: needs a row for the depot, and one for each task below it")
    depot, *others = rows
    if len(others) > MAX_TASKS:
        raise InputError(f"{path}: has more tasks than the limit of {MAX_TASKS:,}")
    if depot.demand or depot.service:
        raise InputError(
            f"{depot.where}: the first row should be the depot, with no DEMAND or SERVICE TIME"
        )
    service = others[0].service
    tasks: dict[str, Task] = {}
    for row in others:
        if row.number in tasks or row.number == depot.number:
            raise InputError(f"{row.where}: repeats the CUST NO. {row.number}")
        if row.service != service:
            raise InputError(
                f"{row.where}: SERVICE TIME is {float(row.service):g}, and the first task's is "
                f"{float(service):g}; only tasks that all take the same time can be played"
            )
        if row.task.due < depot.task.ready:
            raise InputError(f"{row.where}: DUE DATE is before the depot's READY TIME")
        tasks[row.number] = row.task
    return Problem(depot.task.place, depot.task.ready, service, tasks)


def _rows(path: Path) -> list[_Row]:
    """Those below the header. The name, the vehicles and their capacity above it play no part."""
    lines = decode(read_bytes(path, _MAX_BYTES), path).split("\n")
    header = next((at for at, line in enumerate(lines, 1) if _HEADER.fullmatch(line.strip())), 0)
    if not header:
        raise InputError(
            f"{path}: is not one of Solomon's instances, as it has no header {'  '.join(_COLUMNS)}"
        )
    return [
        _row(f"{path}: row {at}", line.split())
        for at, line in enumerate(lines, 1)
        if at > header and line.strip()
    ]


def _row(where: str, cells: list[str]) -> _Row:
    if len(cells) != len(_COLUMNS):
        raise InputError(f"{where}: has {len(cells)} cells for {len(_COLUMNS)} columns")
    for column, cell in zip(_COLUMNS, cells, strict=True):
        if not _NUMBER.fullmatch(cell):
            raise InputError(f"{where}: {column} should be a plain number (got {cell[:40]!r})")
        if Fraction(cell) < 0 and "COORD" not in column:
            raise InputError(f"{where}: {column} is {cell}, which is below 0")
    number, east, north, demand, ready, due, service = map(Fraction, cells)
    if number.denominator != 1:
        raise InputError(f"{where}: CUST NO. is {cells[0]}, which is not a whole number")
    if due < ready:
        raise InputError(f"{where}: DUE DATE is before READY TIME")
    return _Row(where, str(number), Task((east, north), ready, due), demand, service)
