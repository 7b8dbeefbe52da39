"""The JSON form of a chain."""

import math

from stnu.chain import Chain, Step
from stnu.durations import Duration, Empirical, LogNormal, Normal, Uniform, check_interval
from stnu.formats.faults import MAX_STEPS, at, number
from stnu.formats.records import JsonObject, parse_json

_MAX_SAMPLES = 100_000
_PARAMETERS = {
    "uniform": ("low", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "empirical": ("samples",),
}
_ALL_PARAMETERS = ("low", "high", "mean", "sd", "samples")
_KEYS = (*_ALL_PARAMETERS, "distribution", "earliest", "latest", "release", "name")


def parse(text: str, alpha: float) -> Chain:
    """The chain in a JSON text. Raises `ValueError` for a fault, and names the step at fault."""
    document = JsonObject(parse_json(text), ("steps",), others=True)
    if "steps" not in document and "constraints" in document:
        raise ValueError("it holds a network, not a chain of steps")
    steps = []
    for position, item in enumerate(document.items("steps", MAX_STEPS), 1):
        with at(f"step {position}"):
            steps.append(_step(JsonObject(item, _KEYS), alpha))
    return Chain(steps, alpha=alpha)


def _step(record: JsonObject, alpha: float) -> Step:
    duration = _duration(record)
    check_interval(*duration.bounds(alpha))
    earliest = record.number("earliest", -math.inf)
    latest = record.number("latest", math.inf)
    if earliest > latest:
        raise ValueError(f"earliest ({earliest:.12g}) is after latest ({latest:.12g})")
    return Step(duration, earliest, latest, record.number("release", 0.0))


def _duration(record: JsonObject) -> Duration:
    kind = record.choice(
        "distribution", _PARAMETERS, "empirical" if "samples" in record else "uniform"
    )
    for key in _ALL_PARAMETERS:
        if key in record and key not in _PARAMETERS[kind]:
            raise ValueError(
                f"{key} does not belong to the {kind} distribution, which takes "
                f'{" and ".join(_PARAMETERS[kind])}; "distribution" chooses another'
            )
    if kind == "empirical":
        return Empirical(number(item, "a sample") for item in record.items("samples", _MAX_SAMPLES))
    first, second = map(record.number, _PARAMETERS[kind])
    if kind == "uniform":
        return Uniform(first, second)
    return Normal(first, second) if kind == "normal" else LogNormal(first, second)
