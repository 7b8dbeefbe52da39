"""The limit on open files, past which ZeroMQ aborts its process."""

import resource
from contextlib import suppress

from skybid.support.errors import InputError

_FOR_EACH_PROCESS = 64  # Python's own, the log, and a bus's or a launcher's sockets.
_FOR_EACH_HOSTED_UAV = 12  # ZeroMQ's threads and socket. Linux takes 7, and macOS more.
_ROOMY = 4096  # For UAVs that are added later. macOS refuses much more.


def raise_limit() -> int:
    """Raise the soft limit of this process and its children, and return what it now is."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= _ROOMY:
        return max(soft, _ROOMY)
    wanted = _ROOMY if hard == resource.RLIM_INFINITY else min(hard, _ROOMY)
    with suppress(OSError, ValueError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    return resource.getrlimit(resource.RLIMIT_NOFILE)[0]


def make_room(uavs: int, per_process: int) -> None:
    """Raise the limit for such a fleet. Raises InputError if the system does not allow enough."""
    for_the_bus = uavs
    for_a_host = _FOR_EACH_HOSTED_UAV * min(per_process, uavs)
    needed = _FOR_EACH_PROCESS + max(for_the_bus, for_a_host)
    if (limit := raise_limit()) < needed:
        fewer = "lower --uavs-per-process, " if for_a_host > for_the_bus and per_process > 1 else ""
        raise InputError(
            f"this fleet needs {needed} open files in one process, and the limit is {limit}; "
            f"{fewer}raise `ulimit -Hn`, or use --transport local"
        )
