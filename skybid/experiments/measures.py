"""The columns that describe a run: its summary's fields, and a few that only a sweep takes."""

from skybid.analysis.results import Summary
from skybid.experiments.grid import SweepGrid
from skybid.support.errors import InputError

COLUMNS = (
    *(name for name in Summary.model_fields if name not in ("format", "operators")),
    *("km_per_delivery", "auction_cpu_s", "cpu_s"),
)
_TYPES = {name: field.annotation for name, field in Summary.model_fields.items()}
COUNTS = tuple(name for name in COLUMNS if _TYPES.get(name) in (int, int | None))
MEASURES = tuple(
    name for name in COLUMNS if name in COUNTS or _TYPES.get(name, float) in (float, float | None)
)
HEADLINES = ("on_time", "km_per_delivery", "auction_messages", "cpu_s")


def headlines_of(grid: SweepGrid) -> tuple[str, ...]:
    """What a report leads with by default: also the measures of what any cell pursues."""
    on_time, *others = HEADLINES
    to_door = ("mean_to_door_s", "p90_to_door_s") if "soonest" in grid.objectives else ()
    promises = ("on_time_after_offer", "broken_promises") if grid.makes_promises else ()
    return (*to_door, on_time, *operator_measures(grid), *promises, *others)


def operator_measure(operator: str) -> str:
    """The column of one operator's orders on time."""
    return f"on_time_of_{operator}"


def operator_measures(grid: SweepGrid) -> tuple[str, ...]:
    """The columns that a sweep has besides `MEASURES`, one for each operator in any cell."""
    return tuple(map(operator_measure, grid.operators))


def checked_measures(names: object, default: tuple[str, ...] = HEADLINES) -> tuple[str, ...]:
    """The names without repeats, or the `default` for None.

    Raises InputError unless they are a list of one or more of `MEASURES`, or of the default.
    """
    if names is None:
        return default
    if not isinstance(names, list | tuple) or not names:
        raise InputError(f'measures: should be a list, as in ["on_time", "km"] (got {names!r})')
    known = list(dict.fromkeys((*MEASURES, *default)))
    for name in names:
        if name not in known:
            raise InputError(f"measures: none is named {name!r}; there are {', '.join(known)}")
    return tuple(dict.fromkeys(names))
