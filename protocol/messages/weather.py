"""The wind, as the world reports it."""

from typing import Literal

from pydantic import Field

from airspace.wind import Wind
from protocol.messages.base import Content, from_to
from protocol.names import ALL, AUCTIONEER, CLOCK, CUSTOMERS, UAV

MAX_WIND_M_S = 150


class Weather(Content):
    """The wind at cruise height, from now until further word. 270 degrees blows from the west.

    One that `is_steady` never changes again. With no such message, the air is still for good.
    """

    routes = from_to(CLOCK, UAV, AUCTIONEER, CUSTOMERS, ALL)

    type: Literal["weather"] = "weather"
    wind_m_s: float = Field(0, ge=0, le=MAX_WIND_M_S)
    wind_from_deg: float = Field(0, ge=0, le=360)
    is_steady: bool = True

    @property
    def is_windy(self) -> bool:
        """Whether a wind blows, or may yet."""
        return self.wind_m_s > 0 or not self.is_steady

    @property
    def wind(self) -> Wind:
        """The air's velocity."""
        return Wind.blowing(self.wind_m_s, self.wind_from_deg)


CALM = Weather()
