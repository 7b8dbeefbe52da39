"""Runs every checker over a log."""

from itertools import chain
from pathlib import Path
from typing import Any

from skybid.analysis.invariants.aircraft import Aircraft
from skybid.analysis.invariants.batteries import Batteries
from skybid.analysis.invariants.custody import Custody
from skybid.analysis.invariants.heartbeats import Repeats
from skybid.analysis.invariants.history import History
from skybid.analysis.invariants.holders import Holders
from skybid.analysis.invariants.missed_work import is_held_to_it, missed_work
from skybid.analysis.invariants.negotiations import Negotiations
from skybid.analysis.invariants.operators import Companies, Operators
from skybid.analysis.invariants.outcomes import Outcomes
from skybid.analysis.invariants.promises import Promises
from skybid.analysis.invariants.radio import Radio
from skybid.analysis.invariants.reasons import untrue_reasons
from skybid.analysis.invariants.records import Checker, format_of, records
from skybid.analysis.invariants.separation import Separation
from skybid.analysis.invariants.sequence import Sequence
from skybid.analysis.invariants.shifts import Shifts
from skybid.analysis.invariants.structure import Structure
from skybid.analysis.invariants.winds import Winds
from skybid.analysis.invariants.zones import Zones

NOT_ENDED = "the run has not ended"

_FIRST_FORMAT_WITH_CODES = 3
_OF_THE_SKY = (Sequence, Aircraft, Batteries, Shifts, Winds, Zones, Separation, Structure)
_OF_A_FLEET = (Outcomes, Custody, Holders, Radio)


def breaches(log_path: Path, scenario: dict[str, Any]) -> list[str]:
    """Every broken invariant of a run, given its log and its resolved scenario as plain data."""
    log_format = format_of(log_path)
    companies = Companies(scenario)
    histories = {name: History(own, log_format) for name, own in companies.scenarios.items()}
    by_operator = {name: _checkers_of_a_fleet(history) for name, history in histories.items()}
    of_the_sky: list[Checker] = [checker(scenario) for checker in _OF_THE_SKY]
    of_the_sky.append(Negotiations(scenario, companies))
    if companies.has_several:
        of_the_sky.append(Operators(scenario, companies))
    repeats = Repeats()
    has_ended = False
    for record in records(log_path):
        for each in (*repeats.before(record), record):
            for operator, own in companies.views(each):
                for checker in by_operator[operator]:
                    checker.see(own)
        for checker in of_the_sky:
            checker.see(record)
        has_ended = record.type == "run_over"
    for history in histories.values():
        _review(history, log_format)
    checkers = chain(of_the_sky, *by_operator.values())
    found = [breach for checker in checkers for breach in checker.breaches]
    return found if has_ended else [*found, NOT_ENDED]


def _checkers_of_a_fleet(history: History) -> list[Checker]:
    scenario = history.scenario
    promises = [Promises(scenario)] if history.makes_promises else []
    return [*(checker(scenario) for checker in _OF_A_FLEET), history, *promises]


def _review(history: History, log_format: int) -> None:
    reviews = [missed_work] if is_held_to_it(history.scenario) else []
    if log_format >= _FIRST_FORMAT_WITH_CODES:
        reviews.append(untrue_reasons)
    for review in reviews:
        for life, breach in review(history):
            assert life.end is not None
            history.report(life.end, breach)
