"""`skybid view` and `report`."""

import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from skybid.cli import options
from skybid.support.signals import interrupt_on_stop_signals
from skybid.support.text import printable

if TYPE_CHECKING:
    from skybid.web.content import Extras

_Other = Annotated[
    Path | None, typer.Argument(metavar="[OTHER]", help="A run whose result is set beside it.")
]


def view(
    run: options.Run,
    port: options.Port = None,
    tiles: Annotated[
        bool, typer.Option("--tiles", help="Streets under the map, from OpenStreetMap.")
    ] = False,
    tile_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Other tiles, with {z}, {x} and {y}.")
    ] = None,
    other: _Other = None,
    extract: options.Map = None,
) -> None:
    """Watch a live, finished or crashed run in the browser."""
    interrupt_on_stop_signals()
    from skybid.run_folder import RunFolder
    from skybid.web import OPEN_STREET_MAP, require_extra

    require_extra()
    from skybid.web.server import serving

    source = tile_url or (OPEN_STREET_MAP if tiles else None)
    folder = RunFolder.open(run)
    with (
        serving(folder, port, source, extras=_extras(run, other, extract)),
        suppress(KeyboardInterrupt),
    ):
        threading.Event().wait()


def report(
    run: options.Run,
    out: Annotated[
        Path | None, typer.Option(help="A new file.", show_default="RUN/report.html")
    ] = None,
    other: _Other = None,
    extract: options.Map = None,
) -> None:
    """Write a run as one HTML file that needs no server and no network."""
    from skybid.run_folder import RunFolder
    from skybid.support.outputs import new_file
    from skybid.web import require_extra

    require_extra()
    from skybid.web.report import report_page

    folder = RunFolder.open(run)
    out = out or run / "report.html"
    extras = _extras(run, other, extract)
    with new_file(out) as file:
        file.write(report_page(folder, extras).encode())
    typer.echo(printable(f"Wrote {out}"))


def _extras(run: Path, other: Path | None, extract: Path | None) -> "Extras":
    from skybid.run_folder import RunFolder
    from skybid.web.content import Extras

    beside = None if other is None else RunFolder.open(other)
    if extract is None:
        return Extras(other=beside)
    from skybid.scenario.city.streets import read_streets

    return Extras(read_streets(extract, RunFolder(run).hubs()), beside)
