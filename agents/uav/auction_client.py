"""A UAV's dealings with the auctioneer, made safe against lost, late and repeated messages."""

from typing import Literal, get_args

from agents.plugins import PluginError
from agents.uav.pilot import Pilot
from agents.uav.strategy import Strategy, UavContext
from protocol.messages import Order
from protocol.messages.auctions import (
    Award,
    AwardAck,
    AwardRefused,
    DeclineReason,
    Holdings,
    Revoke,
)
from protocol.messages.base import Content, RoundId
from protocol.messages.custom import packed, unpacked

_REASONS = get_args(DeclineReason)
_REMEMBER_S = 3 * 3600  # Longer than any message is delayed.


class AuctionClient:
    """Stands between the auctioneer and a strategy, which so meets each question and award once."""

    def __init__(self, strategy: Strategy, context: UavContext, pilot: Pilot) -> None:
        self._strategy = strategy
        self._context = context
        self._schedule = context.schedule
        self._epochs = context.epochs
        self._pilot = pilot
        self._unheld_since_s: dict[str, float] = {}
        self._last_answer: Content | None = None

    def holdings(self) -> Holdings:
        """The UAV's orders and their epochs.

        The parcel on board is among them, since news of a pickup may arrive after a heartbeat.
        """
        parcel = self._pilot.aircraft.parcel if self._pilot.aircraft else None
        return self._context.claims(order.id for order in (parcel, *self._schedule.orders) if order)

    def agreed(self) -> tuple[str, ...]:
        """Those of its orders that it won by consensus, and no auctioneer has confirmed."""
        agreed = self._context.agreed
        if agreed:
            held = {order.id for order in self._schedule.orders}
            self._context.agreed = agreed = dict.fromkeys(filter(held.__contains__, agreed))
        return tuple(agreed)

    def answer(self, question: Content, asked: RoundId) -> Content | None:
        """The strategy's answer. A repeated question gets the same, and an overtaken one none."""
        if asked <= self._context.round_id:
            return self._last_answer if asked == self._context.round_id else None
        said = unpacked(question)
        self._context.round_id = asked
        self._last_answer = packed(None if said is None else self._strategy.answer(said), asked)
        return self._last_answer

    def take_award(self, award: Award) -> AwardAck | AwardRefused:
        """Let the strategy accept an award, unless its epoch is stale or it is held already."""
        answered = {
            "auction": award.auction,
            "round": award.round,
            "order": award.order.id,
            "epoch": award.epoch,
        }
        if reason := self._refusal_reason(award):
            return AwardRefused.model_validate(answered | {"reason": reason})
        self._context.agreed.pop(award.order.id, None)
        return AwardAck.model_validate(answered)

    def take_revocation(self, revoke: Revoke) -> None:
        """Drop the order, unless it has since been won at a higher epoch."""
        if self._epochs.get(revoke.order, 0) <= revoke.epoch:
            self._epochs[revoke.order] = revoke.epoch
            self._schedule.drop([revoke.order])

    def forget_old_orders(self, now_s: float) -> None:
        """Forget the epochs of orders that left long ago. Call this now and then."""
        held = self.holdings()
        self._unheld_since_s = {
            order: self._unheld_since_s.get(order, now_s)
            for order in self._epochs
            if order not in held
        }
        for order, since_s in self._unheld_since_s.items():
            if since_s < now_s - _REMEMBER_S:
                del self._epochs[order]

    def _refusal_reason(self, award: Award) -> DeclineReason | Literal["stale"] | None:
        order = award.order.id
        is_held = order in self.holdings()
        known = self._epochs.get(order, 0)
        if award.epoch < known or (award.epoch == known and not is_held):
            return "stale"
        self._epochs[order] = award.epoch
        if is_held and any(o.id == order and o != award.order for o in self._schedule.orders):
            self._schedule.drop([order])  # It was changed, and word of that was lost.
            is_held = False
        self._schedule.forget_if_changed([award.order], self._context.now_s)
        return None if is_held else self._put_to_strategy(award.order)

    def _put_to_strategy(self, order: Order) -> DeclineReason | None:
        reason = self._strategy.accept(order)
        method = f"{type(self._strategy).__name__}.accept"
        if reason not in (None, *_REASONS):
            raise PluginError(
                f"{method} gave {repr(reason)[:60]}: give None to accept, or one of "
                f"{', '.join(_REASONS)}"
            )
        if reason is None and order.id not in self.holdings():
            raise PluginError(
                f"{method} accepted {order.id} but did not schedule it: call super().accept"
            )
        return reason
