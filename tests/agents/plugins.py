"""Plug-ins that use each seam, and some that are wrong."""

from protocol import Order
from skybid import Bidder, Mechanism, Options, Payload, Strategy


class Patience(Options):
    wait_s: float = 100
    label: str = "none"


class Ready(Payload):
    name: str


class Job(Payload):
    order: Order


class Event(Payload):
    what: str


class Volunteer(Strategy):
    """It calls in once it has been idle for a while, and logs what happens to it."""

    is_waiting = False

    def on_free(self):
        if not self.is_waiting:
            self.is_waiting = True
            self.set_timer("call in", self.now_s + self.settings.options.wait_s)

    def on_busy(self):
        self.is_waiting = False
        self.cancel_timer("call in")

    def on_timer(self, key):
        self.is_waiting = False
        self.send(Ready(name=self.name))

    def on_message(self, job):
        self.log(Event(what=f"told of {job.order.id}"))

    def on_link_lost(self):
        self.log(Event(what="lost"))

    def on_link_restored(self):
        self.log(Event(what="restored"))


def hand_out(auction):
    auction.keep_unsold()
    for (uav, ready), order in zip(auction.notices, auction.on_sale, strict=False):
        auction.log(Event(what=f"{auction.settings.options.label} {ready.name}"))
        auction.tell(uav, Job(order=order))
        auction.award(uav, order.id, 0)
    yield


VOLUNTEERS = Mechanism(hand_out, Volunteer, options=Patience)
BY_NAME = Mechanism(f"{__name__}:hand_out", f"{__name__}:Volunteer", options=f"{__name__}:Patience")
WRONG_OPTIONS = Mechanism(options=Ready)


class SoonestFirst(Bidder):
    """As release 0.1's own example of a bidder was written, with its modules and columns."""

    def best(self, on_sale, now_s):
        from agents.uav.quotes import Quote

        from agents.uav import routing

        if self.schedule.orders:
            return None
        planner, _ = self.schedule.plan(now_s, on_sale.values())
        rows = planner.insertions((), [planner.jobs_by_id[name] for name in on_sale]).tolist()
        for row in sorted(rows, key=lambda row: row[routing.MAKESPAN_S]):
            job = int(row[routing.JOB])
            if row[routing.FIRST_SWAP] == routing.WHEN_NEEDED and self.settings.greedy_slack_s:
                return Quote(planner.orders[job], 1.0, planner.plan_of((job,), row))
        return None


OLD_STYLE = Mechanism("agents.auctioneer.greedy:sell", f"{__name__}:SoonestFirst")
