"""`skybid explain`, `replay`, `diff` and `export`."""

import json
import shutil
import sys
import textwrap
from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from protocol import names
from skybid.cli import options
from skybid.cli.scenario_options import Changes, ScenarioOptions
from skybid.support.errors import InputError
from skybid.support.text import clock_time, counted, listed, printable
from skybid.support.version import VERSION


class _Format(StrEnum):
    """What `skybid export` can write."""

    MCAP = "mcap"
    GEOJSON = "geojson"
    SCHEMA = "schema"


_SUFFIXES = {_Format.MCAP: ".mcap", _Format.GEOJSON: ".geojson", _Format.SCHEMA: ".json"}


def explain(run: options.Run, order: Annotated[str, typer.Argument(metavar="ORDER")]) -> None:
    """Tell an order's story: who bid, who declined, who won, and how it ended."""
    from skybid.analysis.archive import Archive
    from skybid.analysis.story import story_of
    from skybid.run_folder import RunFolder
    from skybid.support.text import from_cell

    folder = RunFolder.open(run)
    with Archive(folder.log_path) as log:
        story = story_of(folder, log, order)
        if not story and from_cell(order) != order:
            story = story_of(folder, log, from_cell(order))
    if not story:
        raise InputError(f"{run}: has no order {order!r} so far; the ids are in its orders.csv")
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000
    for time_s, text in story:
        head = "" if time_s is None else f"{clock_time(time_s):>9}  "
        lines = textwrap.wrap(printable(text), max(width - len(head), 30), break_on_hyphens=False)
        typer.echo(head + f"\n{' ' * len(head)}".join(lines))


def replay(
    run: options.Run,
    rule: Annotated[str | None, typer.Option(metavar="NAME", help="Bid by another rule.")] = None,
    skip: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A participant that was not skybid's.")
    ] = None,
    changes: Changes = None,
) -> None:
    """Feed a run's messages to fresh agents. Exits 1 at the first that answers differently."""
    from skybid.analysis.lines import contrast, for_people
    from skybid.run_folder import RunFolder
    from skybid.runtime import replay as replaying
    from skybid.scenario.instance import prepare

    folder = RunFolder.open(run)
    scenario = ScenarioOptions(changes=changes, rule=rule).load(folder.scenario_path)
    with folder.log() as log:
        joined = {message.recipient for message in log.messages(types=["joined"])}
        known = sorted(joined.union(scenario.participants), key=names.rank)
        for name in skip or []:
            if name not in known:
                raise InputError(f"--skip {name}: no such participant; the run has {listed(known)}")
        found = replaying.replay(log, prepare(scenario).briefings(), skip or [])
        total = log.last_seq()
    if found and (made_by := folder.launch().version) != VERSION:
        first = found.logged or found.cause or found.replayed
        raise InputError(
            f"{run}: was played by skybid {made_by}, and this is {VERSION}, whose agents answer "
            f"otherwise from message {first and first.seq}; replay it with skybid {made_by}"
        )
    if found is None:
        typer.echo(f"Every answer is the same, over {counted(total, 'message')}.")
        return
    typer.echo(f"{found.name} answers differently.")
    for label, message in (("to", found.cause), ("logged", found.logged), ("now", found.replayed)):
        typer.echo(f"  {label:<6} {for_people(message) if message else '       nothing'}")
    for line in contrast(found.logged, found.replayed):
        typer.echo(line)
    raise typer.Exit(1)


def diff(
    first: Annotated[Path, typer.Argument(metavar="A", help="A run folder.")],
    second: Annotated[Path, typer.Argument(metavar="B", help="Another.")],
) -> None:
    """Show where two runs part. Exits 1 if they do."""
    from skybid.analysis.comparison import differences
    from skybid.run_folder import RunFolder

    do_part, lines = differences(RunFolder.open(first), RunFolder.open(second))
    typer.echo("\n".join(map(printable, lines)))
    raise typer.Exit(do_part)


def export(
    run: Annotated[
        Path | None, typer.Argument(metavar="[RUN]", help="A run folder. The schema needs none.")
    ] = None,
    form: Annotated[
        _Format | None, typer.Option("--format", show_default="by the name of --out, or mcap")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="A new file.", show_default="in RUN")] = None,
) -> None:
    """Write a run as MCAP or GeoJSON, or the protocol as JSON Schema."""
    from skybid.analysis import schema, tracks
    from skybid.run_folder import RunFolder
    from skybid.scenario.scenario_file import load_scenario
    from skybid.support.outputs import new_file

    by_suffix = {suffix: form for form, suffix in _SUFFIXES.items()}
    form = form or by_suffix.get(out.suffix.lower() if out else "", _Format.MCAP)
    if form is _Format.SCHEMA:
        with new_file(out := out or Path("skybid-protocol.json")) as file:
            file.write(json.dumps(schema.protocol_schema(), indent=2).encode() + b"\n")
    elif run is None:
        raise InputError(f"name the run to export as {form}, or use --format schema")
    elif form is _Format.MCAP and find_spec("mcap") is None:
        raise InputError("MCAP needs an extra: pip install 'skybid[mcap]'")
    else:
        folder = RunFolder.open(run)
        out = out or run / f"run{_SUFFIXES[form]}"
        with folder.log() as log, new_file(out) as file:
            if form is _Format.GEOJSON:
                directory = load_scenario(folder.scenario_path).directory
                tracks.write_geojson(log, folder.hubs(), file, directory)
            else:
                from skybid.analysis.recording import write_mcap

                write_mcap(log, file)
    typer.echo(printable(f"Wrote {out}"))
