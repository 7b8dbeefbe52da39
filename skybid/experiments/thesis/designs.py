"""The grid of each experiment. Cells that two grids share are played once."""

from typing import Any

from protocol.settings import DurationSettings
from skybid.experiments.grid import Factor, Level
from skybid.experiments.thesis.published import HIGH_DEMAND, LOW_DEMAND

# The thesis's, whatever the defaults are.
SETTINGS = {
    "auction.mechanism": "ptessi",
    "auction.rule": "max-t",
    "auction.risk": "ddc",
    "auction.max_risk": 0.5,
    "auction.risk_weight": 10,
    "auction.reauction_gain": 0.4,
    "auction.bundle_distance_s": 925,
    "durations.alpha": 0.01,
    # Nothing fails in these runs, so rare heartbeats change no flight, and they save time.
    "liveness.heartbeat_s": 600,
}
USUAL_DEMAND = 180  # Orders.
_CONTENDERS = ("tessi", "ptessi", "ptessi-re", "ptessb-re")
BASELINE_MECHANISMS = ("tessi", "ptessi", "ptessi-re", "ptessb", "ptessb-re", "greedy", "market")
_RISK_BLIND = ("tessi", "greedy")  # Neither measure of risk makes a difference to these.


def designs(full: bool, quick: bool = False) -> dict[str, list[Factor]]:
    """The factors of each grid, by the grid's name.

    Without `full`, a sensitivity study takes fewer demand levels and fewer steps. With
    `quick`, the baseline takes only one level.
    """

    def some(few: tuple[Any, ...], every: tuple[Any, ...]) -> tuple[Any, ...]:
        return every if full else few

    rules = ("max-t", "sum-dist")
    gains = some((0.1, 0.4, 0.8), (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8))
    distances_s = some((600, 925), (600, 750, 925, 1050, 1200, 1500))
    return {
        "table-2": [_rules(*rules), _mechanisms("tessi", "ptessi"), _orders(*LOW_DEMAND)],
        "tables-3-4": [_mechanisms(*_CONTENDERS[1:]), _orders(*HIGH_DEMAND)],
        "baseline": [_contestants(full), _orders(*([USUAL_DEMAND] if quick else HIGH_DEMAND))],
        "risk": [
            _factor("rho", "auction.risk_weight", *some((0, 2, 10), (0, 1, 2, 5, 10))),
            _rules(*some(rules[:1], rules)),
            _orders(*some((180,), LOW_DEMAND)),
            _factor("R", "auction.max_risk", *some((0.1, 0.5, 0.9), (0.1, 0.3, 0.5, 0.7, 0.9))),
        ],
        "widths": [
            _mechanisms("tessi", "ptessi"),
            _orders(*some((180,), LOW_DEMAND)),
            Factor(
                "width", {times: _widened(times) for times in some((0.5, 1, 2), (0.5, 1, 1.5, 2))}
            ),
        ],
        "normal": [
            _orders(*some((180,), LOW_DEMAND)),
            _factor(
                "alpha",
                "durations.alpha",
                *some((0.01, 0.025, 0.05, 0.1), (0.01, 0.025, 0.05, 0.1, 0.25, 0.5)),
                also={"durations.distribution": "normal"},
            ),
        ],
        "uniform": [_orders(*some((180,), LOW_DEMAND))],
        "reauction": [
            _orders(*some((240,), HIGH_DEMAND)),
            _factor("O", "auction.reauction_gain", *gains, also=_by("ptessi-re")),
        ],
        "no-reauction": [_orders(*some((240,), HIGH_DEMAND))],
        "bundles": [
            _orders(*some((240,), HIGH_DEMAND)),
            _distances(0, *distances_s, 1800, also=_by("ptessb-re")),
        ],
        "offline": [
            _orders(*some((60, 120), (20, 40, 60, 80, 100, 120))),
            _distances(
                0, *distances_s, also=_by("ptessb") | {"fleet.uavs": 50, "demand.batches": 1}
            ),
        ],
        "windows": [
            _mechanisms(*_CONTENDERS),
            _orders(*some((120,), LOW_DEMAND)),
            Factor("window (min)", {m: {"demand.window_s": 60 * m} for m in (5, 10, 20)}),
        ],
        **{
            f"fleets-{each}": [
                _mechanisms(*_CONTENDERS),
                Factor(
                    "UAVs", {n: {"fleet.uavs": n, "demand.orders": n * each} for n in (4, 10, 20)}
                ),
            ]
            for each in some((12,), (6, 12, 18))
        },
        "variation": [_volatile_cases(min(gains), distances_s[0])],
    }


def contestant(mechanism: str, risk: str) -> str:
    """The label in the baseline grid of a mechanism with this measure of risk."""
    return mechanism if mechanism in _RISK_BLIND else f"{mechanism}, {risk}"


def _contestants(full: bool) -> Factor:
    levels: dict[Level, dict[str, Any]] = {}
    for name in BASELINE_MECHANISMS:
        risks = ["ddc", "exact"]
        if name in _RISK_BLIND or not (full or name in _CONTENDERS):
            # One is enough: the thesis's for its own mechanisms, and the default for others.
            risks = ["ddc" if name in (*_RISK_BLIND, "ptessb") else "exact"]
        for risk in risks:
            levels[contestant(name, risk)] = _by(name) | {"auction.risk": risk}
    return Factor("mechanism", levels)


def _volatile_cases(lowest_gain: float, lowest_distance_s: float) -> Factor:
    """As in the thesis's appendix C, the most volatile cell of each experiment."""
    busy = {"demand.orders": 180}
    busiest = {"demand.orders": 240}
    gain = {"auction.reauction_gain": lowest_gain}
    distance = {"auction.bundle_distance_s": lowest_distance_s}
    cases: dict[Level, dict[str, Any]] = {
        "tessi": busy | _by("tessi"),
        "ptessi": busy,
        "ptessi, sum-dist": busy | {"auction.rule": "sum-dist"},
        "ptessi, R 0.9, rho 0": busy | {"auction.max_risk": 0.9, "auction.risk_weight": 0},
        "tessi, width 2": busy | _by("tessi") | _widened(2),
        "ptessi, width 2": busy | _widened(2),
        "ptessi-re, lowest O": busiest | _by("ptessi-re") | gain,
        "ptessb-re, least distance": busiest | _by("ptessb-re") | distance,
    }
    return Factor("case", cases)


def _widened(times: float) -> dict[str, Any]:
    """Every duration keeps its mean."""
    changes = {}
    for name in ("pickup_s", "dropoff_s", "swap_s", "flight_delay"):
        low, high = getattr(DurationSettings(), name)
        middle = (low + high) / 2
        half = (high - low) / 2 * times
        changes[f"durations.{name}"] = [round(middle - half, 9), round(middle + half, 9)]
    return changes


def _factor(name: str, key: str, *values: Level, also: dict[str, Any] | None = None) -> Factor:
    return Factor(name, {value: {key: value} | (also or {}) for value in values})


def _by(mechanism: str) -> dict[str, Any]:
    return {"auction.mechanism": mechanism}


def _mechanisms(*names: str) -> Factor:
    return _factor("mechanism", "auction.mechanism", *names)


def _rules(*names: str) -> Factor:
    return _factor("rule", "auction.rule", *names)


def _orders(*counts: int) -> Factor:
    return _factor("demand", "demand.orders", *counts)


def _distances(*distances_s: float, also: dict[str, Any]) -> Factor:
    return _factor("distance (s)", "auction.bundle_distance_s", *distances_s, also=also)
