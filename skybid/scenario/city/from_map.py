"""A scenario for the city in an OpenStreetMap extract."""

import math
from collections.abc import Collection
from pathlib import Path

from airspace.projection import Point, Projection
from skybid.scenario.city.osm import read_extract
from skybid.scenario.city.osm_places import Places
from skybid.scenario.instance import prepare
from skybid.scenario.orders.plain import csv_text
from skybid.scenario.orders.screening import MAX_ORDERS
from skybid.scenario.places import median_place
from skybid.scenario.scenario_file import load_scenario
from skybid.scenario.template import scenario_text, write_new
from skybid.support.errors import InputError
from skybid.support.text import counted

_CREDIT = "# The places are from OpenStreetMap: (c) OpenStreetMap contributors, under the ODbL.\n"


def make_city(
    extract: Path,
    out: Path,
    amenities: Collection[str],
    centre: Point | None,
    radius_km: float,
    hubs: int,
) -> tuple[Path, list[str]]:
    """Write a scenario with the extract's restaurants and homes, and give its path and notes.

    `out` is a folder for the three files, or the scenario's own name if it ends in .toml. Raises
    `InputError` if one of them exists, or if the extract is unusable or lacks either kind of place.
    """
    is_folder = out.suffix != ".toml"
    path = out / "scenario.toml" if is_folder else out
    prefix = "" if is_folder else f"{out.stem}-"
    files = {kind: path.with_name(f"{prefix}{kind}.csv") for kind in ("restaurants", "homes")}
    for target in (path, *files.values()):
        if target.exists():
            raise InputError(f"{target}: already exists; choose another --out")
    mapped = read_extract(extract, amenities)
    _check_both_kinds(extract, mapped)
    found = mapped.found
    centre = centre or median_place(found["restaurants"])
    to_metres = Projection(centre).to_metres
    kept = {}
    notes = []
    for kind, places in found.items():
        near = [place for place in places if math.hypot(*to_metres(place)) <= 1000 * radius_km]
        where = f"within {radius_km:g} km of {centre[0]}, {centre[1]}"
        if not near:
            raise InputError(f"{extract}: has no {kind} {where}; see --centre and --radius-km")
        kept[kind] = near[:: len(near) // MAX_ORDERS + 1]
        notes.append(f"{counted(len(near), kind[:-1])} {where}")
        if len(near) < len(places):
            notes[-1] += f"; {len(places) - len(near):,} further off are left out"
        if unplaced := mapped.unplaced[kind]:
            notes[-1] += f"; {unplaced:,} that the file gives no position are left out"
        if partial := mapped.partial[kind]:
            notes[-1] += f"; {partial:,} with corners missing from the file stand on the others"
        if len(kept[kind]) < len(near):
            notes[-1] += f"; an even sample of {len(kept[kind]):,} is kept"
    for kind, places in kept.items():
        write_new(files[kind], csv_text(["lat", "lon"], places))
    reach_m = max(abs(m) for places in kept.values() for place in places for m in to_metres(place))
    settings = {"area.centre": centre, "area.size_m": 100 * math.ceil(max(reach_m, 1) / 50)}
    sources = {f"demand.{kind}": file for kind, file in files.items()}
    placed = prepare(load_scenario(changes={**settings, **sources, "area.hubs": hubs})).hubs
    names = {key: file.name for key, file in sources.items()}
    write_new(path, _CREDIT + scenario_text({**settings, **names, "area.hubs": placed}))
    return path, notes


def _check_both_kinds(extract: Path, mapped: Places) -> None:
    absences = {
        "restaurants": f"has no amenity={' or '.join(mapped.amenities)}; see --amenity",
        "homes": "has no homes, which are buildings tagged as dwellings or as building=yes",
    }
    for kind, absence in absences.items():
        if mapped.found[kind]:
            continue
        if unplaced := mapped.unplaced[kind]:
            raise InputError(
                f"{extract}: has {counted(unplaced, kind[:-1])}, but not the nodes that place "
                "them; end an Overpass query with `out center;`"
            )
        raise InputError(f"{extract}: {absence}")
