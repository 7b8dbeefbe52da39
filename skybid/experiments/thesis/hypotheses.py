"""The thesis's six hypotheses, and how a verdict on one is reached."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from skybid.experiments.document import Table, p_value, share
from skybid.experiments.results import Samples
from skybid.experiments.statistics import FEWEST_PAIRS, SIGNIFICANCE, Comparison, Sample, compare
from skybid.experiments.thesis.published import EVIDENCE

Found = Mapping[str, Samples]  # By the name of the grid.

DELIVERIES = "on_time"
TIME = "auction_cpu_s"
EFFORTS = (TIME, "bid_evaluations", "auction_messages")
WORDS = {
    DELIVERIES: "deliveries",
    TIME: "auction time",
    "bid_evaluations": "bid evaluations",
    "auction_messages": "messages",
    "km_per_delivery": "km a delivery",
}


class Hypothesis(NamedTuple):
    """A claim that the candidate mechanism has more, or less, of a measure than the baseline.

    One that `allows_tie` also holds where no difference is found.
    """

    name: str
    candidate: str
    baseline: str
    measure: str
    expects_more: bool
    allows_tie: bool = False

    @property
    def claim(self) -> str:
        """The hypothesis in words, such as "ptessi delivers more than tessi"."""
        more = "delivers more than" if self.measure == DELIVERIES else "is slower than"
        less = "is no slower than" if self.allows_tie else "is faster than"
        return f"{self.candidate} {more if self.expects_more else less} {self.baseline}"

    def test(self, candidate: Sample, baseline: Sample) -> Comparison:
        """Compare the two, so that a difference above 0 and an A above 0.5 favour the claim."""
        return compare(candidate, baseline) if self.expects_more else compare(baseline, candidate)

    def verdict(self, found: Comparison) -> str:
        """What the result of `test` says: holds, reversed, not shown, or too few runs."""
        if found.n < FEWEST_PAIRS:
            return "too few runs"
        if found.p >= SIGNIFICANCE:
            return "holds" if self.allows_tie else "not shown"
        return "holds" if found.difference > 0 else "reversed"


HYPOTHESES = {
    hypothesis.name: hypothesis
    for hypothesis in (
        Hypothesis("A1", "ptessi", "tessi", DELIVERIES, expects_more=True),
        Hypothesis("A2", "ptessi", "tessi", TIME, expects_more=False, allows_tie=True),
        Hypothesis("B1", "ptessi-re", "ptessi", DELIVERIES, expects_more=True),
        Hypothesis("B2", "ptessi-re", "ptessi", TIME, expects_more=True),
        Hypothesis("C1", "ptessb-re", "ptessi", DELIVERIES, expects_more=True),
        Hypothesis("C2", "ptessb-re", "ptessi-re", TIME, expects_more=False),
    )
}


def sides(found: Found, hypothesis: Hypothesis, measure: str, orders: int) -> tuple[Sample, Sample]:
    """The candidate's runs and the baseline's, with MAX-T."""
    if hypothesis.name.startswith("A"):
        samples = found["table-2"]
        rule = ["max-t"]
    else:
        samples = found["tables-3-4"]
        rule = []
    return (
        samples.of(measure, *rule, hypothesis.candidate, orders),
        samples.of(measure, *rule, hypothesis.baseline, orders),
    )


def verdicts_table(found: Found) -> Table:
    """A row for each hypothesis and demand level, with our verdict and the thesis's test."""
    caption = (
        "The six hypotheses, with MAX-T. A above 0.5 favours the claim. "
        "The thesis finds that each holds at every demand level."
    )
    header = ["", "claim", "orders", "verdict", "p", "A", "thesis p", "thesis A"]
    return Table(caption, header, list(_verdict_rows(found)), 4)


def _verdict_rows(found: Found) -> Iterator[list[str]]:
    for name, hypothesis in HYPOTHESES.items():
        for index, (orders, theirs) in enumerate(EVIDENCE[name].items()):
            ours = hypothesis.test(*sides(found, hypothesis, hypothesis.measure, orders))
            yield [
                *(["", ""] if index else [name, hypothesis.claim]),
                *(str(orders), hypothesis.verdict(ours), p_value(ours.p), share(ours.a)),
                *(p_value(theirs.p), share(theirs.a)),
            ]
