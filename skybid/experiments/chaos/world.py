"""What `skybid chaos` draws of the world: wind, aircraft, straight flight and wrong beliefs."""

import random
from pathlib import Path
from typing import Any

_AS_IN_THE_THESIS = 0.4  # The share of scenarios that get none of this.
_SPELL_S = (60, 400, 1800)
_WINDS_M_S = (0, 3, 6, 9, 10.5, 11, 25)
_LONGEST_RUN_S = 40_000
_TRUTHS: tuple[dict[str, Any], ...] = (
    {"world.durations.pickup_s": [240, 480], "world.durations.dropoff_s": [180, 360]},
    {"world.durations.pickup_s": [10, 30], "world.durations.dropoff_s": [10, 30]},
    {"world.durations.distribution": "lognormal", "world.durations.tail": 1.5},
    {"world.durations.kitchen_delay": "lognormal", "world.durations.kitchen_mean_s": 900},
    {"world.slow_share": 0.3, "world.slow_factor": 6},
)


def draw_world(seed: int, drawn: dict[str, Any], weather_path: Path | None) -> dict[str, Any]:
    """Settings to add to those `drawn` so far. With a path, it may write hourly weather there."""
    rng = random.Random(f"world {seed}")
    if rng.random() < _AS_IN_THE_THESIS:
        return {}
    settings: dict[str, Any] = {
        "airspace.paths": rng.choice(["grid", "straight"]),
        "fleet.aircraft": rng.choice(["thesis", "thesis", "dandrea", "m100"]),
        "fleet.handover": rng.choice([None, None, "land"]),
        "fleet.plans_for_wind": rng.random() < 0.8,
        "fleet.wind_reserve_m_s": rng.choice([0, 2, 2]),
        "auction.learns_durations": rng.random() < 0.3,
    }
    if rng.random() < 0.1:
        settings["durations.distribution"] = "lognormal"
    if rng.random() < 0.4:
        settings |= rng.choice(_TRUTHS)
    if rng.random() < 0.2 and not drawn["airspace.separation"]:
        settings["world.durations.flight_delay"] = rng.choice([[0, 0.1], [0.5, 2]])
    weather = rng.choice(["still", "steady", "changing", "changing"])
    if weather == "changing" and weather_path:
        weather_path.write_text(_changing_wind(rng))
        settings["weather.file"] = weather_path
    elif weather != "still":
        settings["weather.wind_m_s"] = rng.choice(_WINDS_M_S)
        settings["weather.wind_from_deg"] = rng.uniform(0, 360)
    return settings


def _changing_wind(rng: random.Random) -> str:
    """Far more fickle than any real weather, so that changes meet every kind of moment."""
    step_s = rng.choice(_SPELL_S)
    rows = ["time_s,wind_m_s,wind_from_deg"]
    wind = ""
    for time_s in range(0, _LONGEST_RUN_S, step_s):
        if not wind or rng.random() < step_s / 600:
            wind = f"{rng.choice(_WINDS_M_S)},{rng.randrange(360)}"
        rows.append(f"{time_s},{wind}")
    return "\n".join(rows) + "\n"
