"""The part of an order's story in which UAVs settle it among themselves."""

from collections.abc import Callable

from protocol import names
from protocol.messages import Message, auctions, control, flight, orders, radio
from skybid.analysis.holders import Claimed, Holders, Released, is_about
from skybid.analysis.wasted_flights import WastedFlights
from skybid.support.text import listed

CONSENSUS_TYPES = ("order_news", "start_action", "action_ended", "award")
"""What it reads besides `HOLDER_TYPES`."""

_RELEASES = {
    "replanned": "{uav} dropped it for a better plan.",
    "changed": "{uav} dropped it, as the order had changed.",
}
_MAX_OUTAGES = 2


def is_auctioneer_down_after(message: Message) -> bool | None:
    """True if the auctioneer goes with this message, False if it comes, and otherwise None."""
    match message.body:
        case control.Left(name=names.AUCTIONEER):
            return True
        case control.Fault(kind="kill", target=names.AUCTIONEER):
            return True
        case control.Joined() if message.recipient == names.AUCTIONEER:
            return False
    return None


class ConsensusStory:
    """Tells one order's announcement, claims, flights and outages, but nothing that an award does.

    It gives each sentence to `say`, or to `say_of_claim` with the UAV if it is of a claim that was
    made or ended. `is_auctioneer_down` is the state at the order's placement.
    """

    def __init__(
        self,
        name: str,
        is_auctioneer_down: bool,
        say: Callable[[str], None],
        say_of_claim: Callable[[str, str], None],
    ) -> None:
        self._name = name
        self._is_down = is_auctioneer_down
        self._say = say
        self._say_of_claim = say_of_claim
        self._holders = Holders()
        self._wasted = WastedFlights()
        self._is_waiting = True  # For its pickup.
        self._is_closed = False
        self._outages = int(is_auctioneer_down)
        self._announcers: set[str | None] = set()  # By role.
        self._is_traded = False  # A UAV has claimed it with no award.
        self._adopted = ""  # The UAV, unless it has claimed the order anew since.
        self._flying: dict[str, None] = {}
        self._early_leavers: set[str] = set()  # A claim can be logged just after its take-off.

    def hear(self, message: Message) -> None:
        """Take the next message that `messages_about` gives for the order."""
        for change in self._holders.hear(message):
            if change.order == self._name and not self._is_closed:
                match change:
                    case Claimed():
                        self._tell_claim(change)
                    case Released():
                        self._tell_release(change)
        if (is_down := is_auctioneer_down_after(message)) is not None:
            self._tell_outage(is_down)
        if is_about(self._name, message):
            self._hear_of_the_order(message)
            for uav, km, carrier in self._wasted.hear(message):
                self._say(f"{uav} flew {km:.1f} km in vain, as {carrier} got the parcel.")

    def _hear_of_the_order(self, message: Message) -> None:
        match body := message.body:
            case orders.OrderPlaced() if self._is_down:
                self._say("The auctioneer was down.")
            case radio.OrderNews() if self._is_waiting and self._name not in body.gone:
                self._tell_news(message)
            case auctions.Award() if (body.auction, body.round) == auctions.ADOPTION:
                self._tell_adoption(message.recipient)
            case flight.StartAction(kind="fly") if message.sender in self._holders.of(self._name):
                self._tell_start(message.sender)
            case flight.StartAction(kind="fly"):
                self._early_leavers.add(message.sender)
            case flight.ActionEnded() | flight.ActionRefused():
                self._flying.pop(message.recipient, None)
                self._early_leavers.discard(message.recipient)
            case orders.ParcelUpdate():
                self._is_waiting = False
            case orders.OrderClosed():
                self._is_waiting = False
                self._is_closed = True

    def _tell_news(self, message: Message) -> None:
        role = names.role_of(message.sender)
        is_old_news = role == names.CUSTOMERS and self._holders.of(self._name)
        if role in self._announcers or is_old_news:
            return
        self._announcers.add(role)
        if role == names.UAV:
            self._say(f"{message.sender} passed it on by radio.")
        elif message.recipient == names.FLEET:
            self._say("Announced by the order feed, and from the hubs by radio.")
        elif message.recipient == names.RADIO:
            self._say("Announced from the hubs by radio.")
        else:
            self._say(f"Announced by the order feed, first to {message.recipient}.")

    def _tell_claim(self, claim: Claimed) -> None:
        if claim.is_awarded:
            return
        self._is_traded = True
        self._adopted = ""
        text = f"{claim.uav} claimed it"
        if claim.bid is not None and claim.bid < 0:
            text += f" at a cost of {-claim.bid:,.0f} s"
        if rivals := [uav for uav in self._holders.of(self._name) if uav != claim.uav]:
            text += f", while {listed(rivals)} held it too"
        self._say_of_claim(f"{text}.", claim.uav)
        if claim.uav in self._early_leavers:
            self._early_leavers.remove(claim.uav)
            self._tell_start(claim.uav)

    def _tell_release(self, release: Released) -> None:
        uav = release.claim.uav
        if release.reason == "outbid":
            by = f" by {release.winner}" if release.winner else ""
            self._say_of_claim(f"{uav} was outbid{by}.", uav)
        elif release.reason in _RELEASES:
            self._say_of_claim(_RELEASES[release.reason].format(uav=uav), uav)
        elif release.reason == "down" and (self._is_down or not release.claim.is_awarded):
            self._say(f"{uav} went down, and its claim with it.")

    def _tell_adoption(self, uav: str) -> None:
        if uav != self._adopted:
            self._adopted = uav
            self._say(f"The auctioneer adopted the claim of {uav}.")

    def _tell_start(self, uav: str) -> None:
        rivals = [other for other in self._flying if other != uav]
        self._flying[uav] = None
        if rivals:
            self._say(f"{uav} set out for it too, while {listed(rivals)} flew there.")
        elif self._is_traded:
            self._say(f"{uav} set out for it.")

    def _tell_outage(self, is_down: bool) -> None:
        if is_down == self._is_down:
            return
        self._is_down = is_down
        self._outages += is_down
        if not self._is_waiting:
            return
        if self._outages <= _MAX_OUTAGES:
            self._say("The auctioneer went down." if is_down else "The auctioneer came back.")
        elif is_down and self._outages == _MAX_OUTAGES + 1:
            self._say("The auctioneer went down again. Its later outages are left out.")
