"""What the bus needs from whatever carries its waves."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from protocol.briefings import Briefing
from protocol.messages import Message
from protocol.messages.base import Model
from protocol.messages.control import Left, Refused
from protocol.participant import Draft


class Welcome(Model):
    """What a host needs to build its participant anew."""

    briefing: Briefing
    history: tuple[Message, ...]


class Connected(NamedTuple):
    """A host has connected. A new process has incarnation 0."""

    name: str
    incarnation: int


News = Connected | Left | Refused


class Wave(NamedTuple):
    """`fresh` names those that must be built anew, and `welcome` gives the means."""

    number: int
    inboxes: Mapping[str, Sequence[Message]]
    fresh: Collection[str]
    welcome: Callable[[str], Welcome]


class Transport(Protocol):
    """Carries waves between the broker and the participants' hosts."""

    def gather(self, expected: Collection[str], resuming: bool) -> None:
        """Wait for these participants to connect. Those that do not are reported as news."""

    def exchange(self, wave: Wave) -> dict[str, list[Draft]]:
        """Deliver a wave and collect the answers. Only the clock's is certain to be among them."""

    def call_the_roll(self, wave: int, present: Collection[str]) -> None:
        """Wait for a sign of life from each, after that wave. Those that give none are news."""

    def overdue(self) -> Collection[str]:
        """Those that it has been waiting for a while now. Any thread may ask."""

    def pause(self, wall_s: float) -> None:
        """Let wall time pass."""

    def news(self) -> list[News]:
        """Who came, went or was turned away since the last call."""
