"""A UAV's side of a mechanism: events and messages in, messages out."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from agents.planning.insertions import Insertions, Quote
from agents.planning.planner import Policy
from agents.planning.risk import measure_for
from agents.planning.rules import Outlook, rule_named
from agents.planning.schedule import Schedule
from agents.plugins import PluginError
from protocol.messages import Order
from protocol.messages.auctions import DeclineReason, Holdings, Reauction
from protocol.messages.base import Content, RoundId
from protocol.messages.custom import Payload, packed
from protocol.messages.flight import Aircraft
from protocol.names import AUCTIONEER, LOG
from protocol.participant import Draft
from protocol.settings import AuctionSettings


@dataclass
class UavContext:
    """What a UAV shares with its strategy. The UAV sets the time, and empties the outbox."""

    settings: AuctionSettings
    schedule: Schedule
    name: str = ""
    now_s: float = -math.inf
    outbox: list[Draft] = field(default_factory=list)
    timers_s: dict[str, float] = field(default_factory=dict)  # When each is due, by its key.
    epochs: dict[str, int] = field(default_factory=dict)  # The highest known of each order.
    agreed: dict[str, None] = field(default_factory=dict)  # Won by consensus, and not yet adopted.
    is_on_duty: Callable[[], bool] = lambda: True
    round_id: RoundId = (0, 0)  # Of the auctioneer's latest question.
    sets_out_at_once: bool = False  # An allocation ends its auction, so it need not wait for that.
    is_calm: bool = False  # Its heartbeat stands, so nothing that is sent to it is lost.
    awaits_orders: bool = False  # It was told that none is open, and will be told of the next.

    def claims(self, orders: Iterable[str]) -> Holdings:
        """These orders' ids, each with the epoch at which the UAV won it."""
        return {order: self.epochs.get(order, 0) for order in orders}


class Strategy:
    """The UAVs' side of a mechanism. Each UAV has one of its own, made anew if it restarts.

    Override `answer` to take part in the auctioneer's rounds, and the `on_` methods to act on
    events. Holdings, epochs, heartbeats, repeated questions and the flying are done for you. While
    the UAV is off duty or cannot fly, only `on_busy` is called, and timers wait.

    `settings` is the scenario's `auction` section, with a plug-in's own as `settings.options`.
    A subclass that keeps more state sets it up in `__init__(self, context)`, after passing
    `context` on to this class.
    """

    def __init__(self, context: UavContext) -> None:
        self.settings = context.settings
        self.schedule = context.schedule
        self._context = context

    @property
    def name(self) -> str:
        """The UAV's own name, such as "uav-3". It is known from the first event on."""
        return self._context.name

    @property
    def now_s(self) -> float:
        """The simulated time of the event in hand."""
        return self._context.now_s

    @property
    def is_free(self) -> bool:
        """Whether the UAV holds no order, carries no parcel and has no action under way."""
        return self.schedule.is_free(self.now_s)

    @property
    def aircraft(self) -> Aircraft:
        """Its `position`, `battery_s` and `parcel`, as of the start of any `action` under way."""
        return self.schedule.aircraft_at(self.now_s)

    @property
    def orders(self) -> list[Order]:
        """The orders that the UAV has won and not yet picked up, in the sequence of its plan."""
        return list(self.schedule.orders)

    @property
    def outlook(self) -> Outlook:
        """How the UAV's present plan is expected to go."""
        return self.schedule.plan(self.now_s)[1].outlook

    @classmethod
    def policy(cls, settings: AuctionSettings) -> Policy:
        """How the UAV judges plans: by the scenario's rule, measure of risk and limit on risk."""
        return Policy(rule_named(settings.rule)(settings), measure_for(settings), settings.max_risk)

    def answer(self, question: Content | Payload) -> Content | Payload | None:
        """The answer to a question that the procedure asked, or None if there is nothing to say.

        It is called once for each round. A repeat of the question gets the same answer again. A
        strategy that is asked anything must override this, or it raises PluginError.
        """
        raise PluginError(
            f"{type(self).__name__} has no `answer` to the question {type(question).__name__}: "
            "the mechanism's second part should be a Strategy that overrides that method"
        )

    def accept(self, order: Order) -> DeclineReason | None:
        """Put an order that was awarded into the schedule, and give None, or refuse it.

        By default it goes where `quote` puts it, and an override accepts by calling this. To
        refuse, give a reason such as "busy", "too_late" or "too_risky". The order is sold again.
        """
        insertions = self._insertions(order)
        if quote := insertions.best([order.id]):
            self.schedule.adopt(quote.plan)
            return None
        return insertions.why_not([order.id])[order.id]

    def on_message(self, message: Content | Payload) -> None:
        """The procedure has sent something that needs no answer, with `Auction.tell`."""

    def on_free(self) -> None:
        """The UAV has looked at its schedule, and found nothing to do.

        It looks after each action, each timer and each change to its orders, so this can be called
        many times in one idle spell.
        """

    def on_busy(self) -> None:
        """The UAV has started a flight, a handover or a swap."""

    def on_timer(self, key: str) -> None:
        """The timer that was set under this key is due. It does not ring again unless it is set."""

    def on_link_lost(self) -> None:
        """The auctioneer has said nothing for `liveness.missed_heartbeats` heartbeats in a row.

        Only if a strategy overrides this does its UAV ask to have its heartbeats acknowledged.
        """

    def on_link_restored(self) -> None:
        """The auctioneer has been heard again, after `on_link_lost`."""

    def warm_up(self, order: Order) -> None:
        """Call any compiled code once, on a made-up order, before the UAVs' processes fork."""

    def quote(self, order: Order) -> Quote | None:
        """The cheapest way to add an order to the schedule, or None if none is safe enough.

        An order that the UAV already holds has none. The schedule is left as it is.
        """
        if self.schedule.holds(order.id, self.now_s):
            return None
        return self._insertions(order).best([order.id])

    def give_back(self, orders: Iterable[Order]) -> Reauction:
        """Take these orders out of the schedule. Return the result from `answer`.

        They are on sale after the procedure's `yield`, unless it has called `announce` before.
        """
        ids = [order.id for order in orders]
        self.schedule.drop(ids)
        auction, number = self._context.round_id
        holdings = self._context.claims(ids)
        return Reauction(auction=auction, round=number, holdings=holdings, reason="gain")

    def send(self, message: Content | Payload) -> None:
        """Send the auctioneer a message unasked. It is not repeated if it is lost.

        A `Payload` opens an auction if any order is open, and is in that auction's `notices`.
        """
        self._context.outbox.append(Draft(AUCTIONEER, packed(message)))

    def log(self, note: Payload) -> None:
        """Put a note into the run's log. No participant gets it."""
        self._context.outbox.append(Draft(LOG, packed(note)))

    def set_timer(self, key: str, at_s: float) -> None:
        """Have `on_timer(key)` called at a simulated time, in place of any timer of that key.

        The time is on the run's axis, as in `self.now_s + 60`. One that has passed rings at once.
        """
        if math.isnan(at_s):
            raise PluginError(f"{self.name} sets the timer {key!r} for a time that is NaN")
        self._context.timers_s[key] = at_s

    def cancel_timer(self, key: str) -> None:
        """Forget the timer of that key, if there is one."""
        self._context.timers_s.pop(key, None)

    def _insertions(self, order: Order) -> Insertions:
        self.schedule.forget_if_changed([order], self.now_s)
        return Insertions(*self.schedule.plan(self.now_s, [order]), [order.id])
