"""Offers keep to the deadline, debts to their limit, and only a waiting flight gives way."""

from collections import defaultdict
from typing import Any

from skybid.analysis.invariants.operators import Companies
from skybid.analysis.invariants.records import Checker, LogRecord

_DEFAULTS = {"turns": 6, "credit_limit": 0.05}
_GAVE_WAY = "it gave way to another flight"
_ROUNDING = 1e-9


class Negotiations(Checker):
    """Keeps the operators' accounts from the UAVs' own moves, apart from the clock's."""

    def __init__(self, scenario: dict[str, Any], companies: Companies) -> None:
        super().__init__(scenario)
        self._terms = _DEFAULTS | scenario.get("negotiation", {})
        self._companies = companies
        self._balances: dict[str | None, float] = defaultdict(float)
        self._moves: list[LogRecord] = []  # Since the last opening.
        self._leaves_s: dict[str, float] = {}
        self._may_give_way: set[str | None] = set()  # Sellers, and operators that replan their own.

    def on_way_bid(self, record: LogRecord) -> None:
        """Note a UAV's move."""
        self._moves = [record] if "rival" in record.body else [*self._moves, record]

    def on_negotiation(self, record: LogRecord) -> None:
        """It is between two operators, and a deal is at a price that one offered and one took."""
        body = record.body
        buyer, seller = map(self._companies.of, (body["buyer"], body["seller"]))
        if buyer == seller:
            self.report(record, f"{body['buyer']} negotiates within its own operator")
        if len(body["offers"]) > self._terms["turns"]:
            self.report(record, "a negotiation passes its deadline")
        if body["outcome"] != "deal":
            return
        price = body["offers"][-1]
        last = [(m.body["move"], m.body.get("price", 0)) for m in self._moves[-2:]]
        parties = {move.sender for move in self._moves[-2:]}
        if last != [("offer", price), ("accept", 0)] or parties != {body["buyer"], body["seller"]}:
            self.report(record, "a deal is made that the two sides did not agree on")
        self._balances[buyer] -= price
        self._balances[seller] += price
        self._may_give_way.add(body["seller"])
        uavs = self._companies.uavs_of(buyer)
        if -self._balances[buyer] > self._terms["credit_limit"] * uavs + _ROUNDING:
            self.report(record, f"{buyer} owes more than its limit")

    def on_way_offer(self, record: LogRecord) -> None:
        """A UAV is told the balance of its own operator."""
        balance = self._balances[self._companies.of(record.recipient)]
        if abs(record.body["balance"] - balance) > _ROUNDING:
            self.report(record, f"{record.recipient} is told a wrong balance")

    def on_joint_plan(self, record: LogRecord) -> None:
        """An operator may move its own flights."""
        self._may_give_way.add(self._companies.of(record.sender))

    def on_start_action(self, record: LogRecord) -> None:
        """Note when the flight leaves."""
        self._leaves_s[record.sender] = record.body.get("depart_s", record.time_s)

    def on_action_refused(self, record: LogRecord) -> None:
        """A flight gives way only on the ground, and only by a deal or for its own operator."""
        uav = record.recipient
        if record.body["reason"] != _GAVE_WAY:
            return
        if self._leaves_s[uav] < record.time_s:
            self.report(record, f"{uav} gives way after it has left")
        if not self._may_give_way & {uav, self._companies.of(uav)}:
            self.report(record, f"{uav} loses its reservation without a deal")

    def on_advance(self, record: LogRecord) -> None:
        """All this happens within an instant."""
        self._may_give_way.clear()
