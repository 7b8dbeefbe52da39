"""Two comparisons that the thesis does not make: exact risk, and a fleet that plans nothing."""

from collections.abc import Iterator

from skybid.experiments.document import Figure, Table, interval, number, p_value, share, signed
from skybid.experiments.results import Samples
from skybid.experiments.statistics import compare, estimate
from skybid.experiments.thesis.designs import BASELINE_MECHANISMS, USUAL_DEMAND, contestant
from skybid.experiments.thesis.hypotheses import DELIVERIES, Found


def read_baseline(found: Found) -> Iterator[str | Table | Figure]:
    """Tables of exact risk against DDC, of greedy against the rest, and of what each costs."""
    yield _risk_table(found["baseline"])
    yield _greedy_table(found["baseline"])
    yield _costs_table(found["baseline"])


def _risk_table(samples: Samples) -> Table:
    rows = []
    played = samples.grid.factors["mechanism"]
    for mechanism in BASELINE_MECHANISMS:
        if len({contestant(mechanism, risk) for risk in ("ddc", "exact")} & set(played)) < 2:
            continue
        for orders in samples.grid.factors["demand"]:
            gain, broken, cpu = (
                compare(
                    samples.of(measure, contestant(mechanism, "exact"), orders),
                    samples.of(measure, contestant(mechanism, "ddc"), orders),
                )
                for measure in (DELIVERIES, "late", "cpu_s")
            )
            rows.append(
                [
                    *(mechanism, str(orders), number(gain.second_mean), number(gain.first_mean)),
                    f"{signed(gain.low, 1)} to {signed(gain.high, 1)}",
                    *(p_value(gain.p), share(gain.a)),
                    *(number(broken.second_mean, 1), number(broken.first_mean, 1)),
                    share(cpu.first_mean / cpu.second_mean),
                ]
            )
    header = ["mechanism", "orders", "ddc", "exact", "gain (95 %)", "p", "A"]
    header += ["late, ddc", "late, exact", "time, exact / ddc"]
    caption = "Deliveries on time by measure of risk. A is the chance that exact delivers more."
    return Table(caption, header, rows, 2)


def _greedy_table(samples: Samples) -> Table:
    rows = []
    for name in samples.grid.factors["mechanism"]:
        row = [str(name)]
        for orders in samples.grid.factors["demand"]:
            own = samples.of(DELIVERIES, name, orders)
            found = compare(samples.of(DELIVERIES, "greedy", orders), own)
            test = "" if name == "greedy" else f"{share(found.a)} ({p_value(found.p)})"
            row += [interval(estimate(own)), test]
        rows.append(row)
    header = [
        name for orders in samples.grid.factors["demand"] for name in (f"{orders} orders", "A (p)")
    ]
    caption = "Deliveries on time. A is the chance that greedy delivers more."
    return Table(caption, ["mechanism", *header], rows)


def _costs_table(samples: Samples) -> Table:
    columns = {
        "notice (min)": ("notice_s", 1 / 60),
        "accepted, undelivered": ("accepted_undelivered", 1),
        "km a delivery": ("km_per_delivery", 1),
        "bid evaluations": ("bid_evaluations", 1),
        "risk checks": ("risk_checks", 1),
        "messages": ("auction_messages", 1),
        "processor s": ("cpu_s", 1),
    }
    rows = []
    for name in samples.grid.factors["mechanism"]:
        means = (
            estimate(samples.of(m, name, USUAL_DEMAND)).mean * by for m, by in columns.values()
        )
        rows.append([str(name), *(number(mean, like=max(abs(mean), 1)) for mean in means)])
    caption = (
        f"What an evening of {USUAL_DEMAND} orders costs. Notice runs from an order's first "
        "acceptance to its window's opening."
    )
    return Table(caption, ["mechanism", *columns], rows)
