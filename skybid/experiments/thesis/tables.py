"""Tables 2, 3 and 4, ours beside the thesis's, and the same comparisons in units of work."""

from collections.abc import Iterator

from skybid.experiments.document import Figure, Table, number, p_value, share
from skybid.experiments.statistics import Sample, compare, estimate
from skybid.experiments.thesis.hypotheses import (
    DELIVERIES,
    EFFORTS,
    HYPOTHESES,
    TIME,
    WORDS,
    Found,
    sides,
    verdicts_table,
)
from skybid.experiments.thesis.published import (
    EVIDENCE,
    LOW_DEMAND,
    RULE_TESTS,
    TABLE_2,
    Published,
)

_UNITS = {
    DELIVERIES: "deliveries on time",
    TIME: "a batch's auction, in ms of processor time here and in s in the thesis",
    "km_per_delivery": "km a delivery",
}


def read_tables(found: Found) -> Iterator[str | Table | Figure]:
    """The verdicts, then tables 2 to 4, then the timing claims in units of work."""
    yield verdicts_table(found)
    for measure in TABLE_2:
        yield _table_2(found, measure)
    yield _rules_table(found)
    for title, name in (("3", "B1"), ("3", "B2"), ("4", "C1"), ("4", "C2")):
        yield _evidence_table(found, title, name)
    yield _effort_table(found)


def _table_2(found: Found, measure: str) -> Table:
    samples = found["table-2"]
    rows = []
    for orders in LOW_DEMAND:
        for rule, published in TABLE_2[measure].items():
            tessi, ptessi = (samples.of(measure, rule, m, orders) for m in ("tessi", "ptessi"))
            cells = _beside(measure, ptessi, tessi, measure == DELIVERIES, published[orders])
            rows.append([str(orders), rule, *cells])
    caption = f"Table 2: {_UNITS[measure]}. A is the chance that ptessi does better."
    return Table(caption, ["orders", "rule", *_header("tessi", "ptessi")], rows, 2)


def _rules_table(found: Found) -> Table:
    samples = found["table-2"]
    rows = []
    for mechanism in ("tessi", "ptessi"):
        for index, orders in enumerate(LOW_DEMAND):
            row = [mechanism, str(orders)]
            for measure, published in RULE_TESTS.items():
                pair = [samples.of(measure, r, mechanism, orders) for r in ("max-t", "sum-dist")]
                ours = compare(*(pair if measure == DELIVERIES else reversed(pair)))
                tests = (ours.p, ours.a), published[mechanism][index]
                row += [f"{share(a)} ({p_value(p)})" for p, a in tests]
            rows.append(row)
    header = [name for measure in RULE_TESTS for name in (WORDS[measure], "thesis")]
    caption = "Table 2: the two rules, as A (p). A is the chance that max-t does better."
    return Table(caption, ["mechanism", "orders", *header], rows, 2)


def _evidence_table(found: Found, title: str, name: str) -> Table:
    hypothesis = HYPOTHESES[name]
    rows = []
    measure = hypothesis.measure
    for orders, published in EVIDENCE[name].items():
        pair = sides(found, hypothesis, measure, orders)
        rows.append([str(orders), *_beside(measure, *pair, hypothesis.expects_more, published)])
    caption = f"Table {title}: {_UNITS[measure]}. A is the chance that {hypothesis.claim}."
    return Table(caption, ["orders", *_header(hypothesis.baseline, hypothesis.candidate)], rows)


def _effort_table(found: Found) -> Table:
    rows = []
    for name, hypothesis in HYPOTHESES.items():
        for measure in EFFORTS[1:] if hypothesis.measure == TIME else ():
            for orders in EVIDENCE[name]:
                candidate, baseline = sides(found, hypothesis, measure, orders)
                ours = hypothesis.test(candidate, baseline)
                means = [number(estimate(side).mean, like=1000) for side in (baseline, candidate)]
                labels = [name, WORDS[measure], str(orders), hypothesis.verdict(ours)]
                rows.append([*labels, *means, p_value(ours.p), share(ours.a)])
    caption = (
        "The timing hypotheses in work for a whole evening, which no machine changes. The "
        "candidate is the mechanism that the claim names first."
    )
    header = ["", "measure", "orders", "verdict", "baseline", "candidate", "p", "A"]
    return Table(caption, header, rows, 4)


def _header(baseline: str, candidate: str) -> list[str]:
    names = [baseline, candidate, "p", "A"]
    return [*names, *(f"thesis {name}" for name in names)]


def _beside(
    measure: str, candidate: Sample, baseline: Sample, expects_more: bool, theirs: Published
) -> list[str]:
    ours = compare(candidate, baseline) if expects_more else compare(baseline, candidate)
    scale = 1000 if measure == TIME else 1
    means = [number(estimate(side).mean * scale) for side in (baseline, candidate)]
    published = [str(float(mean)) for mean in (theirs.baseline, theirs.candidate)]  # Unrounded.
    return [*means, p_value(ours.p), share(ours.a), *published, p_value(theirs.p), share(theirs.a)]
