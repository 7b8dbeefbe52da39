"""How the launcher starts a process. People use `skybid start` or `skybid join`."""

import signal
import sys
from pathlib import Path

from skybid.diagnostics import set_up_diagnostics
from skybid.errors import exit_on_error


def main(kind: str, path: str, *rest: str) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    set_up_diagnostics(Path(path).stem if kind == "participant" else kind)
    if kind == "participant":
        from skybid.nodes.participant import await_ticket, take_part

        await_ticket(Path(path))
        take_part(Path(path))
    elif kind == "bus":
        from skybid.nodes.bus import run_bus
        from skybid.runs.folder import RunFolder

        run_bus(RunFolder(Path(path)))
    else:
        from protocol.settings import AuctionSettings
        from skybid.nodes.nursery import raise_fleet

        raise_fleet(Path(path), rest[1:], AuctionSettings.model_validate_json(rest[0]))


with exit_on_error():
    main(*sys.argv[1:])
