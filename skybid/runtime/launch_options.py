"""Checks on how a run is played, for the command line and for containers alike."""

import ipaddress

from skybid.support.errors import InputError


def checked_speed(speed: float | None) -> float | None:
    """Return the speed. Raises InputError unless it is None, or finite and at least 0.01."""
    if speed is not None and not 0.01 <= speed < float("inf"):
        raise InputError(f"--speed {speed:g}: should be a finite number, at least 0.01")
    return speed


def checked_address(address: str | None, option: str) -> str | None:
    """Return an IPv4 HOST:PORT or None. Raises InputError, naming `option`, for any other."""
    if address is None:
        return None
    host, _, port = address.partition(":")
    try:
        if 0 < int(port) < 2**16:
            return f"{ipaddress.IPv4Address(host)}:{int(port)}"
    except ValueError:
        pass
    raise InputError(f"{option} {address}: expected an IPv4 address and port, as in 0.0.0.0:5555")
