"""The arguments and options that several commands share, other than a scenario's settings."""

from pathlib import Path
from typing import Annotated

import typer

Run = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]
ScenarioFile = Annotated[
    Path | None,
    typer.Argument(metavar="[SCENARIO.toml]", help="Without one, an evening in Amsterdam."),
]
Speed = Annotated[
    float | None,
    typer.Option(
        help="Simulated seconds per wall second.", metavar="X", show_default="as fast as possible"
    ),
]
Port = Annotated[
    int | None, typer.Option(min=0, max=65535, show_default="8050, or any that is free")
]
Map = Annotated[
    Path | None,
    typer.Option(
        "--map", metavar="EXTRACT", help="An OpenStreetMap file, for the viewer's streets."
    ),
]
