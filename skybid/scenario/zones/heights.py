"""Reads a zone's heights from the keys and texts of national files.

A key is made of words: a side (lower, top...), and perhaps a unit, a reference or the word for
either. So `lowerLimit`, `DISTVERTUPPER_UOM` and `upper_limit_ft_msl` need no list of their own.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from skybid.scenario.zones.fields import Field, Fields, splitter
from skybid.scenario.zones.limits import NO_CEILING, NO_FLOOR, UNITS_M, Datum, Limit
from skybid.scenario.zones.values import number, shown, text

_UNITS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), "m"),
    **dict.fromkeys(("ft", "feet", "foot", "f"), "ft"),
    **dict.fromkeys(("fl", "flightlevel"), "fl"),
}
_DATUMS = {
    **dict.fromkeys(("agl", "sfc", "asfc", "gnd", "hei", "hgt", "height"), Datum.GROUND),
    **dict.fromkeys(("ground", "groundlevel", "surface"), Datum.GROUND),
    **dict.fromkeys(("amsl", "msl", "asl", "alt", "altitude", "qnh", "egm96"), Datum.SEA),
    **dict.fromkeys(("sealevel", "meansealevel"), Datum.SEA),
    **dict.fromkeys(("wgs84", "w84", "hae", "ellipsoid"), Datum.ELLIPSOID),
    **dict.fromkeys(("std", "standard"), Datum.PRESSURE),
}
_UNLIMITED = {"unl", "unltd", "unlim", "unlimited"}
_MAX_FLIGHT_LEVEL = 1000
_OPENAIP_UNITS = {"0": "m", "1": "ft", "6": "fl"}
_OPENAIP_DATUMS = {"0": "gnd", "1": "msl", "2": "std"}

_SIDES = {
    "lower": {"lower", "low", "floor", "bottom", "base", "min", "minimum"},
    "upper": {"upper", "up", "ceiling", "top", "max", "maximum"},
}
_UNIT_KEYS = {"unit", "units", "uom", "dimensions"}
_DATUM_KEYS = {"ref", "reference", "datum", "code"}
_IN_KEYS = {"m", "meters", "metres", "ft", "feet", "fl", "agl", "amsl", "msl"}
_FILLERS = {
    *("limit", "limits", "lim", "alt", "altitude", "height", "level", "elevation"),
    *("vertical", "vert", "dist", "val", "value"),
}
_key_words = splitter(
    *_SIDES["lower"], *_SIDES["upper"], *_UNIT_KEYS, *_DATUM_KEYS, *_IN_KEYS, *_FILLERS
)
_value_words = splitter(*_UNITS, *_DATUMS, *_UNLIMITED, "above")
_AMOUNT = re.compile(r"(?<![a-z\d])(?:fl\s*)?(-?\d(?:[\d.,]|[\s'](?=\d{3}))*)")


class _Terms(NamedTuple):
    """What some words say of a height."""

    unit: str | None = None
    datum: Datum | None = None
    is_unlimited: bool = False


def limits_of(fields: Fields, is_standard: bool) -> Iterator[tuple[Limit, Limit]]:
    """Each pair of a floor and a ceiling that the keys give; mostly there is just one.

    In ED-269 and ED-318, `is_standard`, a bad value is a ValueError. Elsewhere it sets no limit.
    """
    keys = {side: _fields_for(fields, side, "value") for side in _SIDES}
    if not all(keys.values()):
        # A lone "ceiling" or "max height" is often the height up to which one may fly.
        keys = {side: [f for f in found if side in f.plain] for side, found in keys.items()}
    lowers, uppers = (_limits(fields, side, keys[side], is_standard) for side in _SIDES)
    for lower in lowers:
        for upper in uppers:
            if lower.datum is not upper.datum or lower.height_m <= upper.height_m:
                yield lower, upper
            elif is_standard or fields.find("lowerm"):
                raise ValueError("the lower limit is above the upper one")
            else:
                fields.reading.assume("the lower limit is above the upper, so neither is used")
                yield NO_FLOOR, NO_CEILING


def has_heights(fields: Fields) -> bool:
    """Whether any key holds a floor or a ceiling."""
    return any(_fields_for(fields, side, "value") for side in _SIDES)


@lru_cache(maxsize=4096)
def _role(plain: str) -> tuple[str, str] | None:
    """The side that a key is about, if only one, and whether it holds a value, unit or datum."""
    words = _key_words(plain)
    if "lower" in words:
        words -= {"ceiling"}  # As in openAIP's lowerCeiling.
    sides = [side for side, names in _SIDES.items() if words & names]
    if sides[1:]:
        return None
    side = sides[0] if sides else ""
    if words & _UNIT_KEYS:
        return side, "unit"
    if words & _DATUM_KEYS:
        is_of_heights = side or words & _FILLERS or plain in ("ref", "reference")
        return (side, "datum") if is_of_heights else None
    is_vague = words <= {"min", "max", "minimum", "maximum", "up", "low", "val", "value"}
    return (side, "value") if side and not is_vague else None


def _fields_for(fields: Fields, side: str, role: str) -> list[Field]:
    return fields.where(lambda plain: _role(plain) == (side, role))


def _limits(fields: Fields, side: str, found: list[Field], is_standard: bool) -> list[Limit]:
    unbounded = NO_FLOOR if side == "lower" else NO_CEILING
    limits = []
    for field in found:
        try:
            limits.append(_limit(fields, side, field, is_standard) or unbounded)
        except ValueError:
            if is_standard or field.plain == f"{side}m":
                raise
            fields.reading.assume(
                f'{text(field.key)[:60]} is no height like "400 FT AGL", so it sets no limit'
            )
            limits.append(unbounded)
    if not found:
        _take_idle_terms(fields, side)
    return [limit for limit in limits if limit.bare is None] or limits or [unbounded]


def _take_idle_terms(fields: Fields, side: str) -> None:
    """Files give a unit and a reference even to a limit that is null."""
    for field in (*_fields_for(fields, side, "unit"), *_fields_for(fields, side, "datum")):
        field.take()
    fields.take("uomdimensions", "uom")


def _limit(fields: Fields, side: str, field: Field, is_standard: bool) -> Limit | None:
    """None is for a value such as SFC or UNL."""
    amount, own = _height(field.take(), side)
    in_key = _terms(" ".join(_key_words(field.plain) & _IN_KEYS)) or _Terms()
    said = [own, in_key, *_terms_beside(fields, side, is_standard)]
    if amount is None or any(terms.is_unlimited for terms in said):
        return None
    if side == "upper" and amount <= 0:
        fields.reading.assume("an upper limit of 0 or less is taken for no limit")
        return None
    unit = next((terms.unit for terms in said if terms.unit), None)
    datum = next((terms.datum for terms in said if terms.datum), None)
    # Some files give a flight level by its reference alone, under a unit that is the other limit's.
    if unit == "fl" or (datum is Datum.PRESSURE and amount < _MAX_FLIGHT_LEVEL and not own.unit):
        return Limit(amount * UNITS_M["fl"], Datum.PRESSURE) if amount else None
    if datum is None:
        is_ours = field.plain == f"{side}m"
        datum = Datum.GROUND if is_ours or not amount else Datum.UNSAID
    if unit or not amount:
        return Limit(amount * UNITS_M[unit or "m"], datum)
    if is_standard:
        return Limit(amount, datum, bare=amount)
    widest = "ft" if side == "lower" else "fl" if fields.is_notam else "m"
    return Limit(amount * UNITS_M[widest], datum, bare=amount)


def _terms_beside(fields: Fields, side: str, is_standard: bool) -> Iterator[_Terms]:
    """From the keys for this side's unit and reference, and then those for both sides."""
    for wanted in ((side, "unit"), (side, "datum"), ("", "unit"), ("", "datum")):
        for field in _fields_for(fields, *wanted):
            terms = _terms(text(field.value))
            if terms and (terms.datum or field.plain != "ref"):  # A ref may be a name, such as F.
                field.take()
                yield terms
            elif wanted[0] or (is_standard and "uom" in field.plain):
                forms = "M or FT" if wanted[1] == "unit" else "AGL or AMSL"
                raise ValueError(f"{field.key} should be {forms} (got {shown(field.value)})")


def _height(value: object, side: str) -> tuple[float | None, _Terms]:
    """The number in a limit, if it has one, and what its words say."""
    if isinstance(value, dict):
        value = _as_text(value)
    if not isinstance(value, str):
        return number(value, f"the {side} limit"), _Terms()
    words = value.lower()
    amount = None
    if found := _AMOUNT.search(words):
        amount = _amount(found[1])
        words = words[: found.start(1)] + " " + re.sub("^'", "ft", words[found.end(1) :])
    terms = None if re.search(r"[-\N{EN DASH}<>+]", words) else _terms(words)  # Not a range.
    if terms is None or (amount is None and (found or not (terms.datum or terms.is_unlimited))):
        forms = 'a number, or a text like "400 FT AGL"'
        raise ValueError(f"the {side} limit should be {forms} (got {shown(value)})")
    return amount, terms


def _as_text(limit: dict[str, object]) -> str:
    """openAIP's {"value": 95, "unit": 6, "referenceDatum": 2}, and objects like it."""
    parts = []
    for key, value in sorted(limit.items(), key=lambda item: item[0].lower() != "value"):
        codes = {"unit": _OPENAIP_UNITS, "referenceDatum": _OPENAIP_DATUMS}.get(key, {})
        parts.append(codes.get(text(value), text(value)))
    return " ".join(parts)


def _amount(digits: str) -> float | None:
    """None for 1.500, which is a thousand times as much in half of Europe."""
    if re.fullmatch(r"-?[1-9]\d{0,2}([,\s']\d{3})+(\.\d+)?", digits):
        return number(re.sub(r"[,\s']", "", digits), "a height")
    if re.fullmatch(r"-?[1-9](\.\d{3}|\d\.\d00)", digits) or not re.fullmatch(
        r"-?\d+([.,]\d*)?", digits
    ):
        return None
    return number(digits.replace(",", "."), "a height")


@lru_cache(maxsize=1024)
def _terms(words: str) -> _Terms | None:
    """None if any word is unknown, or two disagree."""
    plain = re.sub(r"[\W_]", "", words.lower())
    found = _value_words(plain)
    units = {_UNITS[word] for word in found & _UNITS.keys()}
    datums = {_DATUMS[word] for word in found & _DATUMS.keys()}
    if (plain and not found) or len(units) > 1 or len(datums) > 1:
        return None
    return _Terms(next(iter(units), None), next(iter(datums), None), bool(found & _UNLIMITED))
