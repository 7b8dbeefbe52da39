"""Whether a UAV can take work, what it must give back, and how it tells the ground."""

from agents.planning.beliefs import AS_BRIEFED
from agents.uav.auction_client import AuctionClient
from agents.uav.link_watch import LinkWatch
from agents.uav.lookout import Hindrance, Lookout
from agents.uav.pilot import Pilot
from agents.uav.strategy import UavContext
from agents.uav.trader import Trader
from protocol.messages import Order
from protocol.messages.auctions import Heartbeat, Reauction
from protocol.messages.flight import Aircraft
from protocol.names import AUCTIONEER, CUSTOMERS
from protocol.participant import Draft


class Duty:
    """A UAV that is retired, or shut in by zones or wind, `is_off`. It reports to `ground`."""

    def __init__(
        self,
        context: UavContext,
        pilot: Pilot,
        lookout: Lookout,
        client: AuctionClient,
        link: LinkWatch,
        trader: Trader,
    ) -> None:
        self.is_off = False
        self.ground = CUSTOMERS if trader.stands_alone else AUCTIONEER
        self._context = context
        self._pilot = pilot
        self._lookout = lookout
        self._client = client
        self._link = link
        self._trader = trader
        self._standing: tuple[object, ...] = ()  # What its last heartbeat at a tick said.

    def review(self, aircraft: Aircraft) -> list[Draft]:
        """Go off or on duty as the aircraft now allows, and give back what it cannot serve."""
        schedule = self._context.schedule
        now_s = self._context.now_s
        hindrance = self._lookout.hindrance
        was_off = self.is_off
        is_shut_in = hindrance != "risk" and schedule.plan(now_s)[0].start_state.is_shut_in
        self.is_off = aircraft.is_retired or is_shut_in
        drafts = []
        if self.is_off != was_off:
            reason: Hindrance = "off_duty" if aircraft.is_retired else hindrance
            drafts += [*self._give_back(schedule.shed_all(), reason), self.heartbeat()]
        if schedule.orders and schedule.beliefs.conditions != AS_BRIEFED:
            drafts += self._give_back(schedule.shed_unreachable(now_s), hindrance)
        if schedule.orders:
            drafts += self._give_back(schedule.shed_risk(now_s), "risk")
        return drafts

    @property
    def may_stand(self) -> bool:
        """Whether its heartbeat may stand. It cannot if the UAV has work at each tick."""
        is_learning = self._context.settings.learns_durations
        return not (self._trader.is_on or self._link.is_wanted or is_learning)

    def beat(self, is_calm: bool) -> list[Draft]:
        """The heartbeat for a tick. While it `is_calm`, there is none if the last still holds."""
        client = self._client
        stands = self.may_stand
        said = client.holdings(), self.is_off, self._pilot.obstacle, client.agreed(), stands
        if is_calm and said == self._standing:
            return []
        self._standing = said
        return [self.heartbeat(stands)]

    def heartbeat(self, stands: bool = False) -> Draft:
        """What the UAV holds, and how it stands."""
        heartbeat = Heartbeat(
            holdings=self._client.holdings(),
            is_off_duty=self.is_off,
            obstacle=self._pilot.obstacle,
            wants_ack=self._link.is_wanted,
            agreed=self._client.agreed(),
            version=self._trader.version,
            unfit=self._trader.unfit,
            stands=stands,
        )
        return Draft(self.ground, heartbeat)

    def _give_back(self, orders: list[Order], reason: Hindrance) -> list[Draft]:
        holdings = self._context.claims(order.id for order in orders)
        return [Draft(self.ground, Reauction(holdings=holdings, reason=reason))] if holdings else []
