"""Scripted faults on the radio links, which are those between the auctioneer and the UAVs."""

from typing import Literal

from protocol import names
from protocol.keyed_random import keyed_uniform
from protocol.messages import Message
from protocol.messages.control import Fault


class Links:
    """The partitions and noise that are in force. Their draws are keyed by the seed."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self.faults: list[Fault] = []

    def expire(self, now_s: float) -> None:
        """Drop the faults that have ended by now."""
        self.faults = [f for f in self.faults if f.until_s is None or now_s < f.until_s]

    def fate(self, message: Message, name: str) -> list[float] | Literal["partition", "loss"]:
        """The delay of each copy of `message` that reaches `name`, or why none does."""
        uav = name if message.sender == names.AUCTIONEER else message.sender
        if names.AUCTIONEER not in (message.sender, name) or names.role_of(uav) != names.UAV:
            return [0.0]
        delays_s = [0.0]
        for index, fault in enumerate(self.faults):
            if fault.target not in (uav, names.FLEET, names.AUCTIONEER):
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
