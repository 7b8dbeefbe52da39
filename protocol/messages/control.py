"""Time, membership and faults."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from protocol import names
from protocol.messages.base import Content, Count, Probability, Text, Time, from_to, omit_if_default
from protocol.names import ALL, AUCTIONEER, BUS, CLOCK, CUSTOMERS, LOG, UAV


class SetTimer(Content):
    """Each participant has one timer, which this replaces. With no time, it is cancelled."""

    routes = from_to(CUSTOMERS, CLOCK) + from_to(AUCTIONEER, CLOCK) + from_to(UAV, CLOCK)

    type: Literal["set_timer"] = "set_timer"
    at_s: Annotated[float, Field(ge=-1e11, le=1e11)] | None


class Timer(Content):
    """The recipient's timer is due."""

    routes = from_to(CLOCK, UAV, AUCTIONEER, CUSTOMERS)

    type: Literal["timer"] = "timer"


class Tick(Content):
    """Another heartbeat period has passed. One that `is_last` comes as the run ends.

    The bus fills in the rest as it delivers it. An auctioneer is told the UAVs whose `standing`
    heartbeats count as heard again. Such a UAV is told that it `is_calm`, if it gets the tick.
    """

    routes = from_to(CLOCK, ALL)

    type: Literal["tick"] = "tick"
    is_last: bool = omit_if_default(False)
    standing: tuple[Text, ...] = omit_if_default(())
    is_calm: bool = omit_if_default(False)


class Idle(Content):
    """Nothing is pending, apart from delayed messages, of which the first is due at `next_s`.

    Those `on_air` have broadcast at this instant, so the bus must know who is in their range.
    If it `is_quiet`, nobody needs a tick. A `Lull` is ended by one that `wakes_s` at some time.
    """

    type: Literal["idle"] = "idle"
    next_s: float | None = None
    on_air: tuple[Text, ...] = omit_if_default(())
    is_quiet: bool = omit_if_default(False)
    wakes_s: float | None = omit_if_default(None)


class Lull(Content):
    """No order is open, and nothing but ticks is due before `until_s`, or ever if that is None."""

    routes = from_to(CLOCK, BUS)

    type: Literal["lull"] = "lull"
    until_s: float | None


class Advance(Content):
    """The clock moves simulated time on."""

    routes = from_to(CLOCK, BUS)

    type: Literal["advance"] = "advance"
    to_s: float


class Checkpoint(Content):
    """The true world as JSON text, as the message that is its cause left it.

    A restarted clock goes on from the last. The layout of the text is the clock's own.
    """

    routes = from_to(CLOCK, LOG)

    type: Literal["checkpoint"] = "checkpoint"
    state: str


class RunOver(Content):
    """Every order is final, and every action has ended. It is a log's last message."""

    routes = from_to(CLOCK, ALL)

    type: Literal["run_over"] = "run_over"


class Joined(Content):
    """The recipient takes part from now on. It is `fresh` unless it kept its memory.

    Where there are several operators, the log says whose it is.
    """

    type: Literal["joined"] = "joined"
    incarnation: Count
    fresh: bool = True
    operator: Text = omit_if_default("")


class Left(Content):
    """The bus has lost a participant's process."""

    type: Literal["left"] = "left"
    name: Text
    reason: Text


class Refused(Content):
    """The bus turned away a connection or a message."""

    type: Literal["refused"] = "refused"
    name: Text
    reason: Text


class Undelivered(Content):
    """A scripted fault lost message `seq` on its way to `name`."""

    type: Literal["undelivered"] = "undelivered"
    seq: Count
    name: Text
    reason: Literal["partition", "loss"]


_Delay = Annotated[float, Field(ge=0, le=3600)]


class Fault(Content):
    """A scripted fault: an entry of a scenario, and the message that sets it off."""

    routes = from_to(CLOCK, BUS)

    type: Literal["fault"] = "fault"
    kind: Literal["kill", "restart", "partition", "noise"]
    at_s: Time
    until_s: Time | None = None
    target: Text = names.FLEET
    loss: Probability = 0
    duplicate: Probability = 0
    delay_s: _Delay = 0
    jitter_s: _Delay = 0

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.kind in ("kill", "restart"):
            roles = [names.UAV, names.AUCTIONEER, names.CUSTOMERS]
            roles += [names.CLOCK, names.BUS] if self.kind == "restart" else []
        else:
            roles = [names.UAV, names.FLEET, names.AUCTIONEER]
        if names.role_of(self.target) not in roles:
            allowed = ", ".join(["uav-N", *roles[1:]])
            raise ValueError(f"the target of a {self.kind} is one of {allowed}")
        if self.until_s is not None and (self.kind == "restart" or self.until_s <= self.at_s):
            raise ValueError("until_s must be after at_s, and a restart has none")
        if self.kind != "noise" and (self.loss or self.duplicate or self.delay_s or self.jitter_s):
            raise ValueError("only noise has loss, duplicate, delay_s and jitter_s")
        return self
