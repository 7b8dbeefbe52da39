"""Heartbeats that stand, so that a fleet with nothing new to say sends nothing.

How it works
------------
A UAV may mark its heartbeat as standing. While it is up and its link is sound, that heartbeat would
only be repeated at each tick, so the bus spares both sides the messages. It tells the auctioneer,
with each tick, whose heartbeats stand. It gives such a UAV the tick only if that has had other mail
since the last, and so may have something new to say.

When anyone comes or goes, or a fault begins, every heartbeat stops standing. The next tick is then
a plain one for all, and a dead UAV misses it just as it would have. All this follows from the log.
"""

from collections.abc import Iterable, Mapping, Sized

from protocol.checkpoints import Checkpointed
from protocol.messages import Message
from protocol.messages.control import Tick


class Standing(Checkpointed):
    """The `uavs` whose heartbeats stand, and those `stirred` by mail since the last tick."""

    uavs: dict[str, None]
    stirred: set[str]
    calm_ticks: int

    def __init__(self) -> None:
        self.uavs = {}
        self.stirred = set()
        self.calm_ticks = 0  # Since the last disturbance.

    def disturb(self) -> None:
        """Have every UAV answer the next tick."""
        self.uavs = {}
        self.calm_ticks = 0

    def note_heartbeat(self, uav: str, stands: bool) -> None:
        """Take a heartbeat in place of the UAV's last. It `stands` only if sure to arrive."""
        if stands:
            self.uavs[uav] = None
        else:
            self.uavs.pop(uav, None)

    def ticks(
        self, tick: Message, uavs: Iterable[str], inboxes: Mapping[str, Sized]
    ) -> dict[str, Message]:
        """The tick as each of these UAVs gets it, if it does. `inboxes` are this wave's so far."""
        assert isinstance(tick.body, Tick)
        is_last = tick.body.is_last
        plain = tick.model_copy(update={"body": Tick()})
        calm = tick.model_copy(update={"body": Tick(is_last=is_last, is_calm=True)})
        ticks = {
            uav: calm if uav in self.uavs else plain
            for uav in uavs
            if is_last or uav not in self.uavs or uav in self.stirred or uav in inboxes
        }
        self.stirred = set()
        self.calm_ticks += 1
        return ticks
