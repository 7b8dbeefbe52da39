"""Holds the zones' moment of 0 s against the dates that a table of orders has itself."""

from datetime import datetime, time
from pathlib import Path

from skybid.scenario.orders.advice import set_option
from skybid.support.errors import InputError


def check_time_zero(
    given: datetime | None, own: datetime | None, orders: Path, setting: str
) -> list[str]:
    """Notes on a moment of 0 s, `given` in a `setting`, that is not the orders' `own`.

    The midnight of another date plays the orders on that day, and brings a note. Any other moment
    would shift their times of day against the zones, and raises `InputError`. So does every moment
    but the start of 1970 for Unix times.
    """
    if given is None or own is None or given == own:
        return []
    if given.time() == time() and given.date() != own.date() and own.timestamp():
        return [
            f"{setting} moves the orders from {own.date()} to {given.date()}, with their "
            f"times of day in {given.tzinfo}; without it they meet the zones of their own dates"
        ]
    raise InputError(
        f"{orders}: its dates put 0 s at {own.isoformat()}, but {setting} is "
        f"{given.isoformat()}\n"
        f"leave the setting out, or use {set_option(setting, own.isoformat())}"
    )
