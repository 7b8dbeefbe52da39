"""What the parts of the auctioneer share: the ledger, who is in touch, and the outgoing mail."""

import math
from collections import OrderedDict
from collections.abc import Iterable, Set
from typing import Any

from agents.auctioneer.hearsay import Hearsay
from agents.auctioneer.ledger import Ledger, LedgerEntry, Reason, Stage
from agents.auctioneer.prospects import Prospect, prospect_of
from agents.auctioneer.round_trips import RoundTrips
from airspace.zone_map import ZoneMap
from protocol import names
from protocol.briefings import AuctioneerBriefing
from protocol.messages import Body
from protocol.messages.airspace import Zone, Zones
from protocol.messages.auctions import OrderAccepted, Revoke
from protocol.messages.base import Position, Window
from protocol.messages.changes import OrderSuspended
from protocol.messages.custom import Payload
from protocol.messages.orders import WithdrawParcel
from protocol.messages.promises import OrderDeclined, QuoteRequest
from protocol.messages.weather import CALM, Weather
from protocol.participant import Draft
from protocol.shifts import ALL_HOURS, Hours


class AuctioneerState:
    """One auctioneer's whole state, with the changes that several of its parts make."""

    def __init__(self, briefing: AuctioneerBriefing) -> None:
        self.settings = briefing.auction
        self.physics = briefing.physics
        self.liveness = briefing.liveness
        self.makes_promises = briefing.makes_promises
        fleet = self.physics.fleet
        numbered = (f"uav-{number + 1}" for number in range(fleet.uavs))
        self.roster = set(briefing.roster or numbered)  # In touch or not.
        self.builds = {fleet.kind_of(uav): fleet.of(uav) for uav in self.roster}
        self._shifts = fleet.shifts_by_uav()
        self.ledger = Ledger()
        self.now_s = -math.inf
        self.seq = 0  # Of the message in hand.
        self.heard_s: dict[str, float] = {}  # When each UAV was last heard, ever.
        self.standing: tuple[str, ...] = ()  # Those whose heartbeats stood at the last tick.
        self.picked_up_s: dict[str, float] = {}  # When the world last saw each take a parcel.
        self.fleet: set[str] = set()  # Those that have not fallen silent since.
        self.off_duty: set[str] = set()  # Retired, off shift or shut in. They are not of the fleet.
        self.suspects: set[str] = set()  # They missed a round, and have said nothing since.
        self.requests: set[str] = set()  # They have asked for an auction.
        self.volunteers: dict[str, str] = {}  # The order that each of those offered to fly.
        self.answers_due_s: OrderedDict[str, float] = OrderedDict()  # By order, soonest first.
        self.positions: dict[str, Position] = {}  # Where UAVs said they were as they asked.
        self.quote_requests: list[QuoteRequest] = []  # The procedure takes and answers them.
        self.notices: dict[tuple[str, type[Payload]], Payload] = {}  # By sender and class.
        self.round_trips = RoundTrips(longest_s=self.liveness.heartbeat_s)
        self.memory: dict[str, Any] = {}
        self.zones: tuple[Zone, ...] = ()
        self.weather = CALM
        self.conditions_seq = 0  # The message that last changed either.
        self.hearsay = Hearsay()
        self.auctions = 0
        self.awards = 0
        self.refused_in_a_row = 0  # Awards.
        self.auction_due_s = math.inf
        self.retry_due_s = math.inf
        self.follows_deliveries = False
        self.picks_own_lot = False  # Then an auction starts with only the unheard orders on sale.
        self.orders_ended = False
        self.outbox: list[Draft] = []
        self._open_air = self.physics.zone_map()

    @property
    def in_touch(self) -> Set[str]:
        """The fleet, less those that missed a round and have said nothing since."""
        return self.fleet - self.suspects if self.suspects else self.fleet

    @property
    def has_passing_zones(self) -> bool:
        """Whether any posted zone may yet lift."""
        return not all(zone.is_permanent for zone in self.zones)

    def hours_of(self, uav: str) -> Hours:
        """The hours of its shift, which have no bounds if it has none."""
        return self._shifts.get(uav, ALL_HOURS)

    def on_shift(self, uavs: Iterable[str]) -> list[str]:
        """Those of these UAVs whose shift has begun and is not over."""
        return [uav for uav in uavs if self.hours_of(uav).meet(self.now_s, self.now_s)]

    def is_grounded(self, kind: int) -> bool:
        """Whether the wind is over the limit for that kind of UAV."""
        return self.builds[kind].is_grounded_by(self.weather)

    def note_conditions(self, news: Zones | Weather) -> None:
        """Take in the posted zones or the wind, and forget what was known of any order's range."""
        if isinstance(news, Zones):
            self.zones = news.zones
        else:
            self.weather = news
        self.conditions_seq = self.seq
        for entry in self.ledger.entries.values():
            entry.unfit_kinds.clear()
            entry.detour = entry.in_wind = None
            self.ledger.mark_unheard(entry)

    def send(self, recipient: str, body: Body) -> None:
        """Put a message into the outbox."""
        self.outbox.append(Draft(recipient, body))

    def want_auction(self, by_s: float) -> None:
        """Have an auction open by that time, if any order is then open."""
        self.auction_due_s = min(self.auction_due_s, by_s)

    def retry_soon(self) -> None:
        """Have another auction follow after a heartbeat, as some UAV was not heard."""
        self.retry_within(self.liveness.heartbeat_s)

    def retry_within(self, span_s: float) -> None:
        """Have the auction under way followed by another, if orders are then still open."""
        self.retry_due_s = min(self.retry_due_s, self.now_s + span_s)

    def enrol(self, uav: str) -> None:
        """Know of a UAV, which may be of a kind that the fleet did not start with."""
        self.roster.add(uav)
        fleet = self.physics.fleet
        if fleet.kind_of(uav) not in self.builds:
            self.builds[fleet.kind_of(uav)] = fleet.of(uav)
            for entry in self.ledger.entries.values():
                entry.prospect = entry.detour = entry.in_wind = None

    def prospect(self, entry: LedgerEntry) -> Prospect:
        """What a free UAV at a hub could have made of the new order, in open and still air."""
        if entry.prospect is None:
            entry.prospect = self.prospect_on(self._open_air, entry)
        return entry.prospect

    def prospect_on(
        self, zone_map: ZoneMap, entry: LedgerEntry, weather: Weather = CALM, max_risk: float = 1.0
    ) -> Prospect:
        """As `prospect`, round the zones of a map, for the kinds that fly in some weather.

        At least one kind must. A `max_risk` counts if it is stricter than the settings'.
        """
        physics = self.physics
        models = {
            kind: (build, physics.leg_model(build, weather))
            for kind, build in self.builds.items()
            if not build.is_grounded_by(weather)
        }
        max_risk = min(max_risk, self.settings.max_risk)
        return prospect_of(
            entry.order, entry.received_s, zone_map, models, physics.durations, max_risk
        )

    def reopen(self, entry: LedgerEntry, hindrance: Reason | None = None) -> None:
        """Put an order on sale again. A `hindrance` is why its holder did not deliver it."""
        self.ledger.move(entry, Stage.OPEN)
        entry.news_seq = self.seq
        entry.offered_in = 0
        self.ledger.mark_unheard(entry)
        entry.hindrance = hindrance or entry.hindrance
        self.want_auction(self.now_s)

    def revoke(self, entry: LedgerEntry, reason: str) -> None:
        """Tell the order's holder, if it has one, that its claim is void. The stage stays."""
        if entry.stage is Stage.AWARDED and entry.holder:
            self.send(entry.holder, Revoke(order=entry.order.id, epoch=entry.epoch, reason=reason))

    def suspend(self, entry: LedgerEntry, while_: str) -> None:
        """Take an open order off sale, until `order_changes.review` puts it back."""
        self.ledger.move(entry, Stage.SUSPENDED)
        self.send(names.LOG, OrderSuspended(order=entry.order.id, reason=while_))

    def may_be_flown(self, entry: LedgerEntry) -> bool:
        """Where promises are made, only an order whose customer has heard yes is flown."""
        return entry.is_promised or not self.makes_promises

    def promise(self, entry: LedgerEntry, arrival_s: float, chance: float) -> None:
        """Tell the customer yes, unless there has been an answer or the order has ended."""
        if entry.is_promised or entry.stage in (Stage.WITHDRAWING, Stage.CLOSED):
            return
        entry.is_promised = True
        self.send(
            names.CUSTOMERS, OrderAccepted(order=entry.order.id, arrival_s=arrival_s, chance=chance)
        )

    def withdraw(self, entry: LedgerEntry, reason: Reason, offer: Window | None = None) -> None:
        """Give an order up, and ask the world to withdraw its parcel.

        It closes only when the world confirms that the parcel was still waiting. A customer who is
        owed an answer hears no, with the `offer`. One who takes that changes the order instead,
        and gets no second offer.
        """
        self.ledger.move(entry, Stage.WITHDRAWING)
        order = entry.order.id
        code, text = reason
        is_owed_an_answer = not self.may_be_flown(entry)
        is_own_window = offer == (entry.order.earliest_s, entry.order.latest_s)
        if not is_owed_an_answer or entry.took_offer or is_own_window:
            offer = None
        if is_owed_an_answer:
            entry.offer = offer or entry.offer
            no = OrderDeclined(order=order, reason_code=code, reason=text, offer=offer)
            self.send(names.CUSTOMERS, no)
        self.send(
            names.CLOCK, WithdrawParcel(order=order, reason=text, reason_code=code, offer=offer)
        )
