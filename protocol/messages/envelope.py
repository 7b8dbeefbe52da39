"""The union of all bodies, and the envelope that the bus puts round one."""

from typing import Annotated, get_args

from pydantic import Field

from protocol.messages import airspace, auctions, changes, control, flight, market, orders
from protocol.messages.base import Model

PROTOCOL_VERSION = 1

Body = (
    orders.OrderPlaced
    | orders.OrderReceived
    | orders.OrdersEnded
    | orders.ParcelCreated
    | orders.WithdrawParcel
    | orders.ParcelUpdate
    | orders.OrderClosed
    | orders.OrderHindered
    | orders.AllClosed
    | auctions.AuctionOpened
    | auctions.ReauctionCall
    | auctions.Reauction
    | auctions.Announcement
    | auctions.BidRequest
    | auctions.Bid
    | auctions.Decline
    | auctions.BidRefused
    | auctions.Award
    | auctions.AwardAck
    | auctions.AwardRefused
    | auctions.Revoke
    | auctions.AuctionClosed
    | auctions.Heartbeat
    | auctions.RollCall
    | auctions.UavSilent
    | auctions.Effort
    | auctions.PlanReport
    | market.AuctionRequest
    | market.PriceList
    | market.PackageBids
    | market.Allocation
    | market.OrderAccepted
    | flight.StartAction
    | flight.ActionEnded
    | flight.ActionRefused
    | flight.ParcelReady
    | flight.ReadAircraft
    | flight.AircraftReport
    | airspace.Zones
    | airspace.TokenRequest
    | airspace.Token
    | airspace.TokenReturn
    | airspace.TokenExpired
    | changes.Change
    | changes.ChangeOutcome
    | changes.OrderChanged
    | changes.OrderSuspended
    | changes.ArrivalRequest
    | changes.Arrival
    | control.SetTimer
    | control.Timer
    | control.Tick
    | control.Idle
    | control.Advance
    | control.RunOver
    | control.Joined
    | control.Left
    | control.Refused
    | control.Undelivered
    | control.Fault
)
TaggedBody = Annotated[Body, Field(discriminator="type")]

BODY_TYPES: dict[str, type[Body]] = {
    body.model_fields["type"].default: body for body in get_args(Body)
}


class Message(Model):
    """The bus fills in everything but the recipient, the cause and the body."""

    seq: int
    time_s: float
    sender: str
    incarnation: int
    recipient: str
    cause: int | None
    body: TaggedBody
