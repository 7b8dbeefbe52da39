"""Reason codes for logs of formats 1 and 2, which have only words. Those words no longer change."""

from protocol.messages.base import ReasonCode
from protocol.messages.orders import OrderClosed

_CODES: dict[str, ReasonCode] = {  # By a phrase of the reason. The first that is found counts.
    "out of range:": "out_of_range",
    "too heavy:": "too_heavy",
    "no-fly zone": "zone",
    "fell silent": "uav_silent",
    "whole of its bundle": "bundled",
    "within the risk limit": "too_risky",
    "no UAV answered": "no_uav",
    "no UAV has been in touch": "no_uav",
    "no UAV bid": "no_bid",
    "window": "too_late",
    "losing more elsewhere": "fleet_busy",
    "every UAV was busy": "fleet_busy",
}


def reason_code_of(end: OrderClosed) -> ReasonCode:
    """The code that an order's end has or, in an old log, that its words stand for."""
    if end.reason_code or end.delivered_s is not None:
        return end.reason_code
    if end.status == "cancelled":
        return "cancelled"
    return next((code for phrase, code in _CODES.items() if phrase in end.reason), "no_bid")
