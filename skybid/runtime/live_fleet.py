"""A live run from outside. An answer comes only once what it tells of is in the log."""

import secrets
import threading
import time
from collections.abc import Callable
from functools import cached_property
from itertools import count, filterfalse
from pathlib import Path

from pydantic import ValidationError

from protocol import names
from protocol.directory import SOLE
from protocol.messages import Message
from protocol.messages.changes import NO_SUCH_PARCEL, Arrival, ArrivalRequest, Change, ChangeOutcome
from protocol.messages.promises import Quote
from skybid.analysis.order_state import OrderState, state_in
from skybid.run_folder import RunFolder
from skybid.runtime import requests
from skybid.runtime.control import Control
from skybid.runtime.launcher import MAX_UAV_PROCESSES
from skybid.runtime.quotes import Quotation, why_no_quotes
from skybid.scenario.scenario_file import load_scenario
from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError, RunError
from skybid.support.text import clock_time
from skybid.support.validation import describe

PATIENCE_WALL_S = 60.0

_ARRIVAL_PATIENCE_WALL_S = 2.0  # A dead UAV never answers.
_POLL_WALL_S = 0.02


class MalformedError(InputError):
    """No run could make such a change."""


class UnknownError(InputError):
    """The run has no such order, UAV or operator."""


class RefusedError(InputError):
    """The change cannot be made as things stand."""


class NoAnswerError(RunError):
    """The run did not answer in time. Asking again is safe."""


class LiveFleet:
    """Changes and questions a run from any process that can write to its folder."""

    def __init__(self, folder: RunFolder) -> None:
        self._folder = folder
        self._adding = threading.Lock()

    def change(self, kind: str, **fields: object) -> ChangeOutcome:
        """Make a change, whose fields are those of a scenario's change, and wait for its outcome.

        Raises:
            MalformedError: The fields do not describe a change.
            UnknownError: The run has no such order, UAV or operator.
            RefusedError: The change cannot be made as things stand.
            NoAnswerError: The run did not answer in time.
            InputError: The run is not going on.
        """
        change = _change_of(kind, fields)
        if change.operator is not None:
            self._operator_named(change.operator)
        if change.order and kind != "submit":
            self._state(change.order)
        if change.uav and change.uav not in self.uavs():
            raise UnknownError(f"the fleet has no {change.uav}")
        outcome = self._ask(change, "change_outcome", _answers(change), PATIENCE_WALL_S).body
        assert isinstance(outcome, ChangeOutcome)
        if outcome.refusal:
            why = outcome.refusal
            if why == NO_SUCH_PARCEL and change.order:  # The world forgets, but the log does not.
                why = _how_it_ended(self._state(change.order))
            raise RefusedError(f"{change.order or change.zone or kind}: {why}")
        return outcome

    def quote(self, **fields: object) -> Quotation:
        """Ask what the fleet could promise for an order, with a submit's fields other than its id.

        It raises the same errors as `change`. A run that makes no promises refuses, and so does
        one that is ending, or whose auctioneer is down. Of several operators, one must be named.
        """
        # An id of its own, which no UAV can take for that of a real order.
        submit = _change_of("submit", fields | {"order": f"quote-{secrets.token_hex(8)}"})
        operator = self._operator_named(submit.operator)
        if requests.is_live(self._folder) and (why := why_no_quotes(self._folder, operator)):
            raise RefusedError(why)
        enquiry = requests.QuoteEnquiry(submit=submit, operator=operator)
        try:
            answer = self._ask(enquiry, "quote", _answers(submit), PATIENCE_WALL_S)
        except NoAnswerError:
            why = why_no_quotes(self._folder, operator) or "are the bus and the clock up?"
            raise NoAnswerError(f"no quote came; {why}") from None
        quote = answer.body
        assert isinstance(quote, Quote)
        if not (quote.window or quote.reason_code):
            raise RefusedError(quote.reason)
        return Quotation.of(quote, answer.time_s)

    def order(self, order: str, with_arrival: bool = True) -> OrderState:
        """The order's state. Raises UnknownError if it has not been placed.

        `with_arrival` also asks the UAV that holds it when it expects to deliver. If no answer
        comes within two seconds, the state has no `expected_s`.
        """
        state = self._state(order)
        if not (with_arrival and state.is_held and state.uav and requests.is_live(self._folder)):
            return state
        enquiry = requests.Enquiry(uav=state.uav, question=ArrivalRequest(order=order))
        try:
            answer = self._ask(
                enquiry, "arrival", lambda m: order in m.body.order_ids(), _ARRIVAL_PATIENCE_WALL_S
            )
        except (NoAnswerError, InputError):
            return self._state(order)
        assert isinstance(answer.body, Arrival)
        state = self._state(order)
        is_current = state.is_held and state.uav == answer.sender
        return state.model_copy(
            update={"expected_s": answer.body.expected_s if is_current else None}
        )

    def owes_answer(self, state: OrderState) -> bool:
        """Whether the order's customer is waiting for a yes or no that this run will give."""
        if state.is_final or not requests.is_live(self._folder):
            return False
        if state.answer:  # One who has taken an offer hears again.
            return state.answer.took_offer and not state.answer.is_yes
        return self._scenario.auctions[state.operator or SOLE].makes_promises

    def uavs(self) -> set[str]:
        """The names of all the UAVs that have ever joined, dead and retired ones included."""
        with self._folder.log() as log:
            joined = (message.recipient for message in log.messages(types=["joined"]))
            return set(filterfalse(names.is_ground, joined))

    def add_uav(self, uav: str | None = None, operator: str | None = None) -> str:
        """Add a UAV at a hub, or put a retired one back in service, and return its name.

        Without a name it takes the next number, or the next that falls to the `operator`. It
        raises the same errors as `change`.
        """
        if uav is not None and names.role_of(uav) != names.UAV:
            raise MalformedError(f"{uav}: should be uav-1, uav-2...")
        directory = self._scenario.directory
        owners = (
            directory.operators.keys() if operator is None else {self._operator_named(operator)}
        )
        if uav is not None and directory.operator_of(uav) not in owners:
            raise RefusedError(
                f"the name {uav} is kept for {directory.operator_of(uav)}; "
                f"give no name, and the UAV gets the next of {operator}"
            )
        with self._adding:
            self._wait(0, "joined", lambda _: True, PATIENCE_WALL_S)  # The fleet has gathered.
            fleet = self.uavs()
            free = (f"uav-{n}" for n in count(max(map(names.uav_number, fleet), default=0) + 1))
            uav = uav or next(name for name in free if directory.operator_of(name) in owners)
            if uav in fleet:
                self.change("add_uav", uav=uav)
            else:
                self._start(uav)
        return uav

    @cached_property
    def _scenario(self) -> Scenario:
        return load_scenario(self._folder.scenario_path)

    def _operator_named(self, name: str | None) -> str:
        """Its name in the directory. Only a sole operator may go unnamed."""
        known = [each.name for each in self._scenario.operators]
        if name is None and known[1:]:
            raise MalformedError(f"operator: name one of {', '.join(known)}, as with --operator")
        if name is not None and name not in known:
            there = f"there are {', '.join(known)}" if known else "the run has only one, unnamed"
            raise UnknownError(f"no operator is named {name!r}; {there}")
        return str(name) if known[1:] else SOLE

    def _start(self, uav: str) -> None:
        def has_joined(message: Message) -> bool:
            return message.recipient == uav

        if self._folder.launch().transport == "local":
            self._ask(
                requests.Request(kind="restart", uav=uav), "joined", has_joined, PATIENCE_WALL_S
            )
            return
        control = Control(self._folder.path)
        if len({state.pid for state in control.states() if state.alive}) >= MAX_UAV_PROCESSES:
            raise RefusedError(f"the run is at its limit of {MAX_UAV_PROCESSES} processes")
        control.start(uav)
        if not self._wait(0, "joined", has_joined, PATIENCE_WALL_S):
            if not requests.is_live(self._folder):
                raise RefusedError(f"the run ended before {uav} could join")
            raise NoAnswerError(f"{uav} was started, but has not joined yet")

    def _state(self, order: str) -> OrderState:
        with self._folder.log() as log:
            if state := state_in(log, order):
                return state
        raise UnknownError(f"no order {order!r} has been placed")

    def _ask(
        self,
        request: requests.AnyRequest,
        answer_type: str,
        is_answer: Callable[[Message], bool],
        patience_wall_s: float,
    ) -> Message:
        with self._folder.log() as log:
            after = log.last_seq()
        path = requests.post(self._folder, request)
        if answer := self._wait(after, answer_type, is_answer, patience_wall_s):
            return answer
        if not requests.is_live(self._folder):
            raise RefusedError("the run ended before it could answer")
        fate = "nothing was changed" if _take_back(path) else "the change may yet be made"
        raise NoAnswerError(f"no answer, and {fate}; are the bus and the clock up?")

    def _wait(
        self, after: int, type_: str, is_it: Callable[[Message], bool], patience_wall_s: float
    ) -> Message | None:
        deadline_wall_s = time.monotonic() + patience_wall_s
        with self._folder.log() as log:
            while True:
                is_last_look = time.monotonic() > deadline_wall_s or not requests.is_live(
                    self._folder
                )
                last = log.last_seq()
                found = next(
                    filter(is_it, log.messages(after=after, until=last, types=[type_])), None
                )
                if found or is_last_look:
                    return found
                after = last
                time.sleep(_POLL_WALL_S)


def _change_of(kind: str, fields: dict[str, object]) -> Change:
    try:
        return Change.model_validate({"kind": kind, "request": secrets.token_hex(8), **fields})
    except ValidationError as error:
        raise MalformedError("\n".join(describe(error))) from error


def _answers(change: Change) -> Callable[[Message], bool]:
    return lambda message: getattr(message.body, "request", None) == change.request


def _how_it_ended(state: OrderState) -> str:
    if state.delivered_s is not None:
        return f"the order was delivered by {state.uav} at {clock_time(state.delivered_s)}"
    return f"the order has ended: {state.reason}" if state.reason else NO_SUCH_PARCEL


def _take_back(path: Path) -> bool:
    try:
        path.unlink()
    except OSError:
        return False
    return True
