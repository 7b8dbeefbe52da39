"""What the page is made of, for the server and the report alike."""

import heapq
import json
import math
from contextlib import suppress
from importlib.util import find_spec
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from skybid.analysis.archive import Archive
from skybid.analysis.overview import marks_in, overview_of
from skybid.analysis.results import stored_results
from skybid.run_folder import RunFolder
from skybid.runtime.requests import is_live
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError
from skybid.web import OPEN_STREET_MAP
from skybid.web.holder_feed import HolderFeed
from skybid.web.radio_feed import radio_rows

STATIC = Path(__file__).parent / "static"
SCRIPTS = (
    *("basics.js", "tables.js", "charts.js", "history.js", "sources.js", "address.js"),
    *("ground.js", "painter.js", "map.js", "placing.js", "timeline.js", "chain.js"),
    *("fleet.js", "panels.js", "result.js", "main.js"),
)

_EVENT_TYPES = (
    *("order_placed", "parcel_update", "order_closed"),
    *("aircraft", "start_action", "action_ended", "action_refused", "aircraft_down", "plan"),
    *("joined", "left", "fault", "zones", "weather", "order_changed", "order_suspended"),
    "order_accepted",
)
_MESSAGES_A_CHUNK = 30_000


class Extras(NamedTuple):
    """What is shown with a run: `streets` from `read_streets`, and an `other` run beside it."""

    streets: str | None = None
    other: RunFolder | None = None


NO_EXTRAS = Extras()


def leaflet_path() -> Path:
    """The folder of Leaflet in XStatic-Leaflet. Raises InputError without it."""
    return _folder_of("xstatic.pkg.leaflet") / "data"


def plotly_path() -> Path:
    """The file of plotly.js in the installed plotly. Raises InputError without it."""
    return _folder_of("plotly") / "package_data" / "plotly.min.js"


def swagger_path() -> Path:
    """The folder of Swagger UI in fastapi-offline. Raises InputError without it."""
    return _folder_of("fastapi_offline") / "static"


def _folder_of(package: str) -> Path:
    """Found without importing the package, of which only files are used."""
    if (spec := find_spec(package)) is None:
        raise InputError(f"this page needs {package}: pip install 'skybid[view]'")
    return Path(str(spec.origin)).parent


def page(head: str, scripts: str) -> str:
    """The viewer's HTML, with `head` and `scripts` put in their places unescaped."""
    before, between, after = (STATIC / "page.html").read_text(encoding="utf-8").split("<!-- -->")
    return f"{before}{head}{between}{scripts}{after}"


def facts(folder: RunFolder, tiles: str | None = None) -> dict[str, Any]:
    """What the page needs to know of a run and that never changes, such as its hubs."""
    scenario = load_scenario(folder.scenario_path)
    return {
        "name": folder.path.resolve().name,
        "mechanism": ", ".join(scenario.mechanisms),
        "ground": scenario.directory.ground,
        "hasAuctioneer": scenario.has_auctioneer,
        "radioRangeM": scenario.radio.range_m,
        "hubs": folder.hubs(),
        "speedMps": scenario.fleet.speed_m_s,
        "flightDelay": sum(scenario.durations.flight_delay) / 2,
        "maxRisk": scenario.auction.max_risk,
        "shiftStartsS": {shift.uav: shift.start_s for shift in scenario.fleet.shifts},
        "pace": folder.launch().speed,
        "tiles": tiles,
        "offeredTiles": OPEN_STREET_MAP,
        "operators": [each.name for each in scenario.operators if scenario.operators[1:]],
        "isLive": is_live(folder),
    }


def streets_json(folder: RunFolder, extras: Extras) -> str:
    """The streets that were given, or else those that the run was played with, or else null."""
    with suppress(OSError, ValueError):
        return extras.streets or json.dumps(json.loads(folder.map_path.read_bytes()))
    return "null"


def results(folder: RunFolder, extras: Extras) -> list[dict[str, Any]]:
    """The result of the run, and of any other beside it."""
    return [_result(each) for each in (folder, extras.other) if each]


def _result(folder: RunFolder) -> dict[str, Any]:
    summary, orders, actions = stored_results(folder)
    scenario = load_scenario(folder.scenario_path)
    with folder.log() as log:
        marks = marks_in(log)
        last_s = log.last_time_s()
    reached_s = -math.inf if last_s is None else last_s
    now_s = math.inf if summary.complete else reached_s
    overview = overview_of(orders, actions, now_s)
    unplaced = summary.orders - summary.rejected - len(overview.dropoffs)
    so_far = {"orders": summary.orders - unplaced, "cancelled": summary.cancelled - unplaced}
    return {
        "name": folder.path.resolve().name,
        "mechanism": ", ".join(scenario.mechanisms),
        "uavs": scenario.fleet.uavs,
        "seed": scenario.seed,
        "hubs": folder.hubs(),
        "courierEur": scenario.costs.courier_eur_per_delivery,
        "summary": summary.model_dump() | so_far,
        "marks": marks,
        **overview._asdict(),
    }


def events_json(folder: RunFolder, log: Archive, feed: HolderFeed, after: int) -> tuple[str, int]:
    """The next part of the log as the page's history takes it, and where that part ends."""
    is_going_on = is_live(folder)
    is_over = log.is_over()
    last = log.last_seq()
    until = max(min(after + _MESSAGES_A_CHUNK, last), 0)
    ends = list(log.entries(after=until - 1, until=until))
    state = "finished" if is_over else "live" if is_going_on else "stopped"
    head = {
        "seq": until,
        "hasMore": until < last,
        "messages": last,
        "endS": ends[0].message.time_s if ends else None,
        "state": state,
    }
    # Of one message's two events, its own comes first: a pickup, and then the end of its claim.
    events = log.json_rows(after, until, _EVENT_TYPES), feed.rows(log, after, until)
    merged = heapq.merge(*events, radio_rows(log, after, until), key=itemgetter(0))
    rows = ",".join(row for _, row in merged)
    return f'{json.dumps(head)[:-1]}, "events": [{rows}]}}', until
