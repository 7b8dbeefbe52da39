"""`skybid aircraft`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from skybid.support.errors import InputError
from skybid.support.text import printable

if TYPE_CHECKING:
    from protocol.aircraft import AircraftType

app = typer.Typer(help="Show a type of aircraft, or fit one to real flights.", no_args_is_help=True)

_HEIGHT_M = 60.0


@app.command()
def show(
    name: Annotated[
        str, typer.Argument(metavar="NAME|FILE", help="thesis, dandrea, m100, or a TOML file.")
    ],
    height_m: Annotated[float, typer.Option(help="The height of the cruise.")] = _HEIGHT_M,
) -> None:
    """Print an aircraft's power, endurance and range by payload."""
    from skybid.scenario.aircraft.catalogue import read_aircraft

    _check("--height-m", height_m, 0, 10_000)
    _print(read_aircraft(name), height_m)


@app.command()
def fit(
    flights: Annotated[
        Path,
        typer.Argument(
            metavar="FLIGHTS.csv",
            help="A row a flight: distance_m, speed_m_s, height_m, payload_kg and wh.",
        ),
    ],
    mass_kg: Annotated[float, typer.Option(help="With the battery, and no payload.")],
    battery_wh: Annotated[float, typer.Option(help="What a full battery may give.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A new file, for fleet.aircraft.")
    ] = None,
) -> None:
    """Fit an aircraft to a table of real flights, and test it on days that it did not see."""
    import tomli_w

    from skybid.scenario.aircraft.flights import read_flights
    from skybid.scenario.aircraft.held_out import fit_and_test
    from skybid.support.outputs import new_file

    _check("--mass-kg", mass_kg, 0.01, 1e5)
    _check("--battery-wh", battery_wh, 0.01, 1e7)
    rows, notes = read_flights(flights)
    for note in notes:
        typer.echo(printable(f"{flights}: {note}"), err=True)
    name = printable((out or flights).stem)[:100] or "fitted"
    try:
        found = fit_and_test(rows, {"name": name, "mass_kg": mass_kg, "battery_wh": battery_wh})
    except ValueError as error:
        raise InputError(f"{flights}: {error}") from error
    if out:
        with new_file(out) as file:
            tomli_w.dump({"format": 1} | found.aircraft.model_dump(exclude_defaults=True), file)
    _print(found.aircraft, _HEIGHT_M)
    typer.echo(f"\nMean error when held out: {found.error:.2%}, with a bias of {found.bias:+.2%}")
    typer.echo(printable(f"Wrote {out}, for fleet.aircraft" if out else "--out FILE would keep it"))


def _check(flag: str, value: float, low: float, high: float) -> None:
    if math.isnan(value) or not low <= value <= high:
        raise InputError(f"{flag}: should be from {low:g} to {high:,.0f} (got {value:g})")


def _print(aircraft: "AircraftType", height_m: float) -> None:
    from skybid.scenario.aircraft.performance import performance

    typer.echo(
        f"{printable(aircraft.name)}: {aircraft.mass_kg:g} kg, {aircraft.battery_wh:g} Wh, "
        f"{aircraft.speed_km_h:g} km/h"
    )
    if aircraft.note:
        typer.echo(printable(aircraft.note))
    typer.echo("\npayload kg  cruise W  handover W  endurance min  range km")
    most_kg = aircraft.mass_kg / 2 if aircraft.payload_kg is None else aircraft.payload_kg
    for payload_kg in sorted({most_kg * third / 3 for third in range(4)}):
        row = performance(aircraft, payload_kg, height_m)
        typer.echo(
            f"{payload_kg:10.2f}{row.cruise_w:10.0f}{row.handover_w:12.0f}"
            f"{row.endurance_s / 60:15.1f}{row.range_km:10.1f}"
        )
    typer.echo(
        f"\nThe range is one flight at {height_m:g} m in still air, to an empty battery. "
        "In a run, durations.flight_delay adds time and energy."
    )
