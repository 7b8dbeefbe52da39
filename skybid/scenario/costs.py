"""What a fleet costs, by section 1.2 of the thesis. docs/guides/costs.md explains the model."""

from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from protocol.messages.base import Model, Probability

_Euros = Annotated[float, Field(ge=0, le=1e12)]
_YEAR_DAYS = 365


class Usage(NamedTuple):
    """What a run took of the things that cost money."""

    energy_wh: float
    uav_hours: float
    hub_hours: float


class CostSettings(Model):
    """The section `costs`: prices, which no participant is told.

    The defaults are the thesis's table 1.1, which has no price for an aircraft or a hub.
    """

    electricity_eur_per_kwh: _Euros = 0.2
    charging_efficiency: float = Field(0.8, ge=0.01, le=1)
    battery_eur_per_kwh: _Euros = 163
    battery_cycles: float = Field(500, ge=1, le=1e9)
    batteries_per_uav: float = Field(2, ge=0, le=1000)
    insurance_eur_per_year: _Euros = 500
    maintenance_eur_per_year: _Euros = 428
    operator_eur_per_hour: _Euros = 30
    uavs_per_operator: float = Field(410, ge=0.01, le=1e9)
    airspace_eur_per_hour: _Euros = 0.5
    hours_per_day: float = Field(6, ge=0.01, le=24)
    weather_downtime: Probability = 0.1  # Of the days in a year.
    other_downtime: Probability = 0.05
    aircraft_eur: _Euros = 0
    aircraft_life_years: float = Field(0, ge=0, le=1000)
    hub_eur_per_year: _Euros = 0
    courier_eur_per_delivery: _Euros = 2.5

    @property
    def hours_per_year(self) -> float:
        """The hours in service over which a yearly cost is spread."""
        return _YEAR_DAYS * (1 - self.weather_downtime - self.other_downtime) * self.hours_per_day

    def parts_eur(self, usage: Usage) -> dict[str, float]:
        """Each term of the thesis's equation 1.6, and those for the aircraft and the hubs."""
        kwh = usage.energy_wh / 1000
        uav_years = usage.uav_hours / self.hours_per_year
        aircraft_eur_per_year = self.aircraft_eur and self.aircraft_eur / self.aircraft_life_years
        return {
            "electricity": kwh * self.electricity_eur_per_kwh / self.charging_efficiency,
            "batteries": kwh
            * self.batteries_per_uav
            * self.battery_eur_per_kwh
            / self.battery_cycles,
            "insurance": uav_years * self.insurance_eur_per_year,
            "maintenance": uav_years * self.maintenance_eur_per_year,
            "labour": usage.uav_hours * self.operator_eur_per_hour / self.uavs_per_operator,
            "airspace": usage.uav_hours * self.airspace_eur_per_hour,
            "aircraft": uav_years * aircraft_eur_per_year,
            "hubs": usage.hub_hours / self.hours_per_year * self.hub_eur_per_year,
        }

    def total_eur(self, usage: Usage) -> float:
        """The sum of `parts_eur`."""
        return sum(self.parts_eur(usage).values())

    @model_validator(mode="after")
    def _costs_can_be_spread(self) -> Self:
        if self.weather_downtime + self.other_downtime > 1 - 1 / _YEAR_DAYS:
            raise ValueError("weather_downtime and other_downtime leave no day of the year to fly")
        if self.aircraft_eur and self.aircraft_life_years < 1 / _YEAR_DAYS:
            raise ValueError("aircraft_eur needs aircraft_life_years, over which it is spread")
        return self
