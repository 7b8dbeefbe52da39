"""Takes a station's wind to cruise height."""

import math

from skybid.scenario.weather.readings import Reading

_EXPONENT = 1 / 7  # Of the power law, for open ground in neutral air.


def at_height(by_height: dict[float, list[Reading]], cruise_m: float) -> tuple[list[Reading], str]:
    """The readings at cruise height, and a note on how they were found."""
    if cruise_m in by_height:
        return by_height[cruise_m], f"its wind is that at the cruise height of {cruise_m:g} m"
    low_m = max((height_m for height_m in by_height if height_m < cruise_m), default=None)
    high_m = min((height_m for height_m in by_height if height_m > cruise_m), default=None)
    if low_m and high_m:
        share = math.log(cruise_m / low_m) / math.log(high_m / low_m)
        above = {reading.from_s: reading for reading in by_height[high_m]}
        below = (reading for reading in by_height[low_m] if reading.from_s in above)
        note = f"the wind at {cruise_m:g} m lies between its winds at {low_m:g} and {high_m:g} m"
        return [_between(low, above[low.from_s], share) for low in below], note
    nearest_m = low_m or high_m or cruise_m
    factor = (cruise_m / nearest_m) ** _EXPONENT
    note = (
        f"its wind at {nearest_m:g} m is taken {factor:.2f} times at {cruise_m:g} m, "
        "by the 1/7 power law"
    )
    return [each._replace(wind_m_s=each.wind_m_s * factor) for each in by_height[nearest_m]], note


def _between(low: Reading, high: Reading, share: float) -> Reading:
    from_deg = high.from_deg if low.from_deg is None else low.from_deg
    if low.from_deg is not None and high.from_deg is not None:
        veer_deg = (high.from_deg - low.from_deg + 180) % 360 - 180
        from_deg = (low.from_deg + share * veer_deg) % 360
    wind_m_s = low.wind_m_s + share * (high.wind_m_s - low.wind_m_s)
    return low._replace(wind_m_s=wind_m_s, from_deg=from_deg)
