"""Figures from tables 2, 3 and 4 of Rizzo's MSc thesis (TU Delft, 2021)."""

from typing import NamedTuple


class Published(NamedTuple):
    """Two means over 40 runs, and the test between them."""

    baseline: float
    candidate: float
    p: float
    a: float


def _by(keys: tuple[int, ...], *rows: tuple[float, float, float, float]) -> dict[int, Published]:
    return {orders: Published(*row) for orders, row in zip(keys, rows, strict=True)}


LOW_DEMAND = (60, 120, 180)
HIGH_DEMAND = (120, 180, 240)

# TeSSI, then pTeSSI, by our nearest measure, the rule and the number of orders.
TABLE_2 = {
    "on_time": {
        "max-t": _by(
            LOW_DEMAND,
            (55.3, 59.8, 3.1e-8, 0.99),
            (77.8, 109.9, 3.5e-8, 1),
            (79.3, 127.7, 3.5e-8, 1),
        ),
        "sum-dist": _by(
            LOW_DEMAND,
            (50.1, 59.7, 3.3e-8, 1),
            (80.25, 111.8, 3.5e-8, 1),
            (89.7, 131, 3.5e-8, 0.99),
        ),
    },
    "auction_cpu_s": {
        "max-t": _by(
            LOW_DEMAND, (1.61, 0.59, 3.6e-8, 1), (11.4, 2.08, 3.6e-8, 1), (32.5, 3.5, 3.6e-8, 1)
        ),
        "sum-dist": _by(
            LOW_DEMAND, (2.92, 0.94, 3.6e-8, 1), (17.2, 3.82, 3.6e-8, 1), (44.2, 5.4, 3.5e-8, 1)
        ),
    },
    "km_per_delivery": {
        "max-t": _by(
            LOW_DEMAND, (6.91, 6.94, 0.61, 0.48), (6.4, 6.43, 0.39, 0.45), (5.94, 5.9, 0.35, 0.57)
        ),
        "sum-dist": _by(
            LOW_DEMAND, (6.21, 6.05, 0.1, 0.61), (6.03, 5.93, 0.1, 0.6), (5.49, 5.61, 0.1, 0.39)
        ),
    },
}

# Table 2's p and A for MAX-T against SUM-DIST, by measure and mechanism, at LOW_DEMAND.
RULE_TESTS: dict[str, dict[str, tuple[tuple[float, float], ...]]] = {
    "on_time": {
        "tessi": ((3.3e-8, 0.97), (7.8e-3, 0.34), (7.6e-8, 0.07)),
        "ptessi": ((0.6, 0.52), (0.11, 0.4), (0.22, 0.42)),
    },
    "auction_cpu_s": {
        "tessi": ((3.6e-8, 1), (3.6e-8, 1), (7.6e-8, 0.93)),
        "ptessi": ((3.6e-8, 1), (1.1e-7, 0.94), (1.42e-5, 0.79)),
    },
    "km_per_delivery": {
        "tessi": ((9.8e-6, 0.14), (7.76e-7, 0.24), (3.53e-6, 0.15)),
        "ptessi": ((1.1e-7, 0.08), (5.73e-7, 0.11), (1.1e-4, 0.25)),
    },
}

# What each hypothesis rests on, with MAX-T.
EVIDENCE = {
    "A1": TABLE_2["on_time"]["max-t"],
    "A2": TABLE_2["auction_cpu_s"]["max-t"],
    "B1": _by(
        HIGH_DEMAND,
        (109.9, 115.6, 5.87e-7, 0.83),
        (127.7, 142, 2.82e-6, 0.86),
        (127.9, 153.2, 2.19e-7, 0.89),
    ),
    "B2": _by(
        HIGH_DEMAND, (2.08, 3.97, 3.57e-8, 1), (3.56, 11.6, 3.57e-8, 1), (6.59, 23.25, 3.57e-8, 1)
    ),
    "C1": _by(
        HIGH_DEMAND,
        (109.9, 111.9, 2.42e-2, 0.62),
        (127.7, 137.2, 2.6e-4, 0.73),
        (127.9, 148.7, 5.36e-6, 0.81),
    ),
    "C2": _by(
        HIGH_DEMAND,
        (3.97, 3.48, 3.1e-6, 0.81),
        (11.6, 8.6, 4.16e-8, 0.97),
        (23.25, 16.67, 4.48e-8, 0.95),
    ),
}
