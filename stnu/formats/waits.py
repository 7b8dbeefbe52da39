"""The waits that the CSTNU Tool writes into a network that it has made dispatchable."""

from typing import NamedTuple

from stnu.formats.faults import quoted
from stnu.network import Link, Network


class Wait(NamedTuple):
    """`event` comes no sooner than `delay` after `start`, unless `end` has happened by then."""

    event: str
    start: str
    end: str
    delay: float


def add_wait(network: Network, links: dict[str, Link], wait: Wait) -> None:
    """Add the constraint that binds a strategy just as the wait does. `links` go by their ends.

    An event that comes before the link has ended must allow for the link's longest time. So to
    wait for `delay` is to come no more than (longest - delay) before the link's end.
    """
    link = links.get(wait.end)
    if link is None or link.start != wait.start:
        ends = f"from {quoted(wait.start)} to {quoted(wait.end)}"
        raise ValueError(f"it waits for a link {ends}, and there is none")
    if wait.delay <= link.low:
        network.add_constraint(wait.event, link.start, high=-wait.delay)
    else:
        network.add_constraint(wait.event, link.end, high=max(link.high - wait.delay, 0.0))
