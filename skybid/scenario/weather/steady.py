"""Notes on a run that has no weather file."""

from skybid.scenario.settings import Scenario


def describe_steady(scenario: Scenario) -> tuple[str, ...]:
    """A line on the settings that only a file would use, and one on each limit that is passed."""
    weather = scenario.weather
    notes = []
    used = {"wind_m_s", "wind_from_deg", "start"}  # The last gives the API its dates.
    if unused := weather.model_dump(exclude=used, exclude_none=True):
        notes.append(
            f"without a file in --weather, nothing uses weather.{', weather.'.join(unused)}"
        )
    for speed_km_h, limit_m_s in sorted(
        {(build.speed_km_h, build.wind_limit_m_s) for build in scenario.fleet.builds}
    ):
        if weather.wind_m_s > limit_m_s:
            notes.append(
                f"{weather.wind_m_s:g} m/s grounds the UAVs that fly {speed_km_h:g} km/h, "
                f"whose limit is {limit_m_s:.3g} m/s"
            )
    return tuple(notes)
