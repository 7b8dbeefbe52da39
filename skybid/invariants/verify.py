"""Runs every checker over a log."""

from pathlib import Path
from typing import Any

from skybid.invariants.aircraft import Aircraft
from skybid.invariants.custody import Custody
from skybid.invariants.outcomes import Outcomes
from skybid.invariants.records import records
from skybid.invariants.separation import Separation
from skybid.invariants.sequence import Sequence
from skybid.invariants.zones import Zones

NOT_ENDED = "the run has not ended"


def breaches(log_path: Path, scenario: dict[str, Any]) -> list[str]:
    kinds = Sequence, Aircraft, Outcomes, Custody, Zones, Separation
    checkers = [checker(scenario) for checker in kinds]
    has_ended = False
    for record in records(log_path):
        for checker in checkers:
            checker.see(record)
        has_ended = record.type == "run_over"
    found = [breach for checker in checkers for breach in checker.breaches]
    return found if has_ended else [*found, NOT_ENDED]
