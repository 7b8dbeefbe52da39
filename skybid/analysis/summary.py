"""The totals of a run, as summary.json holds them and as a terminal shows them."""

from pathlib import Path
from typing import Literal, get_args

from pydantic import BaseModel

from protocol.messages.base import Status
from skybid.analysis.to_door import minutes
from skybid.scenario.settings import Scenario
from skybid.support.text import counted, printable
from skybid.support.version import BEFORE_RUNS_SAID


class OperatorSummary(BaseModel):
    """One operator's part of a `Summary`. Fields of the same name mean the same.

    Attributes:
        mechanism: How it shared out its orders.
        uavs: How many UAVs it started with.
        ways_bought: Deals in which another operator's flight gave way to one of its own.
        ways_sold: Deals in which one of its own flights gave way.
        credits: What it was owed at the end, or with a minus sign what it owed.
    """

    mechanism: str
    uavs: int
    orders: int
    on_time: int
    late: int
    early: int
    unserved: int
    cancelled: int
    lost: int
    broken_promises: int
    km: float
    energy_wh: float
    mean_hold_s: float | None
    ways_bought: int
    ways_sold: int
    credits: float

    def describe(self) -> str:
        """Its figures in brief, on one line."""
        text = (
            f"{self.on_time} of {self.orders} on time, by {counted(self.uavs, 'UAV')} "
            f"under {printable(self.mechanism)}, {self.km:,.0f} km"
        )
        if self.ways_bought or self.ways_sold:
            text += (
                f"; went first in {counted(self.ways_bought, 'deal')}, second in {self.ways_sold}"
            )
            text += f", {self.credits:+.2f} credits"
        return text


class Summary(BaseModel):
    """The totals of one run, as in summary.json.

    Every order is counted under exactly one of the seven statuses, from `on_time` to `lost`.

    Attributes:
        format: The version of this record's layout.
        version: The release of skybid that played the run.
        complete: False if the run was stopped. Its unfinished orders then count as cancelled.
        orders: How many orders there were, rejected rows of the table included.
        on_time: Orders that were delivered within their window.
        late: Orders that were delivered after their window.
        early: Orders that were delivered before their window.
        unserved: Orders that the fleet did not deliver. orders.csv gives each reason.
        rejected: Rows of the table that could not be used as orders.
        cancelled: Orders that were cancelled, or unfinished when the run was stopped.
        lost: Orders whose parcel was on board a UAV that failed.
        km: The distance flown by the whole fleet.
        messages: How many messages the log holds.
        auction_wall_s: The mean wall time of the auction of one batch.
        wall_s: The wall time from the launch to the last message.
        auction_messages: How many of the messages were questions or answers in an auction, or
            the `winning_bids` and `order_news` of consensus.
        bid_evaluations: How many bids the UAVs worked out.
        risk_checks: How many times the UAVs measured the risk of a plan.
        notice_s: The mean time from an order's first claim or promise to its window's opening.
        accepted_undelivered: Orders that were claimed or promised, and then ended with no delivery.
        unserved_out_of_range: Unserved orders whose trip no battery would last.
        wasted_flights: Empty flights towards a parcel that another UAV picked up. None in the
            summary of a release that did not count them, as are all that follow.
        energy_wh: What the whole fleet drew from its batteries.
        forced_landings: Aircraft whose battery ran empty in a flight or a handover.
        stranded: Aircraft that stayed where they were for good, with too little battery to go on.
        uav_hours: The hours in service of all UAVs together.
        cost: What the run cost in euros, at the prices of the scenario's `costs`.
        cost_per_delivery: That cost for each order on time. Also None if there was no such order.
        mean_to_door_s: The mean time from an order's placing to the end of its drop-off, over all
            that were delivered, on time or not. Also None if none was.
        p90_to_door_s: The 90th percentile of that time.
        kept_promises: Orders that got a yes, and were on time. Where no promises are made, the
            first UAV to hold an order is its yes.
        broken_promises: Orders that got a yes, and ended late, early, unserved or lost. One that
            was moved or delayed after its yes does not count.
        declined: Orders whose last answer was no. Where no promises are made, those that were
            given up before any UAV held them.
        offers: Orders whose no came with another window.
        offers_taken: Those whose customer took it. They are judged by that window.
        on_time_after_offer: Those of them that count in `on_time`. All others that are on time
            are so in the window that was first asked for.
        route_efficiency: The straight lines between the ends of all flights, over the distance
            flown. Also None if there was no flight.
        mean_hold_s: The mean time that a flight waited on the ground for others. Also None
            without separation.
        negotiations: How often two operators bargained over who flies first.
        deals: How many of those ended in a deal.
        operators: The figures of each operator that the scenario lists, by name.
    """

    format: Literal[1] = 1
    version: str = BEFORE_RUNS_SAID
    complete: bool
    orders: int
    on_time: int
    late: int
    early: int
    unserved: int
    rejected: int
    cancelled: int
    lost: int
    km: float
    messages: int
    auction_wall_s: float
    wall_s: float
    auction_messages: int
    bid_evaluations: int
    risk_checks: int
    notice_s: float
    accepted_undelivered: int
    unserved_out_of_range: int
    wasted_flights: int | None = None
    energy_wh: float | None = None
    forced_landings: int | None = None
    stranded: int | None = None
    uav_hours: float | None = None
    cost: float | None = None
    cost_per_delivery: float | None = None
    mean_to_door_s: float | None = None
    p90_to_door_s: float | None = None
    kept_promises: int | None = None
    broken_promises: int | None = None
    declined: int | None = None
    offers: int | None = None
    offers_taken: int | None = None
    on_time_after_offer: int | None = None
    route_efficiency: float | None = None
    mean_hold_s: float | None = None
    negotiations: int | None = None
    deals: int | None = None
    operators: dict[str, OperatorSummary] = {}

    def describe(
        self,
        path: Path,
        courier_eur: float | None = None,
        objective: str = "on-time",
        *,
        makes_promises: bool = False,
        negotiates: bool = False,
    ) -> str:
        """The few lines that `skybid run` prints at its end, naming `path` as the run folder.

        `courier_eur` is what a courier's delivery costs, to set beside the fleet's. Under the
        `objective` soonest, a line gives the time from order to door. With `makes_promises`,
        another tells how those went. If the run `negotiates`, deals are counted even if none came.
        """
        # Rounded down, so that 100% means all.
        share = f" ({100 * self.on_time // self.orders}%)" if self.orders else ""
        failures = [status for status in get_args(Status) if status != "on_time"]
        others = "".join(f", {n} {status}" for status in failures if (n := getattr(self, status)))
        if self.unserved_out_of_range:
            others += f"\n{self.unserved_out_of_range} out of a battery's range: try more --hubs"
        if self.forced_landings or self.stranded:
            landings = counted(self.forced_landings or 0, "forced landing")
            others += f"\nOut of battery: {landings}, {counted(self.stranded or 0, 'UAV')} stranded"
        if objective == "soonest" and self.mean_to_door_s is not None:
            others += (
                f"\nFrom order to door: {minutes(self.mean_to_door_s)} on average, "
                f"and 90% within {minutes(self.p90_to_door_s)}"
            )
        others += self._describe_promises() if makes_promises else ""
        if len(self.operators) > 1:
            others += "".join(f"\n  {n}: {each.describe()}" for n, each in self.operators.items())
        if self.mean_hold_s is not None:
            others += f"\nFlights held {self.mean_hold_s:.1f} s on average for others"
        if self.negotiations or negotiates:
            talks = counted(self.negotiations or 0, "negotiation")
            others += f"; {counted(self.deals or 0, 'deal')} in {talks}"
        energy = f"{wh / 1000:,.1f} kWh, " if (wh := self.energy_wh) else ""
        wasted = f"{counted(n, 'wasted flight')}, " if (n := self.wasted_flights) else ""
        auction = f"{s * 1000:,.0f} ms an auction, " if (s := self.auction_wall_s) else ""
        courier = "" if courier_eur is None else f", against a courier's {courier_eur:,.2f}"
        each = self.cost_per_delivery
        cost = "" if each is None else f"{each:,.2f} EUR for each delivery on time{courier}\n"
        return (
            f"{self.on_time} of {counted(self.orders, 'order')} on time{share}{others}\n"
            f"{self.km:,.0f} km flown, {energy}{wasted}{self.messages:,} messages, "
            f"{auction}{self.wall_s:.1f} s in all\n"
            f"{cost}Run folder: {printable(str(path))}"
        )

    def _describe_promises(self) -> str:
        if self.kept_promises is None:
            return ""
        text = (
            f"\n{counted(self.kept_promises, 'promise')} kept and {self.broken_promises} broken, "
            f"{counted(self.declined or 0, 'order')} declined"
        )
        if self.offers:
            text += f"\n{counted(self.offers, 'counter-offer')} made, {self.offers_taken} taken"
        if self.offers_taken:
            text += f": {self.on_time_after_offer} of the orders on time are so in a later window"
        return text


def describe_run(summary: Summary, scenario: Scenario, path: Path) -> str:
    """`Summary.describe`, with what the run's scenario says of it."""
    airspace = scenario.airspace
    is_negotiated = airspace.separation and airspace.priority == "negotiated"
    return summary.describe(
        path,
        scenario.costs.courier_eur_per_delivery,
        scenario.auction.objective,
        negotiates=is_negotiated and len(scenario.operators) > 1,
        makes_promises=scenario.makes_promises,
    )
