"""Finds an order's story in a run folder: in the log or, failing that, in its tables."""

import csv
from collections import defaultdict
from collections.abc import Iterable
from functools import reduce
from pathlib import Path

from protocol import names
from protocol.directory import SOLE, Directory
from protocol.messages import Message
from protocol.messages.orders import OrderClosed, OrderPlaced
from skybid.analysis.archive import Archive
from skybid.analysis.consensus_story import is_auctioneer_down_after
from skybid.analysis.holders import FLEET_TYPES, messages_about
from skybid.analysis.narrator import STORY_TYPES, Narrator
from skybid.analysis.order_state import operator_placed_with
from skybid.analysis.results import was_stopped
from skybid.analysis.story_lines import Line
from skybid.run_folder import RunFolder
from skybid.scenario.orders.plain import REASON_COLUMN
from skybid.scenario.scenario_file import load_scenario
from skybid.support.text import from_cell


def story_of(folder: RunFolder, log: Archive, order: str) -> list[Line]:
    """The order's outcome, and then its events. Empty if the run has no such order."""
    placed = next(log.messages(types=["order_placed"], order=order), None)
    if placed is None:
        outcome = _outcome_if_never_placed(folder, order)
        return [Line(None, f"Order {order} {outcome}.")] if outcome else []
    directory = load_scenario(folder.scenario_path).directory
    operator = operator_placed_with(placed)
    narrator = Narrator(order, _is_placed_in_an_outage(log, directory, placed), directory, operator)
    messages = messages_about(log, order, STORY_TYPES, log.last_seq())
    for message in directory.all_seen_by(operator, messages):
        narrator.hear(message)
    return narrator.story(was_stopped(folder, log))


def stories_of(folder: RunFolder, log: Archive, wanted: Iterable[str]) -> dict[str, list[Line]]:
    """The stories of many orders, by id, in one pass over the log. Each must have been placed."""
    asked = set(wanted)
    directory = load_scenario(folder.scenario_path).directory
    narrators: dict[str, Narrator] = {}
    unclosed: set[str] = set()
    are_down: dict[str | None, bool] = defaultdict(bool)
    for message in log.messages(types=STORY_TYPES):
        body = message.body
        operator = directory.concerned(message)
        local = directory.localised(message)
        are_down[operator] = _is_down_after(are_down[operator], local)
        named = asked.intersection(body.order_ids())
        for order in named - narrators.keys() if isinstance(body, OrderPlaced) else ():
            narrators[order] = Narrator(order, are_down[operator], directory, operator or SOLE)
            unclosed.add(order)
        for order in named | unclosed if body.type in FLEET_TYPES else named:
            if order in narrators and operator in (None, narrators[order].operator):
                narrators[order].hear(local)
        if isinstance(body, OrderClosed):
            unclosed.discard(body.order)
    is_stopped = was_stopped(folder, log)
    return {order: narrator.story(is_stopped) for order, narrator in narrators.items()}


def _is_placed_in_an_outage(log: Archive, directory: Directory, placed: Message) -> bool:
    """The log before the order is searched only if no auctioneer answered its placement."""
    if names.role_of(placed.recipient) != names.AUCTIONEER:
        return False
    receipts = log.messages(types=["order_received"], order=placed.body.order_ids()[0])
    if any(message.cause == placed.seq for message in receipts):
        return False
    before = log.messages(until=placed.seq, types=FLEET_TYPES)
    return reduce(_is_down_after, directory.all_seen_by(directory.concerned(placed), before), False)


def _is_down_after(was_down: bool, message: Message) -> bool:
    is_down = is_auctioneer_down_after(message)
    return was_down if is_down is None else is_down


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
