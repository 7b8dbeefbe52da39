"""Scripted faults on the links: cellular, between a UAV and the ground, and the direct radio."""

from collections.abc import Collection
from typing import Literal

from protocol import names
from protocol.checkpoints import Checkpointed
from protocol.directory import SOLE, Directory
from protocol.keyed_random import keyed_uniform
from protocol.messages import Message
from protocol.messages.control import Fault

Fate = list[float] | Literal["partition", "loss"]

_ON_CELLULAR = (names.AUCTIONEER, names.CUSTOMERS)


class Links(Checkpointed):
    """The partitions and noise that are in force. Their draws are keyed by the seed."""

    faults: list[Fault]

    def __init__(self, directory: Directory, seed: int) -> None:
        self._directory = directory
        self._seed = seed
        self.faults = []

    def expire(self, now_s: float) -> None:
        """Drop the faults that have ended by now."""
        self.faults = [f for f in self.faults if f.until_s is None or now_s < f.until_s]

    def fate(self, message: Message, name: str) -> Fate:
        """The delay of each copy of a localised `message` that reaches `name`, or why none does.

        A fault whose target names no operator is on the links of all.
        """
        if message.recipient == names.RADIO:
            targets = message.sender, name, *self._groups(name, names.FLEET)
            return self._suffer(message, name, targets, ("noise",))
        ground, uav = sorted((message.sender, name), key=names.rank)
        if names.role_of(ground) not in _ON_CELLULAR or names.role_of(uav) != names.UAV:
            return [0.0]
        return self._suffer(message, name, self._on_cellular(uav), ("noise", "partition"))

    def is_sound(self, uav: str) -> bool:
        """Whether no fault is on a UAV's cellular link."""
        return all(fault.target not in self._on_cellular(uav) for fault in self.faults)

    def _on_cellular(self, uav: str) -> tuple[str, ...]:
        return uav, *self._groups(uav, names.FLEET), *self._groups(uav, names.AUCTIONEER)

    def _groups(self, member: str, role: str) -> tuple[str, str]:
        return role, names.of_operator(role, self._directory.operator_of(member) or SOLE)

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
