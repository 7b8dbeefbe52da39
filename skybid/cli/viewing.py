"""`skybid view` and `report`."""

import threading
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from skybid.cli import options
from skybid.support.signals import interrupt_on_stop_signals
from skybid.support.text import printable


def view(
    run: options.Run,
    port: options.Port = None,
    tiles: Annotated[
        bool, typer.Option("--tiles", help="Streets under the map, from OpenStreetMap.")
    ] = False,
    tile_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Other tiles, with {z}, {x} and {y}.")
    ] = None,
) -> None:
    """Watch a live, finished or crashed run in the browser."""
    interrupt_on_stop_signals()
    from skybid.run_folder import RunFolder
    from skybid.web import OPEN_STREET_MAP, require_extra

    require_extra()
    from skybid.web.server import serving

    source = tile_url or (OPEN_STREET_MAP if tiles else None)
    with serving(RunFolder.open(run), port, source), suppress(KeyboardInterrupt):
        threading.Event().wait()


def report(
    run: options.Run,
    out: Annotated[
        Path | None, typer.Option(help="A new file.", show_default="RUN/report.html")
    ] = None,
) -> None:
    """Write a run as one HTML file that needs no server and no network."""
    from skybid.run_folder import RunFolder
    from skybid.support.outputs import new_file
    from skybid.web import require_extra

    require_extra()
    from skybid.web.report import report_page

    folder = RunFolder.open(run)
    out = out or run / "report.html"
    with new_file(out) as file:
        file.write(report_page(folder).encode())
    typer.echo(printable(f"Wrote {out}"))
