"""Where an order stands, by the log."""

from typing import Literal

from pydantic import BaseModel, Field

from protocol.log import LogReader
from protocol.messages import Message, Order, auctions, changes, flight, market, orders
from protocol.messages.base import ReasonCode, Status
from skybid.analysis.old_reasons import reason_code_of

_TYPES = (
    *("order_placed", "order_changed", "order_suspended", "award_ack", "reauction", "revoke"),
    *("uav_silent", "announcement", "price_list", "heartbeat", "parcel_update", "order_closed"),
    "start_action",
)


class OrderState(BaseModel):
    """Where an order stands at the end of the log so far."""

    order: Order
    state: Literal["open", "suspended", "awarded", "on_board"] | Status = "open"
    reason: str = ""
    reason_code: ReasonCode = Field("", description="Why it ended without a delivery.")
    uav: str | None = None
    expected_s: float | None = Field(None, description="When its UAV expects the drop-off to end.")
    delivered_s: float | None = None
    now_s: float = Field(description="The run's time, on the axis of all the others.")

    @property
    def is_held(self) -> bool:
        """Whether a UAV has won the order or has its parcel on board."""
        return self.state in ("awarded", "on_board")


def state_in(log: LogReader, order: str) -> OrderState | None:
    """The order's state at the end of the log, or None if it has not been placed."""
    last = log.last_seq()
    state = None
    revoked_epoch = 0
    for message in log.messages(until=last, types=_TYPES, order=order):
        match message.body:
            case auctions.Revoke(epoch=epoch):
                revoked_epoch = max(revoked_epoch, epoch)
            case auctions.AwardAck(epoch=epoch) if epoch <= revoked_epoch:
                continue  # It crossed the revocation.
        if state:
            state = state.model_copy(update=_news(state, message))
        elif isinstance(message.body, orders.OrderPlaced):
            now_s = next(log.messages(after=last - 1, until=last)).time_s
            state = OrderState(order=message.body.order, now_s=now_s)
    return state


def _news(state: OrderState, message: Message) -> dict[str, object]:
    is_waiting = state.state in ("open", "suspended", "awarded")
    reopened: dict[str, object] = {"state": "open", "uav": None, "reason": ""}
    match message.body:
        case orders.OrderClosed() as end:
            outcome = end.model_dump(include={"reason", "uav", "delivered_s"})
            return {"state": end.status, "reason_code": reason_code_of(end), **outcome}
        case changes.OrderChanged(order=order):
            return {"order": order}
        case orders.ParcelUpdate(state="taken", uav=uav):
            return {"state": "on_board", "uav": uav, "reason": ""}
        case orders.ParcelUpdate(state="cancelled", reason=reason):  # The auctioneer may be down.
            return {"state": "cancelled", "uav": None, "reason": reason, "reason_code": "cancelled"}
        case auctions.Heartbeat(obstacle=obstacle) if state.state == "on_board":
            return {"reason": obstacle} if message.sender == state.uav else {}
        case flight.StartAction() if state.state == "on_board":
            return {"reason": ""}
        case changes.OrderSuspended(reason=reason) if is_waiting:
            return reopened | {"state": "suspended", "reason": reason}
        case auctions.AwardAck() if is_waiting:
            return {"state": "awarded", "uav": message.sender, "reason": ""}
        case auctions.Announcement() if is_waiting:
            return reopened
        case market.PriceList() if state.state == "suspended":
            return reopened
        case auctions.UavSilent() if state.state == "awarded":
            return reopened
        case auctions.Reauction() | auctions.Revoke() if state.state == "awarded":
            return reopened if state.uav in (message.sender, message.recipient) else {}
    return {}
