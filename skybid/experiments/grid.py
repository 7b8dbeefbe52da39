"""What a sweep plays: every combination of its factors' levels, with each seed."""

import itertools
import json
import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from skybid.experiments.cell import Packer, SweepCell
from skybid.scenario.instance import describe_settings
from skybid.scenario.scenario_file import with_changes
from skybid.scenario.settings import Scenario
from skybid.support.errors import InputError

_MAX_CELLS = 2000
_MAX_RUNS = 200_000
_MAX_PAIRS = 20_000

Level = str | float
Changes = Mapping[str, Any]


class Factor(NamedTuple):
    """Something that a sweep varies. Each level may change several settings."""

    name: str
    levels: Mapping[Level, Changes]


@dataclass(frozen=True)
class SweepGrid:
    """A checked sweep: its cells, keyed by one level of each factor in order, and its seeds."""

    base: Scenario
    factors: Mapping[str, tuple[Level, ...]]
    cells: Mapping[tuple[Level, ...], SweepCell]
    seeds: tuple[int, ...]
    objectives: frozenset[str] = frozenset()  # Those that any cell has.
    makes_promises: bool = False  # In any cell.
    notes: tuple[str, ...] = ()  # On its mechanisms, and on settings that are lost on it.
    operators: tuple[str, ...] = ()  # The names of those in any cell that has several.


def build_grid(
    base: Scenario,
    factors: Sequence[Factor],
    seeds: int | Iterable[int],
    packer: Packer | None = None,
) -> SweepGrid:
    """Apply every combination of the factors' levels to `base`.

    A count of `seeds` starts at the seed of `base`. Every cell is checked here, so that no bad
    setting shows itself an hour into the sweep. Raises InputError for a bad setting or seed, or too
    large a grid.
    """
    chosen = _checked_seeds(seeds, base.seed)
    _check_size(factors, len(chosen))
    _check_keys(factors)
    packer = packer or Packer()
    cells = {}
    objectives: set[str] = set()
    makes_promises = False
    operators: dict[str, None] = {}
    notes: Counter[str] = Counter()
    for combination in itertools.product(*(factor.levels.items() for factor in factors)):
        changes = {key: value for _, level in combination for key, value in level.items()}
        scenario = with_changes(base, changes)
        objectives.add(scenario.auction.objective)
        makes_promises |= scenario.makes_promises
        operators |= dict.fromkeys(filter(None, scenario.operator_settings))
        cells[tuple(label for label, _ in combination)] = packer.pack(scenario)
        notes.update(describe_settings(scenario))
    levels = {factor.name: tuple(factor.levels) for factor in factors}
    # A setting that some cell uses is no mistake.
    kept = (line for line in notes if notes[line] == len(cells) or not line.startswith("Not used"))
    return SweepGrid(
        base, levels, cells, chosen, frozenset(objectives), makes_promises, (*kept,), (*operators,)
    )


def setting(key: str, values: Iterable[Any]) -> Factor:
    """The factor that gives one setting each of these values."""
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{key}: should be a list of values in square brackets (got {values!r})")
    plain = [_plain(value) for value in itertools.islice(values, _MAX_CELLS + 1)]
    # A column of a table holds one type.
    is_uniform = {type(value) for value in plain} in ({int}, {float}, {int, float}, {bool})
    labels = plain if is_uniform else [_as_text(value) for value in plain]
    if not labels:
        raise InputError(f"{key}: lists no values")
    if twice := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(f"{key}: lists {twice[0]!r} twice")
    return Factor(key, {label: {key: value} for label, value in zip(labels, plain, strict=True)})


def factors_of(grid: Mapping[str, Iterable[Any]], cases: Mapping[str, Changes]) -> list[Factor]:
    """A factor named "case" if there are cases, and then one for each setting of the grid.

    Raises InputError if a case is not a mapping, or a setting has no list of distinct values.
    """
    for name, changes in cases.items():
        if not isinstance(changes, Mapping):
            raise InputError(f"cases.{name}: should be a section of settings (got {changes!r})")
    named = [Factor("case", {str(name): changes for name, changes in cases.items()})]
    return [*(named if cases else []), *itertools.starmap(setting, grid.items())]


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _as_text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str)


def _checked_seeds(seeds: int | Iterable[int], first: int) -> tuple[int, ...]:
    seeds = _plain(seeds)
    if type(seeds) is int and seeds > 0:
        seeds = range(first, first + seeds)
    if isinstance(seeds, str | Mapping) or not isinstance(seeds, Iterable):
        raise InputError(f"seeds: should be a count from 1, or a list of seeds (got {seeds!r})")
    chosen = tuple(map(_plain, itertools.islice(seeds, _MAX_RUNS + 1)))
    for seed in chosen:
        if type(seed) is not int or not 0 <= seed < 2**63:
            raise InputError(f"seeds: should be whole numbers from 0 to 2^63 - 1 (got {seed!r})")
    if len(set(chosen)) < len(chosen) or not chosen:
        raise InputError("seeds: should list at least one seed, and none twice")
    return chosen


def _check_size(factors: Sequence[Factor], seeds: int) -> None:
    cells = math.prod(len(factor.levels) for factor in factors)
    pairs = cells * sum(len(factor.levels) - 1 for factor in factors) // 2
    for count, limit, what in (
        (cells, _MAX_CELLS, "cells"),
        (cells * seeds, _MAX_RUNS, "runs (cells times seeds)"),
        (pairs, _MAX_PAIRS, "pairs of cells to compare"),
    ):
        if count > limit:
            raise InputError(f"the sweep is past the limit of {limit:,} {what}; split it")


def _check_keys(factors: Sequence[Factor]) -> None:
    owners: dict[str, str] = {}
    for factor in factors:
        for key in itertools.chain.from_iterable(factor.levels.values()):
            if not isinstance(key, str):
                raise InputError(f"{key!r}: should be a setting's dotted name, as in fleet.uavs")
            if key == "seed":
                raise InputError("seed: is no factor, for every cell plays the same `seeds`")
            if owners.setdefault(key, factor.name) != factor.name:
                raise InputError(f"{key}: is set both by a case and by the grid")
