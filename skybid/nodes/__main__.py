"""How the launcher and compose start a process. People use `skybid start` or `skybid join`."""

import signal
import sys
from pathlib import Path

from skybid.runtime import GROUND_TOO, READY_FOR_ZONES
from skybid.support.collector import collect_rarely


def main(kind: str, path: Path, rest: list[str]) -> None:
    """Run the process of that kind, for the ticket, run folder or scenario at `path`."""
    is_ready_for_zones = rest[-1:] == [READY_FOR_ZONES]
    if kind == "participant":
        from skybid.nodes.participant import await_ticket, load_route_finder, take_part

        if is_ready_for_zones:
            load_route_finder()
        if await_ticket(path):
            take_part(path)
    elif kind == "bus":
        from skybid.nodes.bus import run_bus, tied_to_launcher
        from skybid.run_folder import RunFolder

        with tied_to_launcher(RunFolder(path)):
            run_bus(RunFolder(path))
    elif kind in ("forkserver", "nursery"):  # The second is its name in release 0.1.
        from protocol import names
        from protocol.settings import AuctionSettings
        from skybid.nodes.forkserver import raise_fleet

        groups = [group.split(",") for group in rest[1:] if not group.startswith("--")]
        auctions = map(AuctionSettings.model_validate_json, rest[0].split("\n"))
        roles = [names.UAV] * is_ready_for_zones + [*names.GROUND] * (GROUND_TOO in rest)
        raise_fleet(path, groups, list(auctions), roles)
    else:
        from skybid.nodes.compose_services import serve_bus, serve_view, set_up

        {"compose-setup": set_up, "compose-bus": serve_bus, "compose-view": serve_view}[kind](path)


if __name__ == "__main__":
    # Before any slow import: as a container's first process, this one has no default handler.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    collect_rarely()
    from skybid.support.diagnostics import set_up_diagnostics
    from skybid.support.errors import exit_on_error

    _, kind, place, *rest = sys.argv
    set_up_diagnostics(Path(place).stem if kind == "participant" else kind)
    with exit_on_error():
        main(kind, Path(place), rest)
