"""The values in a weather file's cells. Each fault is a ValueError."""

import re
from datetime import UTC, datetime, tzinfo

from protocol.messages.weather import MAX_WIND_M_S
from skybid.support.tables import is_missing, number

M_S_PER_UNIT = {"m/s": 1.0, "km/h": 1 / 3.6, "kn": 1852 / 3600, "mph": 0.44704}

_VARIABLE = frozenset({"vrb", "var", "variable", "calm", "990"})
_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905
_SLASHED_DATE = re.compile(r"^(\d{4})/(\d\d)/(\d\d)")


def speed_m_s(cell: str, m_s_per_unit: float) -> float:
    """A wind's speed."""
    return m_s_per_unit * number(cell, "the wind's speed", 0, round(MAX_WIND_M_S / m_s_per_unit))


def direction_deg(cell: str) -> float | None:
    """Where a wind blows from, by degrees or compass point. None if it is variable or missing."""
    word = cell.strip().lower()
    if is_missing(word) or word in _VARIABLE:
        return None
    if word in _POINTS:
        return 22.5 * _POINTS.index(word)
    return number(cell, "the wind's direction", 0, 360)


def moment(cell: str) -> datetime:
    """An ISO time, with an offset only if it names one. Digits alone are a Unix time."""
    text = cell.strip()
    if re.fullmatch(r"[0-9]{9,10}(\.[0-9]*)?", text) and float(text) < 2**31:
        return datetime.fromtimestamp(float(text), UTC)
    try:
        found = datetime.fromisoformat(_SLASHED_DATE.sub(r"\1-\2-\3", text).replace(" UTC", "Z"))
    except ValueError:
        raise ValueError(f"the time should be as 2024-05-17T18:00Z (got {text[:40]!r})") from None
    if not 1800 <= found.year <= 2200:
        raise ValueError(f"the time should be in the years 1800 to 2200 (got {text[:40]!r})")
    return found


def unix_s(found: datetime, zone: tzinfo) -> float:
    """The Unix time of a moment, which is in `zone` unless it names an offset."""
    return (found if found.tzinfo else found.replace(tzinfo=zone)).timestamp()
