"""Writes a compose file that Compose v1 (1.29) and v2 both read."""

import json
import os
import re
import shutil
from importlib import metadata
from pathlib import Path

import tomli_w

from protocol.aircraft import THESIS
from skybid.runtime import VIEW_PORT
from skybid.runtime.containers import BUS_PORT, DNS_OPTIONS, INPUTS, RUNS, TICKETS, UP_MARK
from skybid.scenario.aircraft.catalogue import FROM_AIRCRAFT
from skybid.scenario.inlined import with_files_inlined
from skybid.scenario.scale import given_settings
from skybid.scenario.scenario_file import FILE_SETTINGS, copy_name, setting_of
from skybid.scenario.settings import Scenario

_PACKAGES = ("agents", "airspace", "protocol", "sim_clock", "skybid", "stnu")
_BUILD_FILES = ("pyproject.toml", "README.md", "docker/Dockerfile")
_SOURCE = Path(__file__).resolve().parents[3]

_HEAD = """\
# Written by `skybid compose`. Start it with `docker compose up`; the run goes to runs/compose.

x-service: &service
  image: ${{SKYBID_IMAGE:-skybid:local}}
  pull_policy: never
  networks: [air]
  # While the bus is down, a look-up of its name may hang, and nobody reconnects meanwhile.
  dns_opt: {dns_options}
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    setup: {{condition: service_completed_successfully}}

x-shared-volumes: &runs-and-tickets
  - ./runs:{runs}
{tickets}

services:
  # Makes the run folder and ends. It is root only so that it can give the folder its owner.
  setup:
    image: ${{SKYBID_IMAGE:-skybid:local}}
    pull_policy: build
    build:
      context: {context}
      dockerfile: docker/Dockerfile
      network: ${{SKYBID_BUILD_NETWORK:-default}}
      args:
        BASE_IMAGE: ${{SKYBID_BASE_IMAGE:-python:3.12-slim}}
        PIP_INDEX_URL:
        PIP_EXTRA_INDEX_URL:
        PIP_TRUSTED_HOST:
    user: "0:0"
    network_mode: none
    command: [python, -m, skybid.nodes, compose-setup, {runs}]
    environment:
      SKYBID_SPEED: ${{SKYBID_SPEED:-{speed:g}}}
      SKYBID_UP_MARK: {runs}/{up_mark}
      SKYBID_SCENARIO: |
{scenario}
    volumes:{setup_volumes}

  # `start SERVICE` runs setup again, but not this. So setup knows when a new run is wanted.
  new-run:
    image: ${{SKYBID_IMAGE:-skybid:local}}
    pull_policy: never
    user: "0:0"
    network_mode: none
    command: [touch, {runs}/{up_mark}]
    volumes: ["./runs:{runs}"]

  bus:
    <<: *service
    command: [python, -m, skybid.nodes, compose-bus, {runs}]
    volumes: *runs-and-tickets{ports}

  # `docker compose --profile view up` adds the page. It stays up when the run is over.
  view:
    <<: *service
    profiles: [view]
    command: [python, -m, skybid.nodes, compose-view, {runs}]
    networks: [ground]
    environment:
      SKYBID_VIEW_PORT: ${{SKYBID_VIEW_PORT:-{view_port}}}
    volumes: ["./runs:{runs}"]
    ports: ["127.0.0.1:${{SKYBID_VIEW_PORT:-{view_port}}}:{view_port}"]
"""

_PARTICIPANT = """
  {name}:
    <<: *service
    command: [python, -m, skybid.nodes, participant, {tickets}/{name}/{name}.json]
    volumes: ["{name}-ticket:{tickets}/{name}:ro"]
"""


def compose_text(
    scenario: Scenario, folder: Path, context: Path, speed: float, publish: str | None = None
) -> str:
    """The text of a compose file that is to be saved in `folder`.

    The image is built from `context`, and `publish` is a HOST:PORT at which other hosts may reach
    the bus. No participant sees the scenario or the run folder.
    """
    scenario = with_files_inlined(scenario)
    fleet = scenario.participants
    settings = scenario.model_dump(mode="json", exclude_defaults=True)
    settings = {"format": scenario.format, **settings}
    settings.setdefault("fleet", {})["uavs"] = scenario.fleet.uavs
    if scenario.fleet.aircraft != THESIS.name:  # Even at their defaults, these overrule its own.
        for key in sorted(FROM_AIRCRAFT & scenario.fleet.model_fields_set):
            if (value := getattr(scenario.fleet, key)) is not None:
                settings["fleet"][key] = value
    if given := given_settings(scenario.auction):
        settings.setdefault("auction", {}).update(given)
    inputs = []
    for key, setting in FILE_SETTINGS.items():
        if isinstance(path := setting_of(scenario, setting), Path):
            section, name = setting.split(".")
            settings[section][name] = target = f"{INPUTS}/{copy_name(key)}"
            inputs.append(_read_only_mount(_relative(path, folder), target))
    tickets = [f"{name}-ticket:{TICKETS}/{name}" for name in fleet]
    own_volumes = "".join(f"\n      - {item}" for item in (f"./runs:{RUNS}", *inputs, *tickets))
    head = _HEAD.format(
        runs=RUNS,
        up_mark=UP_MARK,
        dns_options=json.dumps(DNS_OPTIONS),
        view_port=VIEW_PORT,
        tickets="\n".join(f"  - {ticket}" for ticket in tickets),
        context=_quoted(_relative(context, folder)),
        speed=speed,
        scenario=_block(tomli_w.dumps(settings)),
        setup_volumes=own_volumes if inputs else " *runs-and-tickets",
        ports=f'\n    ports: ["{publish}:{BUS_PORT}"]' if publish else "",
    )
    services = "".join(_PARTICIPANT.format(name=name, tickets=TICKETS) for name in fleet)
    network = f"\nnetworks:\n  ground:\n  air:\n    internal: {'false' if publish else 'true'}\n"
    volumes = "".join(f"  {name}-ticket:\n" for name in fleet)
    return f"{head}{services}{network}\nvolumes:\n{volumes}"


def build_context(folder: Path) -> Path:
    """The checkout or, for an installed skybid, a copy of its code in `folder`."""
    if all((_SOURCE / name).is_file() for name in _BUILD_FILES):
        return _SOURCE
    context = folder / "skybid-image"
    for package in _PACKAGES:
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(_SOURCE / package, context / package, ignore=ignored, dirs_exist_ok=True)
    (context / "docker").mkdir(exist_ok=True)
    for file in metadata.files("skybid") or []:
        _, is_shared, name = file.as_posix().partition("share/skybid/")
        if is_shared:
            shutil.copyfile(file.locate(), context / name)
    return context


def _read_only_mount(source: str, target: str) -> str:
    # Unless the default propagation is named, Compose v2 splits the path at a colon.
    options = "read_only: true, bind: {propagation: rprivate}"
    return f"{{type: bind, source: {_quoted(source)}, target: {target}, {options}}}"


def _relative(path: Path, folder: Path) -> str:
    relative = Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    return relative if relative == "." or relative.startswith("../") else f"./{relative}"


def _block(toml: str) -> str:
    """The lines of a YAML block in which Compose finds no variable."""
    # TOML leaves these as they are in a string, but YAML would break the line or refuse them.
    escaped = re.sub(r"[\x80-\x9f\u2028\u2029\ufffe\uffff]", lambda c: f"\\u{ord(c[0]):04x}", toml)
    lines = escaped.replace("$", "$$").split("\n")
    return "\n".join(f"        {line}" for line in lines if line)


def _quoted(text: str) -> str:
    """A YAML string in which Compose finds no variable."""
    return json.dumps(text.replace("$", "$$"), ensure_ascii=False)
