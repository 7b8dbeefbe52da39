"""`skybid stnu`: the temporal-network library from the command line."""

import json
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import stnu
from skybid.cli import stnu_report as report
from skybid.support.errors import InputError
from skybid.support.text import printable
from stnu.steps import TOLERANCE

app = typer.Typer(help="Check temporal networks.", no_args_is_help=True)

_PICTURES = (".png", ".svg", ".pdf")
_MAX_RUNS = 1_000_000

_AsJson = Annotated[bool, typer.Option("--json", help="Print a line of JSON for each file.")]
_Alpha = Annotated[
    float, typer.Option(help="The probability that is cut off each unbounded duration.")
]
_Picture = Annotated[
    Path | None,
    typer.Option(
        "--draw", metavar="PICTURE", help="Draw the network and its conflict: .png, .svg or .pdf."
    ),
]


@app.command()
def check(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="HEATlab JSON, CSTNU Tool GraphML or plain text."),
    ],
    as_json: _AsJson = False,
    picture: _Picture = None,
    runs: Annotated[
        int | None,
        typer.Option(
            "--simulate", metavar="RUNS", min=1, max=_MAX_RUNS, help="Also simulate dispatch."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The simulation's seed.")] = 0,
    alpha: _Alpha = 0.01,
    tolerance: Annotated[
        float, typer.Option(help="Constraints that clash by no more than this count as met.")
    ] = TOLERANCE,
) -> None:
    """Say whether each network is dynamically controllable, and if not, why and how nearly."""
    _check_options(files, picture, alpha, tolerance)
    refused = 0
    for file in files:
        try:
            with _blaming(file):
                network = stnu.read(file, alpha=alpha, tolerance=tolerance)
        except InputError as error:
            if len(files) == 1:
                raise
            print(f"skybid: {printable(str(error))}", file=sys.stderr)
            refused += 1
            continue
        relaxation = stnu.relax(network)
        rate = stnu.simulate(network, runs, seed=seed) if runs else None
        if as_json:
            print(json.dumps(report.network_record(file, relaxation, rate)), flush=True)
        else:
            _print(report.network_lines(file, network, relaxation, rate))
        if picture:
            _draw(network, picture)
    if refused:
        raise InputError(f"{refused} of {len(files)} files could not be read")


@app.command()
def chain(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help='JSON such as {"steps": [{"low": 2, "high": 4, "latest": 3.5}]}.'
        ),
    ],
    as_json: _AsJson = False,
    picture: _Picture = None,
    alpha: _Alpha = 0.01,
) -> None:
    """Give the chance that steps in series all meet their windows, by DDC and exactly."""
    _check_options([file], picture, alpha, TOLERANCE)
    with _blaming(file):
        steps = stnu.read_chain(file, alpha=alpha)
    if as_json:
        print(json.dumps(report.chain_record(file, steps)))
    else:
        _print(report.chain_lines(file, steps))
    if picture:
        _draw(steps.to_network(), picture)


def _check_options(files: list[str], picture: Path | None, alpha: float, tolerance: float) -> None:
    try:
        stnu.Network(alpha=alpha, tolerance=tolerance)
    except ValueError as error:
        raise InputError(str(error)) from None
    if picture and len(files) > 1:
        raise InputError(f"--draw takes one network, and {len(files)} files were given")
    if picture and picture.suffix.lower() not in _PICTURES:
        raise InputError(f"--draw {picture}: the name must end in one of {', '.join(_PICTURES)}")


@contextmanager
def _blaming(file: str | Path) -> Iterator[None]:
    try:
        yield
    except stnu.FormatError as error:
        raise InputError(str(error)) from None
    except OSError as error:
        raise InputError(f"{file}: {error.strerror or error}") from None


def _draw(network: "stnu.Network", picture: Path) -> None:
    try:
        with _blaming(picture), warnings.catch_warnings(record=True) as caught:
            stnu.draw(network, picture)
    except (ImportError, ValueError) as error:
        raise InputError(f"--draw {picture}: {error}") from None
    for warning in caught[:1]:  # Such as a letter that the font lacks.
        print(printable(f"skybid: {picture}: {warning.message}"), file=sys.stderr)


def _print(lines: list[str]) -> None:
    text = "\n".join(map(printable, lines))
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
