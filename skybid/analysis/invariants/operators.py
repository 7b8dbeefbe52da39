"""Operators keep to themselves: no message, broadcast or parcel passes from one to another.

The other checks know of one operator only. `Companies` shows each its own part of the log.
"""

from collections.abc import Iterator
from typing import Any

from skybid.analysis.invariants.records import Checker, LogRecord

_ROLES = ("auctioneer", "customers", "fleet")
_SUBJECTS = {"left": "name", "fault": "target"}  # The field that names whom a note is about.


class Companies:
    """Says whose each name is, and gives each operator a scenario and a log of its own."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        operators = scenario.get("operators") or [{}]
        self.has_several = len(operators) > 1
        self.scenarios: dict[str, dict[str, Any]] = {}
        self._uavs: dict[str, str] = {}
        for each in operators:
            name = each["name"] if self.has_several else ""
            first = len(self._uavs) + 1
            size = each.get("uavs") or scenario["fleet"]["uavs"]
            roster = [f"uav-{number}" for number in range(first, first + size)]
            self._uavs |= dict.fromkeys(roster, name)
            mechanism = each.get("mechanism") or scenario["auction"]["mechanism"]
            auction = scenario["auction"] | {"mechanism": mechanism}
            self.scenarios[name] = scenario | {"auction": auction, "roster": roster}

    def of(self, name: str) -> str | None:
        """The operator of a name, or None for what all share."""
        role, _, operator = name.partition("-")
        if role == "uav" and not self.has_several:  # One that was added too.
            return ""
        return operator if role in _ROLES and operator else self._uavs.get(name)

    def uavs_of(self, operator: str | None) -> int:
        """How many UAVs it has had so far."""
        return sum(owner == operator for owner in self._uavs.values())

    def views(self, record: LogRecord) -> Iterator[tuple[str, LogRecord]]:
        """Each operator that the log's next record concerns, and the record with plain names."""
        if not self.has_several:
            yield "", record
            return
        body = record.body
        if record.type == "joined" and record.recipient.startswith("uav-"):
            self._uavs.setdefault(record.recipient, body["operator"])  # One that was added.
        field = _SUBJECTS.get(record.type)
        parties = record.sender, record.recipient, body[field] if field else ""
        if field:
            body = body | {field: _plain(body[field])}
        plain = record._replace(sender=_plain(parties[0]), recipient=_plain(parties[1]), body=body)
        concerned = next(filter(None, map(self.of, parties)), None)
        for operator in [concerned] if concerned else self.scenarios:
            is_of_links = record.type == "radio_links"
            yield operator, self._own_links(operator, plain) if is_of_links else plain

    def _own_links(self, operator: str, record: LogRecord) -> LogRecord:
        hearers = {
            _plain(sender): list(map(_plain, names))
            for sender, names in record.body["hearers"].items()
            if self.of(sender) == operator
        }
        return record._replace(body={"hearers": hearers})


class Operators(Checker):
    """Checks a log of several operators for anything that crosses between two."""

    def __init__(self, scenario: dict[str, Any], companies: Companies) -> None:
        super().__init__(scenario)
        self._of = companies.of
        self._owners: dict[str, str | None] = {}

    def see(self, record: LogRecord) -> None:
        """Both ends of a message are of one operator, and so is any order that it names."""
        parties = {*map(self._of, (record.sender, record.recipient))} - {None}
        if len(parties) > 1:
            self.report(record, f"{record.sender} reaches {record.recipient}, another operator's")
        if {record.sender, record.recipient} & {*_ROLES}:
            self.report(record, "it names no operator's auctioneer, customers or fleet")
        for operator in parties:
            for order in _orders_in(record):
                if self._owners.setdefault(order, operator) != operator:
                    self.report(record, f"{operator} has to do with {order}, another's order")
        super().see(record)

    def on_joined(self, record: LogRecord) -> None:
        """The bus gives each participant the operator that the scenario does."""
        if record.body.get("operator") != self._of(record.recipient):
            self.report(record, f"{record.recipient} joins the wrong operator")

    def on_radio_links(self, record: LogRecord) -> None:
        """Nobody hears another operator's radio."""
        for sender, hearers in record.body["hearers"].items():
            for name in hearers:
                if self._of(name) != self._of(sender):
                    self.report(record, f"{name} hears {sender}, another operator's")


def _orders_in(record: LogRecord) -> Iterator[str]:
    body = record.body
    named = [body.get("order"), (body.get("action") or {}).get("order"), *body.get("orders", ())]
    for order in filter(None, [*named, *body.get("holdings", ())]):
        yield order if isinstance(order, str) else order["id"]


def _plain(name: str) -> str:
    role = name.partition("-")[0]
    return role if role in _ROLES else name
