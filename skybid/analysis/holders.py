"""Which UAVs mean to pick up which orders, by the log of any release and any mechanism.

A UAV that logs a `claim` has the last word on it, since it flies on whatever an auctioneer that it
cannot hear may think. A claim that is known only from an `award_ack`, as in old logs and of outside
UAVs, ends when the auctioneer takes the order back. Every claim ends when its UAV goes down.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from protocol.log import LogReader
from protocol.messages import Message, auctions, changes, claims, control, flight, orders

FLEET_TYPES = ("joined", "left", "fault", "action_refused")
"""These can end the claim to an order that they do not name."""
HOLDER_TYPES = (
    *("claim", "release", "award_ack", "reauction", "revoke", "uav_silent", "announcement"),
    *("order_suspended", "parcel_update", "order_closed", *FLEET_TYPES),
)

_GROUNDINGS = (flight.WRITTEN_OFF, flight.BEYOND_ANY_BATTERY)


class Claimed(NamedTuple):
    """A UAV has come to hold an order: by an award, or else by its own word and with any `bid`."""

    order: str
    uav: str
    is_awarded: bool
    bid: float | None = None


class Released(NamedTuple):
    """A claim has ended.

    The `reason` is that of the UAV's `release`, with its `winner`, or one of "taken_back", "down",
    "picked_up" and "closed".
    """

    claim: Claimed
    reason: str
    winner: str | None = None

    @property
    def order(self) -> str:
        """The order that was held."""
        return self.claim.order


HolderChange = Claimed | Released


class Holders:
    """Follows a log's claims. In a split network, several UAVs can hold one order at once."""

    def __init__(self) -> None:
        self._claims: dict[str, dict[str, Claimed]] = defaultdict(dict)  # By order, then by UAV.
        self._logged: dict[str, set[str]] = defaultdict(set)  # The UAVs that will log a release.
        self._absent: dict[str, dict[str, Claimed]] = defaultdict(dict)  # Of UAVs that have left.
        self._revoked_epochs: dict[str, int] = {}
        self._carriers: dict[str, str] = {}

    def of(self, order: str) -> tuple[str, ...]:
        """The UAVs that hold the order now, the latest claim last. Its carrier is not one."""
        return tuple(self._claims.get(order, ()))

    def hear(self, message: Message) -> list[HolderChange]:
        """Take the log's next message, and give what it changes. Only `HOLDER_TYPES` matter."""
        uav = message.sender
        match body := message.body:
            case claims.Claim():
                self._logged[body.order].add(uav)
                return self._claim(Claimed(body.order, uav, False, body.bid))
            case claims.Release():
                return self._release(body.order, [uav], body.reason, body.winner)
            case orders.ParcelUpdate(state="taken", uav=str(carrier)):
                self._carriers[body.order] = carrier
                picked_up = self._release(body.order, [carrier], "picked_up")
                return picked_up + self._take_back([body.order])
            case orders.OrderClosed():
                return self._close(body.order)
        return self._hear_of_the_sale(message) or self._hear_of_the_fleet(message)

    def _hear_of_the_sale(self, message: Message) -> list[HolderChange]:
        match body := message.body:
            # One with a lower epoch has crossed its revocation.
            case auctions.AwardAck() if body.epoch > self._revoked_epochs.get(body.order, 0):
                if message.sender not in self.of(body.order):
                    claim = Claimed(body.order, message.sender, True)
                    return self._take_back([body.order]) + self._claim(claim)
            case auctions.Revoke():
                known = self._revoked_epochs.get(body.order, 0)
                self._revoked_epochs[body.order] = max(known, body.epoch)
                return self._take_back([body.order], message.recipient)
            case auctions.Reauction():
                return self._take_back(body.holdings, message.sender)
            case auctions.UavSilent():
                return self._take_back(body.orders, body.uav)
            case auctions.Announcement() | changes.OrderSuspended() if self._claims:
                return self._take_back(body.order_ids())
        return []

    def _hear_of_the_fleet(self, message: Message) -> list[HolderChange]:
        uav = message.recipient
        match body := message.body:
            case control.Left():
                for order, held in self._claims.items():
                    if body.name in held and body.name in self._logged.get(order, ()):
                        self._absent[order][body.name] = held[body.name]
                return self._ground(body.name)
            case control.Joined():
                kept = [held.pop(uav) for held in self._absent.values() if uav in held]
                if body.fresh:
                    return self._ground(uav)
                for claim in kept:  # It remembers them, and so logs none anew.
                    self._logged[claim.order].add(uav)
                return [change for claim in kept for change in self._claim(claim)]
            case control.Fault(kind="kill"):
                return self._ground(body.target)
            case flight.ActionRefused() if body.reason in _GROUNDINGS:
                return self._ground(uav)
        return []

    def _claim(self, claim: Claimed) -> list[HolderChange]:
        if claim.uav in (*self.of(claim.order), self._carriers.get(claim.order)):
            return []
        self._claims[claim.order][claim.uav] = claim
        return [claim]

    def _release(
        self, order: str, uavs: Collection[str], reason: str, winner: str | None = None
    ) -> list[HolderChange]:
        if order not in self._claims:
            return []
        held = self._claims[order]
        self._logged[order].difference_update(uavs)
        ended = [held.pop(uav) for uav in uavs if uav in held]
        if not held:
            del self._claims[order], self._logged[order]
        return [Released(claim, reason, winner) for claim in ended]

    def _take_back(self, wanted: Collection[str], uav: str | None = None) -> list[HolderChange]:
        """End the claims, of one UAV or of any, for which no release will be logged."""
        ended = []
        for order in filter(self._claims.__contains__, wanted):
            mute = [u for u in self.of(order) if uav in (None, u) and u not in self._logged[order]]
            ended += self._release(order, mute, "taken_back")
        return ended

    def _ground(self, uav: str) -> list[HolderChange]:
        held = [order for order, uavs in self._claims.items() if uav in uavs]
        return [change for order in held for change in self._release(order, [uav], "down")]

    def _close(self, order: str) -> list[HolderChange]:
        ended = self._release(order, self.of(order), "closed")
        for table in (self._logged, self._absent, self._revoked_epochs, self._carriers):
            table.pop(order, None)
        return ended


def is_about(order: str, message: Message) -> bool:
    """Whether a message that `messages_about` gives names the order, or is only of the fleet."""
    return message.body.type not in FLEET_TYPES or order in message.body.order_ids()


def messages_about(
    log: LogReader, order: str, types: Collection[str], until: int
) -> Iterator[Message]:
    """All that `Holders` needs to follow one order, and the order's messages of `types`.

    They come in the log's order, up to number `until`. Those of `FLEET_TYPES` are read only from
    the order's first message to its closing, so the cost does not grow with the log's length.
    """
    own = list(log.messages(until=until, types={*types, *HOLDER_TYPES}, order=order))
    if not own:
        return
    end = next((m.seq for m in own if type(m.body) is orders.OrderClosed), until)
    fleet = log.messages(after=own[0].seq, until=end, types=FLEET_TYPES)
    others = (message for message in fleet if not is_about(order, message))
    yield from heapq.merge(own, others, key=lambda message: message.seq)
