"""What the dispatcher and the UAVs say to each other."""

from protocol.durations import DurationSettings
from protocol.messages import Order
from protocol.messages.base import omit_if_default
from protocol.messages.custom import Payload
from protocol.messages.flight import Aircraft


class StateRequest(Payload):
    """From the dispatcher. `learned_s` says, by UAV, which learned laws it already has."""

    learned_s: dict[str, float] = omit_if_default({})


class UavState(Payload):
    """All that a UAV's own planner starts from, but for the zones and wind that everyone hears.

    It has won the `held` orders, and the parcels of those `awaited` are late. Its `learned` laws
    date from `learned_s`, and are left out if the dispatcher has them.
    """

    aircraft: Aircraft
    held: tuple[Order, ...] = omit_if_default(())
    awaited: tuple[Order, ...] = omit_if_default(())
    hold_s: float = omit_if_default(0.0)
    learned_s: float | None = omit_if_default(None)
    learned: DurationSettings | None = omit_if_default(None)


class Standby(Payload):
    """To a free UAV that gets no order now: stay put until a time, or go and swap."""

    until_s: float | None = omit_if_default(None)
    swaps: bool = omit_if_default(False)


class Decision(Payload):
    """For the log: what the dispatcher has made of some orders, in words for `skybid explain`."""

    orders: tuple[str, ...]
    remark: str
