"""`skybid order`, `fleet` and `zone`: changes to a run while it plays."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from skybid.cli import options
from skybid.support.errors import InputError
from skybid.support.text import clock_time, printable

if TYPE_CHECKING:
    from protocol.messages.base import Window
    from skybid.analysis.order_state import OrderState
    from skybid.runtime.live_fleet import LiveFleet

order_app = typer.Typer(help="Quote, submit and change a live run's orders.", no_args_is_help=True)
fleet_app = typer.Typer(help="Add or retire a live run's UAVs, or end it.", no_args_is_help=True)
zone_app = typer.Typer(help="Open or close a no-fly zone in a live run.", no_args_is_help=True)

_Order = Annotated[str, typer.Argument(metavar="ORDER", help="Its id.")]
_Zone = Annotated[str, typer.Argument(metavar="ZONE", help="Its id.")]
_Place = Annotated[str, typer.Option(metavar="LAT,LON")]
_Moment = Annotated[float | None, typer.Option(metavar="S", help="In the run's seconds.")]
_Span = Annotated[float | None, typer.Option(metavar="S", help="In seconds from now.")]
_Operator = Annotated[
    str | None, typer.Option(metavar="NAME", help="Which one, if the run has several.")
]
_Json = Annotated[bool, typer.Option("--json", help="As the HTTP API gives it.")]


@order_app.command()
def submit(
    run: options.Run,
    order: _Order,
    pickup: _Place,
    dropoff: _Place,
    due_in: _Span = None,
    ready_in: _Span = None,
    earliest: _Moment = None,
    latest: _Moment = None,
    weight_kg: float | None = None,
    operator: _Operator = None,
) -> None:
    """Place an order, by default due within an hour. Repeating it makes no second one."""
    outcome = _fleet(run).change(
        "submit",
        order=order,
        pickup=_place(pickup, "--pickup"),
        dropoff=_place(dropoff, "--dropoff"),
        due_in_s=due_in,
        ready_in_s=ready_in,
        earliest_s=earliest,
        latest_s=latest,
        weight_kg=weight_kg,
        operator=operator,
    )
    _say(f"Order {order} had already been placed" if outcome.is_repeat else f"Placed {order}")


@order_app.command()
def quote(
    run: options.Run,
    pickup: _Place,
    dropoff: _Place,
    due_in: _Span = None,
    ready_in: _Span = None,
    earliest: _Moment = None,
    latest: _Moment = None,
    weight_kg: float | None = None,
    as_json: _Json = False,
    operator: _Operator = None,
) -> None:
    """Ask what the fleet could promise, without ordering. It needs auction.market.promise."""
    from skybid.analysis.answers import describe_promise

    told = _fleet(run).quote(
        pickup=_place(pickup, "--pickup"),
        dropoff=_place(dropoff, "--dropoff"),
        due_in_s=due_in,
        ready_in_s=ready_in,
        earliest_s=earliest,
        latest_s=latest,
        weight_kg=weight_kg,
        operator=operator,
    )
    if as_json:
        typer.echo(told.model_dump_json())
        return
    _say("Yes" if told.is_yes else f"No: {told.reason}")
    if told.window and not told.is_yes:
        _say_offer(told.window)
    if told.arrival_s is not None and told.chance is not None:
        _say(f"It could be promised {describe_promise(told.arrival_s, told.chance)}")


@order_app.command()
def status(run: options.Run, order: _Order, as_json: _Json = False) -> None:
    """Tell an order's state, when it is expected, and any promise or offer."""
    fleet = _fleet(run)
    now = fleet.order(order)
    if as_json:
        typer.echo(now.model_dump_json())
        return
    parts = [f"{order} at {clock_time(now.now_s)}: {now.state.replace('_', ' ')}"]
    parts += filter(None, [now.operator and f"with {now.operator}", now.uav, now.reason])
    times_s = {"expected": now.expected_s, "delivered": now.delivered_s, "due": now.order.latest_s}
    parts += (f"{label} {clock_time(at_s)}" for label, at_s in times_s.items() if at_s is not None)
    _say(", ".join(parts))
    if fleet.owes_answer(now):
        _say("An answer is pending: yes or no comes within a minute of the run's time")
    _say_answer(now)


@order_app.command()
def cancel(run: options.Run, order: _Order) -> None:
    """Cancel an order."""
    _fleet(run).change("cancel", order=order)
    _say(f"Cancelled {order}")


@order_app.command()
def move(run: options.Run, order: _Order, dropoff: _Place) -> None:
    """Move an order's drop-off."""
    _fleet(run).change("move", order=order, dropoff=_place(dropoff, "--dropoff"))
    _say(f"Moved the drop-off of {order}")


@order_app.command()
def delay(run: options.Run, order: _Order, ready_in: _Span = None, ready: _Moment = None) -> None:
    """Report a late kitchen."""
    fleet = _fleet(run)
    fleet.change("delay", order=order, ready_in_s=ready_in, ready_s=ready)
    ready_s = fleet.order(order, with_arrival=False).order.available_s
    _say(f"The parcel of {order} is due at {clock_time(ready_s)}")


@fleet_app.command()
def add(
    run: options.Run,
    uav: Annotated[str | None, typer.Argument(metavar="[UAV]", show_default="the next")] = None,
    operator: _Operator = None,
) -> None:
    """Add a UAV, or put a retired one back in service."""
    _say(f"Added {_fleet(run).add_uav(uav, operator)}")


@fleet_app.command()
def retire(run: options.Run, uav: Annotated[str, typer.Argument(metavar="UAV")]) -> None:
    """Have a UAV deliver its parcel, give back its other orders, and fly to a hub."""
    _fleet(run).change("retire", uav=uav)
    _say(f"Retired {uav}")


@fleet_app.command()
def end(run: options.Run) -> None:
    """Take no more orders, and end the run when those that it has are final."""
    _fleet(run).change("end")
    _say("The run ends when its orders are final")


@zone_app.command("open")
def open_zone(
    run: options.Run, zone: _Zone, centre: _Place, radius_m: Annotated[float, typer.Option()]
) -> None:
    """Shut a circle to all flights."""
    _fleet(run).change("open_zone", zone=zone, centre=_place(centre, "--centre"), radius_m=radius_m)
    _say(f"Opened the no-fly zone {zone}")


@zone_app.command("close")
def close_zone(run: options.Run, zone: _Zone) -> None:
    """Lift a zone."""
    _fleet(run).change("close_zone", zone=zone)
    _say(f"Lifted the no-fly zone {zone}")


def _fleet(run: Path) -> "LiveFleet":
    from skybid.run_folder import RunFolder
    from skybid.runtime.live_fleet import LiveFleet

    return LiveFleet(RunFolder.open(run))


def _place(text: str, option: str) -> tuple[float, float]:
    try:
        lat, lon = map(float, text.split(","))
    except ValueError:
        raise InputError(f"{option} {text}: expected LAT,LON, such as 52.37,4.89") from None
    return lat, lon


def _say_answer(now: "OrderState") -> None:
    from skybid.analysis.answers import describe_outcome, describe_promise

    if not (answer := now.answer):
        return
    if answer.arrival_s is not None and answer.chance is not None:
        promise = describe_promise(answer.arrival_s, answer.chance)
        if now.is_final:
            _say(f"It was promised {promise}. {describe_outcome(now.state, answer.is_changed)}")
        elif answer.is_changed:
            _say(f"Before it was changed, it was promised {promise}.")
            _say("The fleet keeps trying for the window, and gives no new answer.")
        else:
            _say(f"Promised {promise}")
    if answer.offer and not answer.took_offer:
        _say_offer(answer.offer)


def _say_offer(window: "Window") -> None:
    from skybid.analysis.answers import describe_window

    flags = "--earliest {:.3f} --latest {:.3f}".format(*window)
    _say(f"Offered instead: {describe_window(window)}. To take it, submit an order with {flags}")


def _say(text: str) -> None:
    typer.echo(printable(text))
