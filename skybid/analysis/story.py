"""Finds an order's story in a run folder: in the log or, failing that, in its tables."""

import csv
from collections.abc import Iterable
from pathlib import Path

from skybid.analysis.archive import Archive
from skybid.analysis.narrator import STORY_TYPES, Line, Narrator
from skybid.analysis.results import was_stopped
from skybid.run_folder import RunFolder
from skybid.scenario.orders.plain import REASON_COLUMN
from skybid.support.text import from_cell


def story_of(folder: RunFolder, log: Archive, order: str) -> list[Line]:
    """The order's outcome, and then its events. Empty if the run has no such order."""
    narrator = Narrator(order)
    for message in log.messages(types=STORY_TYPES, order=order):
        narrator.hear(message)
    if narrator.order:
        return narrator.story(was_stopped(folder, log))
    outcome = _outcome_if_never_placed(folder, order)
    return [Line(None, f"Order {order} {outcome}.")] if outcome else []


def stories_of(folder: RunFolder, log: Archive, wanted: Iterable[str]) -> dict[str, list[Line]]:
    """The stories of many orders, by id, in one pass over the log. Each must have been placed."""
    narrators = {order: Narrator(order) for order in wanted}
    for message in log.messages(types=STORY_TYPES):
        for order in narrators.keys() & message.body.order_ids():
            narrators[order].hear(message)
    is_stopped = was_stopped(folder, log)
    return {order: narrator.story(is_stopped) for order, narrator in narrators.items()}


def _outcome_if_never_placed(folder: RunFolder, order: str) -> str | None:
    result = _row_of(order, folder.orders_path)
    # A run that has been resumed has no summary, and its orders.csv is out of date.
    if result and result.get("reason_code") == "run_stopped" and folder.summary_path.exists():
        return f"was cancelled, and never placed: {result['reason']}"
    if not (given := _row_of(order, folder.path / "inputs" / "orders.csv")):
        return None
    if reason := given.get(REASON_COLUMN):
        return f"was rejected: {reason}"
    return "had not been placed when the log ends"


def _row_of(order: str, path: Path) -> dict[str, str] | None:
    if not path.is_file():
        return None
    with path.open(encoding="utf-8", newline="") as file:
        return next((row for row in csv.DictReader(file) if from_cell(row["id"]) == order), None)
