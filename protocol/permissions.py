"""Which role may send which message to whom."""

from protocol.messages import Body, airspace, auctions, changes, control, flight, market, orders
from protocol.names import ALL, AUCTIONEER, BUS, CLOCK, CUSTOMERS, FLEET, LOG, UAV, role_of

_TO_UAVS = (
    auctions.ReauctionCall,
    auctions.Announcement,
    auctions.BidRequest,
    auctions.RollCall,
    market.PriceList,
)

_ALLOWED: dict[tuple[str | None, str | None], tuple[type[Body], ...]] = {
    (CUSTOMERS, AUCTIONEER): (orders.OrderPlaced, orders.OrdersEnded),
    (CUSTOMERS, CLOCK): (orders.ParcelCreated, control.SetTimer),
    (AUCTIONEER, CUSTOMERS): (orders.OrderReceived, orders.OrderClosed, market.OrderAccepted),
    (AUCTIONEER, CLOCK): (orders.WithdrawParcel, orders.AllClosed, control.SetTimer),
    (AUCTIONEER, FLEET): _TO_UAVS,
    (AUCTIONEER, UAV): (
        *_TO_UAVS,
        auctions.Award,
        auctions.BidRefused,
        auctions.Revoke,
        market.Allocation,
    ),
    (AUCTIONEER, LOG): (
        auctions.AuctionOpened,
        auctions.AuctionClosed,
        auctions.UavSilent,
        changes.OrderSuspended,
        orders.OrderHindered,
    ),
    (UAV, AUCTIONEER): (
        auctions.Bid,
        auctions.Decline,
        auctions.AwardAck,
        auctions.AwardRefused,
        auctions.Reauction,
        auctions.Heartbeat,
        market.AuctionRequest,
        market.PackageBids,
    ),
    (UAV, CLOCK): (
        flight.StartAction,
        flight.ReadAircraft,
        control.SetTimer,
        airspace.TokenRequest,
        airspace.TokenReturn,
    ),
    (UAV, LOG): (auctions.PlanReport, auctions.Effort, changes.Arrival),
    (CLOCK, UAV): (
        flight.ActionEnded,
        flight.ActionRefused,
        flight.AircraftReport,
        flight.ParcelReady,
        control.Timer,
        airspace.Zones,
        airspace.Token,
    ),
    (CLOCK, AUCTIONEER): (
        orders.ParcelUpdate,
        orders.OrderPlaced,
        orders.OrdersEnded,
        changes.OrderChanged,
        airspace.Zones,
        control.Timer,
    ),
    (CLOCK, CUSTOMERS): (control.Timer, orders.OrdersEnded),
    (CLOCK, ALL): (control.Tick, control.RunOver, airspace.Zones),
    (CLOCK, LOG): (changes.Change, changes.ChangeOutcome, airspace.TokenExpired),
    (CLOCK, BUS): (control.Advance, control.Fault),
}


def may_send(sender: str, recipient: str, body: Body) -> bool:
    return type(body) in _ALLOWED.get((role_of(sender), role_of(recipient)), ())
