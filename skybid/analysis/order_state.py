"""Where an order stands, by the log."""

from typing import Literal

from pydantic import BaseModel, Field

from protocol import names
from protocol.log import LogReader
from protocol.messages import Message, Order, auctions, changes, flight, market, orders
from protocol.messages.base import ReasonCode, Status
from skybid.analysis.answers import ANSWER_TYPES, Answer, Answers
from skybid.analysis.holders import Claimed, Holders, messages_about
from skybid.analysis.old_reasons import reason_code_of

_TYPES = (
    *("order_placed", "order_changed", "order_suspended", "announcement", "price_list"),
    *("heartbeat", "parcel_update", "order_closed", "start_action", *ANSWER_TYPES),
)
_WAITING = ("open", "suspended")
_REOPENED: dict[str, object] = {"state": "open", "reason": ""}


class OrderState(BaseModel):
    """Where an order stands at the end of the log so far."""

    order: Order
    operator: str | None = Field(None, description="Whose it is, if the run has several.")
    state: Literal["open", "suspended", "awarded", "on_board"] | Status = "open"
    reason: str = ""
    reason_code: ReasonCode = Field("", description="Why it ended without a delivery.")
    uav: str | None = Field(None, description="Of several that hold it, the latest to claim it.")
    expected_s: float | None = Field(None, description="When its UAV expects the drop-off to end.")
    delivered_s: float | None = None
    answer: Answer | None = Field(None, description="The yes or no, once there is one.")
    now_s: float = Field(description="The run's time, on the axis of all the others.")

    @property
    def is_held(self) -> bool:
        """Whether a UAV has won the order or has its parcel on board."""
        return self.state in ("awarded", "on_board")

    @property
    def is_final(self) -> bool:
        """Whether the order has ended."""
        return not (self.is_held or self.state in _WAITING)


def operator_placed_with(placing: Message) -> str:
    """The operator of the order in an `order_placed` message, or "" if there is only one."""
    ground = placing.recipient if placing.sender == names.CLOCK else placing.sender
    return ground.partition("-")[2]


def state_in(log: LogReader, order: str) -> OrderState | None:
    """The order's state at the end of the log, or None if it has not been placed."""
    last = log.last_seq()
    state = None
    holders = Holders()
    answers = Answers()
    for message in messages_about(log, order, _TYPES, last):
        held = holders.hear(message)
        answers.hear(message, held)
        is_claimed = any(type(change) is Claimed for change in held)
        if state and is_claimed and state.state == "suspended":
            state = state.model_copy(update=_REOPENED)
        elif state:
            state = state.model_copy(update=_news(state, message))
        elif isinstance(message.body, orders.OrderPlaced):
            now_s = next(log.messages(after=last - 1, until=last)).time_s
            operator = operator_placed_with(message) or None
            state = OrderState(order=message.body.order, operator=operator, now_s=now_s)
    if state:
        state.answer = answers.by_order.get(order)
    if state and state.state in _WAITING and (uavs := holders.of(order)):
        return state.model_copy(update={"state": "awarded", "uav": uavs[-1], "reason": ""})
    return state


def _news(state: OrderState, message: Message) -> dict[str, object]:
    """What a message changes, whoever holds the order."""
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
        case changes.OrderSuspended(reason=reason) if state.state in _WAITING:
            return {"state": "suspended", "reason": reason}
        case auctions.Announcement() | market.PriceList() if state.state == "suspended":
            return _REOPENED
    return {}
