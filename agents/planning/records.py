"""The typed records that the planners read. Their times count from the moment of planning.

Python builds them as the classes below. Compiled code reads them as numpy records with the same
fields, so `job.ready_s` means the same on both sides. A record there is a view that does not keep
its array alive: a function that makes an array passes on the array, or uses it again afterwards.
"""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar, cast, get_type_hints

import numpy as np
from numpy.typing import NDArray

from airspace.legs import Leg
from stnu import steps

RouteArray = NDArray[np.int64]  # A route, as positions among a problem's jobs.

FLY, PICKUP, DROPOFF, SWAP, KITCHEN, HOLD = range(6)  # The kinds of step in a chain.
KIND = steps.COLUMNS  # A chain has this one column more than `stnu.steps`.
LOW, MEAN, HIGH = range(3)  # The cases for which a time can be worked out.

START = -1  # In place of the job before a route's first.
NO_HUB = -1
WHEN_NEEDED = -1  # As a first swap: none until the battery demands it, as with all later ones.
RECHECK_S = 60.0  # A UAV that waits for a late parcel weighs its plan this often.

_Record = TypeVar("_Record")
_Item = TypeVar("_Item", covariant=True)


class Records(Protocol[_Item]):
    """A numpy array of records of one class."""

    def __len__(self) -> int:
        """The length of its first axis."""

    def __getitem__(self, index: int | tuple[int, int]) -> _Item:
        """One record, which in compiled code is a view into the array."""

    def __setitem__(self, index: int, record: Any) -> None:
        """Copy a record into the array."""


class Law(NamedTuple):
    """How long one kind of step takes. `shape` and `cover` are as in `stnu.steps`.

    If it `is_skewed` by a long tail, `high` is far too much to count on every time. So once such a
    step is behind it, a plan gets the `rebate` back, as a share of the battery that it set aside.
    """

    low: float
    mean: float
    high: float
    variance: float
    shape: int
    cover: float
    kind: int
    is_skewed: bool = False
    rebate: float = 0.0


class Laws(NamedTuple):
    """`fly` is for a metre of air, and `hold` is what others' reservations add to each flight."""

    fly: Law
    pickup: Law
    dropoff: Law
    swap: Law
    kitchen: Law
    hold: Law


class Job(NamedTuple):
    """An order as one UAV sees it. The hubs are those nearest to its two addresses."""

    trip: Leg
    from_hub: Leg
    to_hub: Leg
    ready_s: float
    earliest_s: float
    latest_s: float
    kitchen: Law  # How much later than `ready_s` the parcel really is.
    handover_power: float  # Seconds of battery for each second of its pickup and drop-off.
    is_too_heavy: bool


class Start(NamedTuple):
    """When the UAV falls free, and with what. The battery is what is left in the worst case."""

    soonest_s: float
    mean_s: float
    latest_s: float
    variance: float
    battery_s: float
    rebate_s: float  # What a plan may count on beyond that. It is 0 once the UAV is free.
    home: Leg  # To the nearest hub.
    full_battery_s: float
    idle_drain: float


class Problem(NamedTuple):
    """All that the compiled planners know. Where a job comes first in an index, so can `START`."""

    jobs: Records[Job]
    hops: Records[Leg]  # [i, j]: from job i's drop-off to job j's pickup.
    homeward: Records[Leg]  # [i, h]: from job i's drop-off to hub h.
    outward: Records[Leg]  # [j, h]: from hub h to job j's pickup.
    hubs: int
    laws: Laws
    start: Start


@dataclass
class Visit:
    """How a route gets to one of its jobs: by way of a swap at `hub`, unless that is `NO_HUB`."""

    hub: int
    home: Leg  # To that hub.
    hop: Leg  # On to the pickup.
    free_s: float  # When it could set out on the hop, with mean durations.


@dataclass(slots=True)
class Option:
    """One way to fly a route, perhaps with `job` put in at `position`.

    The risk is at least `risk_floor`, and `slack_s` is the least that any window has to spare in
    the worst case. `first_swap` is the position before which a swap comes, or `WHEN_NEEDED`.
    """

    job: int
    position: int
    first_swap: int
    makespan_s: float
    distance_m: float
    risk_floor: float
    slack_s: float
    completion_sum_s: float = 0.0  # Of the mean times at which its drop-offs end.


@cache
def dtype_of(record_class: type) -> np.dtype[Any]:
    """The numpy form of one of these classes, or of another that is annotated like them."""
    if record_class in (int, float, bool):
        return np.dtype({int: np.int64, float: np.float64, bool: np.bool_}[record_class])
    fields = get_type_hints(record_class).items()
    return np.dtype([(name, dtype_of(kind)) for name, kind in fields], align=True)


def as_record(values: _Record) -> _Record:
    """A named tuple as a numpy record, for compiled code. Python can no longer read it by name."""
    record_class: type = type(values)
    return cast(_Record, np.array(values, dtype_of(record_class))[()])


if TYPE_CHECKING:

    def new_records(count: int, dtype: np.dtype[Any]) -> Any:
        """An array of so many records, with nothing in them yet. It works in compiled code."""

else:
    new_records = np.empty
