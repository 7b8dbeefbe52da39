"""Scripted faults on the links: cellular, between a UAV and the ground, and the direct radio."""

from collections.abc import Collection
from typing import Literal

from protocol import names
from protocol.directory import SOLE, Directory
from protocol.keyed_random import keyed_uniform
from protocol.messages import Message
from protocol.messages.control import Fault

Fate = list[float] | Literal["partition", "loss"]

_ON_CELLULAR = (names.AUCTIONEER, names.CUSTOMERS)


class Links:
    """The partitions and noise that are in force. Their draws are keyed by the seed."""

    def __init__(self, directory: Directory, seed: int) -> None:
        self._directory = directory
        self._seed = seed
        self.faults: list[Fault] = []

    def expire(self, now_s: float) -> None:
        """Drop the faults that have ended by now."""
        self.faults = [f for f in self.faults if f.until_s is None or now_s < f.until_s]

    def fate(self, message: Message, name: str) -> Fate:
        """The delay of each copy of a localised `message` that reaches `name`, or why none does.

        A fault whose target names no operator is on the links of all.
        """
        operator = self._directory.operator_of(name) or SOLE
        fleets = names.FLEET, names.of_operator(names.FLEET, operator)
        if message.recipient == names.RADIO:
            return self._suffer(message, name, (message.sender, name, *fleets), ("noise",))
        ground, uav = sorted((message.sender, name), key=names.rank)
        if names.role_of(ground) not in _ON_CELLULAR or names.role_of(uav) != names.UAV:
            return [0.0]
        targets = uav, *fleets, names.AUCTIONEER, names.of_operator(names.AUCTIONEER, operator)
        return self._suffer(message, name, targets, ("noise", "partition"))

    def _suffer(
        self, message: Message, name: str, targets: Collection[str], kinds: Collection[str]
    ) -> Fate:
        delays_s = [0.0]
        for index, fault in enumerate(self.faults):
            if fault.target not in targets or fault.kind not in kinds:
                continue
            if fault.kind == "partition":
                return "partition"
            key = self._seed, "link", index, message.seq, name
            if keyed_uniform(*key, "loss") < fault.loss:
                return "loss"
            if keyed_uniform(*key, "duplicate") < fault.duplicate:
                delays_s.append(delays_s[0])
            delays_s = [
                delay_s + fault.delay_s + fault.jitter_s * keyed_uniform(*key, copy)
                for copy, delay_s in enumerate(delays_s)
            ]
        return delays_s
