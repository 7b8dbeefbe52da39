"""Simple temporal networks with uncertainty."""

import math
from dataclasses import dataclass

from stnu.durations import Duration, Uniform, check_alpha, check_interval
from stnu.steps import TOLERANCE


@dataclass(frozen=True)
class Constraint:
    """A requirement that low <= end - start <= high."""

    start: str
    end: str
    low: float
    high: float


@dataclass(frozen=True)
class Link:
    """A contingent link: Nature ends it between `low` and `high` after its start.

    The time is uniform unless there is a `duration`, which keeps to the bounds with chance `cover`.
    """

    start: str
    end: str
    low: float
    high: float
    duration: Duration | None = None
    cover: float = 1.0


class Network:
    """Named events, all at or after `origin`, and the constraints and links between them.

    An unbounded duration is cut to a link that leaves out `alpha` of its probability.
    Constraints that clash by no more than `tolerance` count as met.
    """

    def __init__(
        self, origin: str = "origin", *, alpha: float = 0.01, tolerance: float = TOLERANCE
    ) -> None:
        check_alpha(alpha)
        if not 0 < tolerance < math.inf:
            raise ValueError(f"the tolerance must be above 0 and finite, got {tolerance}")
        self.origin = origin
        self.alpha = alpha
        self.tolerance = tolerance
        self._events = {origin: None}
        self._constraints: list[Constraint] = []
        self._links: dict[str, Link] = {}

    @property
    def events(self) -> tuple[str, ...]:
        """The origin, then the other events in the order of their first mention."""
        return tuple(self._events)

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        """The requirements, in the order in which they were added."""
        return tuple(self._constraints)

    @property
    def links(self) -> tuple[Link, ...]:
        """The contingent links, in the order in which they were added."""
        return tuple(self._links.values())

    def add_event(self, name: str) -> None:
        """Add an event. Constraints and links add theirs without this."""
        self._events[name] = None

    def add_constraint(
        self, start: str, end: str, low: float = -math.inf, high: float = math.inf
    ) -> None:
        """Require that low <= end - start <= high, and add either event if it is new.

        Several constraints on one pair all hold. Raises `ValueError` if no time lies between the
        bounds.
        """
        check_interval(low, high)
        self._events[start] = self._events[end] = None
        self._constraints.append(Constraint(start, end, low, high))

    def add_link(self, start: str, end: str, duration: Duration | tuple[float, float]) -> None:
        """Let Nature decide when `end` follows `start`, and add either event if it is new.

        A pair (low, high) is a uniform time. Raises `ValueError` if the bounds are not finite and
        in order, if `end` is the origin or another link's end, or if links would form a ring.
        Raises `TypeError` for any other kind of duration.
        """
        match duration:
            case Uniform(low, high) | (low, high):
                link = Link(start, end, low, high)
            case Duration():
                low, high = duration.bounds(self.alpha)
                link = Link(start, end, low, high, duration, duration.cover(self.alpha))
            case _:
                raise TypeError(
                    f"a link takes (low, high) or a Duration, got {duration!r}; "
                    "wrap a scipy distribution in stnu.Distribution"
                )
        self._check(link)
        self._events[start] = self._events[end] = None
        self._links[end] = link

    def _check(self, link: Link) -> None:
        check_interval(link.low, link.high)
        if math.isinf(link.high - link.low):
            raise ValueError(f"a link needs finite bounds, got {link.low} and {link.high}")
        if link.end == self.origin:
            raise ValueError(f"a link cannot end at the origin {link.end!r}")
        if link.end in self._links:
            raise ValueError(f"two links end at {link.end!r}")
        if link.end == link.start:
            raise ValueError(f"a link cannot both start and end at {link.end!r}")
        earlier = link
        while link.end in self._events and earlier.start in self._links:
            earlier = self._links[earlier.start]
            if earlier.start == link.end:
                raise ValueError(f"links form a ring through {link.end!r}, so none can start")

    def _with_links(self, links: list[Link]) -> "Network":
        """A copy in which `links` replace those that end at the same events."""
        copy = Network(self.origin, alpha=self.alpha, tolerance=self.tolerance)
        copy._events = dict(self._events)
        copy._constraints = list(self._constraints)
        copy._links = self._links | {link.end: link for link in links}
        return copy

    def __repr__(self) -> str:
        return (
            f"<Network of {len(self._events)} events, {len(self._constraints)} constraints "
            f"and {len(self._links)} links>"
        )
