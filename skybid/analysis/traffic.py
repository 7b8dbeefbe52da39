"""How long flights waited for each other, and what came of negotiating over that."""

import statistics
from collections import Counter, defaultdict

from protocol.directory import Directory
from protocol.messages import Message
from protocol.messages.flight import GAVE_WAY, ActionEnded, ActionRefused, StartAction
from protocol.messages.negotiation import Negotiation

TRAFFIC_TYPES = ("start_action", "action_refused", "action_ended", "negotiation")


class Traffic:
    """Follows the log of a run under separation. Its tables are by operator."""

    def __init__(self, directory: Directory) -> None:
        self.negotiations = 0
        self.ways_bought: Counter[str | None] = Counter()
        self.ways_sold: Counter[str | None] = Counter()
        self.credits: defaultdict[str | None, float] = defaultdict(float)
        self._operator_of = directory.operator_of
        self._holds_s: defaultdict[str | None, list[float]] = defaultdict(list)
        self._ready_s: dict[str, float] = {}  # When each UAV first reserved its present flight.
        self._gave_way_s: dict[str, float] = {}

    def hear(self, message: Message) -> None:
        """Take the log's next message. A flight that gave way keeps the wait that it had."""
        match body := message.body:
            case StartAction(kind="fly"):
                if self._gave_way_s.pop(message.sender, None) != message.time_s:
                    self._ready_s[message.sender] = message.time_s
            case ActionRefused() if body.reason == GAVE_WAY:
                self._gave_way_s[message.recipient] = message.time_s
            case ActionEnded() if message.recipient in self._ready_s:
                hold_s = body.action.start_s - self._ready_s.pop(message.recipient)
                if body.action.kind == "fly":
                    self._holds_s[self._operator_of(message.recipient)].append(hold_s)
            case Negotiation():
                self._settle(body)

    def mean_hold_s(self, operator: str | None = None) -> float | None:
        """Over one operator's flights, or over all. None if there was none."""
        wanted = self._holds_s if operator is None else [operator]
        holds_s = [hold_s for each in wanted for hold_s in self._holds_s[each]]
        return round(statistics.fmean(holds_s), 3) if holds_s else None

    def _settle(self, negotiation: Negotiation) -> None:
        self.negotiations += 1
        if negotiation.outcome == "deal":
            buyer, seller = map(self._operator_of, (negotiation.buyer, negotiation.seller))
            self.ways_bought[buyer] += 1
            self.ways_sold[seller] += 1
            self.credits[buyer] -= negotiation.offers[-1]
            self.credits[seller] += negotiation.offers[-1]
