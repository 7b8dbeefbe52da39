"""A seed picks a small scenario, changes and faults. The run must end, and verify."""

import random
import tempfile
import time
import traceback
from itertools import zip_longest
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from agents.mechanisms import MECHANISMS, MechanismSettings, available_mechanisms
from agents.planning.rules import RULES
from protocol import names
from protocol.briefings import Briefing, ClockBriefing
from protocol.messages import Message
from protocol.participant import Draft, Participant
from skybid.analysis.invariants.missed_work import DROPPING
from skybid.analysis.invariants.verify import breaches
from skybid.analysis.results import write_results
from skybid.experiments.chaos.changes import draw_changes
from skybid.experiments.chaos.shifts import draw_shifts
from skybid.experiments.chaos.sky import draw_sky
from skybid.experiments.chaos.world import draw_world
from skybid.run_folder import Launch, RunFolder
from skybid.runtime.local import play_locally
from skybid.runtime.participants import build
from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario
from skybid.scenario.settings import Scenario

_SWITCHED_ON = 0.3  # The chance of each optional feature.
_MAX_MESSAGES = 300_000  # Many times what any of these scenarios needs.
# These are drawn twice as often, as they must also miss no work.
_NEVER_IDLE = [name for name in MECHANISMS if name not in DROPPING]


class _EndlessRunError(Exception):
    pass


class _Watchdog:
    def __init__(self, participant: Participant) -> None:
        self.restore = participant.restore
        self.conclude = getattr(participant, "conclude", list)
        self._participant = participant

    def handle(self, message: Message) -> list[Draft]:
        if message.seq > _MAX_MESSAGES:
            raise _EndlessRunError(f"still going after {_MAX_MESSAGES:,} messages")
        return self._participant.handle(message)


def chaos_scenario(seed: int, zones_path: Path | None = None) -> Scenario:
    """With a `zones_path`, it may write a file of zones there, and one of weather beside it."""
    rng = random.Random(seed)
    uavs = rng.randint(1, 5)
    batches = rng.randint(1, 4)
    interval_s = rng.choice([40, 300, 600])
    lead_s = rng.choice([0, 0, 400, 400, 1200, 1200, 5000])
    moments_s = [batch * interval_s for batch in range(batches)]
    span_s = moments_s[-1] + lead_s + 900
    faults = [_fault(rng, uavs, moments_s, span_s) for _ in range(rng.randint(0, 6))]
    faults += _outages(rng, span_s)
    settings = {
        "seed": seed,
        "demand.orders": rng.randint(1, 5 * uavs),
        "demand.batches": batches,
        "demand.batch_interval_s": interval_s,
        "demand.lead_s": [lead_s, lead_s + 900],
        "demand.window_s": rng.choice([100, 600, 600, 1800]),
        "fleet.uavs": uavs,
        "fleet.battery_s": rng.choice([1000, 1500, 2700]),
        "fleet.idle_drain": rng.choice([0, 0, 0, 0.3]),
        "durations.distribution": rng.choice(["uniform"] * 4 + ["normal"]),
        "auction.mechanism": _draw_mechanism(rng, seed),
        "auction.rule": rng.choice(list(RULES)),
        "auction.risk": rng.choice(["exact", "ddc"]),
        "auction.reoffer": rng.random() < _SWITCHED_ON,
        "auction.lot_size": rng.choice([3, 300, 300]),
        **_draw_examples(rng, MechanismSettings, "auction"),
        "liveness.write_off_s": rng.choice([120, 600]),
        "faults": faults,
        "auction.reauction_interval_s": rng.choice([0, 300]),
        "area.hubs": rng.choice([1, 1, 3]),
        "area.size_m": rng.choice([6000, 6000, 15_000]),
        "fleet.kinds": rng.choice(
            [[], [], [{"battery_s": 800, "payload_kg": 2}, {"speed_km_h": 110}]]
        ),
        "durations.kitchen_delay": rng.choice(["none", "none", "lognormal"]),
        "durations.kitchen_mean_s": rng.choice([180, 900]),
        "auction.fallback": rng.choice(["cbba"] * 4 + ["none"]),
        "radio.range_m": rng.choice([0, 500, 1500, 3000, 3000, 30_000]),
        "radio.delay_s": rng.choice([0, 0.1, 0.1, 0.1, 4, 40]),
        "radio.relay": rng.random() < _SWITCHED_ON,
    }
    calm = prepare(load_scenario(changes=settings))
    settings |= draw_changes(rng, calm, span_s, zones_path)
    settings["demand.accepts_offers"] = random.Random(f"offers {seed}").choice([0, 0.5, 1])
    settings |= draw_shifts(seed, calm, span_s, settings)
    weather_path = zones_path and zones_path.with_name(f"{zones_path.stem}-weather.csv")
    if random.Random(f"objective {seed}").random() < _SWITCHED_ON:
        settings["auction.objective"] = "soonest"
    settings |= draw_world(seed, settings, weather_path)
    return load_scenario(changes=settings | draw_sky(seed, settings))


def try_seed(seed: int, out: Path | None = None) -> list[str]:
    """What broke. The run is kept only if `out` is given."""
    with tempfile.TemporaryDirectory(prefix="skybid-chaos-") as scratch:
        instance = prepare(chaos_scenario(seed, Path(scratch) / "zones.json"))
        launch = Launch(transport="local", started_wall_s=time.time())
        folder = RunFolder.create(out or Path(scratch) / "run", instance, launch)
        crashes = []
        try:
            play_locally(folder, instance, _build_watched)
        except Exception as error:  # A crash is a finding like any other.
            place = traceback.extract_tb(error.__traceback__)[-1]
            crashes.append(f"{error!r} at {Path(place.filename).name}:{place.lineno}")
        if out:
            write_results(folder, instance)
        return crashes + breaches(folder.log_path, load_scenario(folder.scenario_path).model_dump())


def _build_watched(briefing: Briefing) -> Participant:
    participant = build(briefing)
    return _Watchdog(participant) if isinstance(briefing, ClockBriefing) else participant


def _draw_mechanism(rng: random.Random, seed: int) -> str:
    """One that is not installed is replaced, so every other seed means the same everywhere."""
    name = rng.choice([*MECHANISMS, *_NEVER_IDLE])
    available = available_mechanisms()
    return name if name in available else random.Random(f"mechanism {seed}").choice(available)


def _draw_examples(rng: random.Random, model: type[BaseModel], section: str) -> dict[str, Any]:
    """A value for each setting that lists `examples`, which is how a mechanism asks for that."""
    drawn: dict[str, Any] = {}
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            drawn |= _draw_examples(rng, type(field.default), f"{section}.{name}")
        elif field.examples == [True, False]:
            drawn[f"{section}.{name}"] = rng.random() < _SWITCHED_ON
        elif field.examples:
            drawn[f"{section}.{name}"] = rng.choice(field.examples)
    return drawn


def _outages(rng: random.Random, span_s: int) -> list[dict[str, Any]]:
    """An auctioneer, or all of cellular, that goes and comes, and in the end may stay away."""
    moments_s = sorted(rng.uniform(0, span_s) for _ in range(rng.choice([0, 0, 0, 1, 2, 3, 6])))
    outage = rng.choice([("kill", names.AUCTIONEER)] * 2 + [("partition", names.FLEET)])
    return [
        {"kind": outage[0], "target": outage[1], "at_s": at_s, "until_s": until_s}
        for at_s, until_s in zip_longest(moments_s[::2], moments_s[1::2])
    ]


def _fault(rng: random.Random, uavs: int, moments_s: list[int], span_s: int) -> dict[str, Any]:
    uav = f"uav-{rng.randint(1, uavs)}"
    # Half of them strike as a batch is sold, where messages are thickest.
    near_auction_s = rng.choice(moments_s) + rng.choice([0, 0, rng.uniform(0, 5)])
    at_s = near_auction_s if rng.random() < 0.5 else rng.uniform(0, span_s)
    until_s = at_s + rng.choice([0.3, 10, 60, 200, 900]) * rng.uniform(0.5, 1.5)
    kind = rng.choice(["kill", "kill", "restart", "partition", "noise", "noise"])
    if kind == "restart":
        return {"kind": kind, "at_s": at_s, "target": rng.choice([uav, names.BUS, *names.GROUND])}
    fault = {"kind": kind, "at_s": at_s, "until_s": until_s}
    if kind == "kill":
        target = rng.choice([uav, uav, names.AUCTIONEER, names.CUSTOMERS])
        is_for_good = target == uav and rng.random() < 0.4
        return fault | {"target": target, "until_s": None if is_for_good else until_s}
    if kind == "partition":
        return fault | {"target": rng.choice([uav, uav, uav, names.AUCTIONEER])}
    return fault | {
        "target": rng.choice([uav, names.FLEET]),
        "loss": rng.choice([0, 0.1, 0.3, 0.7]),
        "duplicate": rng.choice([0, 0.3]),
        "delay_s": rng.choice([0, 0.2, 3]),
        "jitter_s": rng.choice([0, 1, 20, 200]),
    }
