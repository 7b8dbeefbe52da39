"""The one message with which a plug-in says whatever it likes, and its typed payloads."""

import math
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ConfigDict, ValidationError

from protocol.messages.base import (
    Content,
    Count,
    Model,
    Order,
    OrderId,
    RoundId,
    Text,
    from_to,
    omit_if_default,
)
from protocol.names import AUCTIONEER, FLEET, LOG, UAV

_MAX_DEPTH = 20

_PAYLOADS: dict[str, type["Payload"]] = {}


class Payload(Model):
    """The base of a plug-in's own messages. A subclass declares its fields as in pydantic.

    One side sends an instance, and the other gets an equal one, checked against the class. It
    travels as a `custom` message, so it is logged, and faults can lose, delay or repeat it. Its
    fields may hold what JSON can, so every number must be finite.
    """

    model_config = ConfigDict(ser_json_inf_nan="constants")  # To be refused, and not made null.

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        _PAYLOADS[_kind_of(cls)] = cls

    def order_ids(self) -> list[str]:
        """The orders that it is about, for `skybid explain` and `skybid log --order`.

        By default those are the ids or `Order`s in a field named `order` or `orders`.
        """
        several = getattr(self, "orders", ())
        named = [getattr(self, "order", None), *(several if _is_collection(several) else ())]
        ids = (each.id if isinstance(each, Order) else each for each in named)
        return [each for each in ids if isinstance(each, str) and each]


def _kind_of(payload: type[Payload]) -> str:
    return f"{payload.__module__}:{payload.__qualname__}"


def _is_collection(value: object) -> bool:
    return isinstance(value, list | tuple | dict)


def _as_json(value: Any, depth: int = 0) -> Any:
    """The same value on the wire, in the log and in one process, or a ValueError."""
    if depth > _MAX_DEPTH:
        raise ValueError(f"is nested more than {_MAX_DEPTH} deep")
    match value:
        case None | bool() | str():
            return value
        case int() if abs(value) < 2**63:
            return value
        case float() if math.isfinite(value):
            return value
        case list() | tuple():
            return [_as_json(item, depth + 1) for item in value]
        case dict() if all(isinstance(key, str) for key in value):
            return {key: _as_json(item, depth + 1) for key, item in value.items()}
    raise ValueError("holds NaN, infinity, or another value that JSON or msgpack cannot")


class Custom(Content):
    """A plug-in's own message. `kind` names the class of its payload, as module:name.

    With an `auction` and a `round` it is a question or its answer. An answer with no `kind` says
    only that the UAV has nothing to say.
    """

    routes = from_to(AUCTIONEER, UAV, FLEET, LOG) + from_to(UAV, AUCTIONEER, LOG)

    type: Literal["custom"] = "custom"
    auction: Count | None = omit_if_default(None)
    round: Count | None = omit_if_default(None)
    kind: Text
    orders: tuple[OrderId, ...] = omit_if_default(())
    payload: Annotated[dict[str, Any], AfterValidator(_as_json)]

    def order_ids(self) -> list[str]:
        """The orders that its payload is about."""
        return list(self.orders)


def packed(said: Content | Payload | None, round_id: RoundId | None = None) -> Content:
    """What goes on the bus. A body goes as it is, and anything else as a `Custom` in that round."""
    if isinstance(said, Content):
        return said
    auction, number = round_id or (None, None)
    if said is None:
        return Custom(auction=auction, round=number, kind="", payload={})
    if not isinstance(said, Payload):
        raise TypeError(f"{repr(said)[:60]} cannot be sent: only an instance of a Payload can")
    return Custom(
        auction=auction,
        round=number,
        kind=_kind_of(type(said)),
        orders=tuple(said.order_ids()),
        payload=said.model_dump(mode="json", by_alias=True),
    )


def unpacked(body: Content) -> Content | Payload | None:
    """Undo `packed`. None stands for a payload that is empty, unknown here or malformed.

    Only classes that this process has already defined are looked up, so no peer makes it import.
    """
    if not isinstance(body, Custom):
        return body
    try:
        return _PAYLOADS[body.kind].model_validate(body.payload)
    except (KeyError, ValidationError):
        return None
