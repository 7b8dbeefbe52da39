"""The `table` section of a scenario: what an export does not say about itself."""

import codecs
from datetime import date, time
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from protocol.messages.base import Model, Position, omit_if_default
from skybid.scenario.orders.columns import ORDER_FIELDS

DateOrder = Literal["dmy", "mdy", "ymd"]
_TimeUnit = Literal["ns", "us", "ms", "s", "min", "h", "days", "hhmm", "hhmmss"]


def date_range(text: str) -> tuple[date, date]:
    """The first and last day of `2024-03-01` or `2024-03-01..2024-03-03`.

    Raises `ValueError` for any other text, or if the later day comes first.
    """
    try:
        first, is_range, last = text.partition("..")
        days = date.fromisoformat(first), date.fromisoformat(last if is_range else first)
    except ValueError:
        raise ValueError("should be a day or a range, as in 2020-08-01..2020-08-03") from None
    if days[0] > days[1]:
        raise ValueError("the earlier day must come first")
    return days


def _checked_dates(text: str) -> str:
    date_range(text)
    return text


def _checked_encoding(name: str) -> str:
    try:
        "".encode(name)
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise ValueError("is no encoding that Python knows; try cp1251 or shift_jis") from None


def checked_time_zone(name: str) -> str:
    """The name, if the tz database has it. Raises `ValueError` if it does not."""
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise ValueError("is no time zone; try one like Europe/Helsinki") from None


def _checked_fields(columns: dict[str, str]) -> dict[str, str]:
    for field in columns.keys() - ORDER_FIELDS.keys():
        raise ValueError(f"{field!r} is not one of {', '.join(ORDER_FIELDS)}")
    return columns


def _checked_condition(text: str) -> str:
    heading, is_pair, _ = text.partition("=")
    if not (is_pair and heading.strip()):
        raise ValueError("should be HEADING=VALUE, as in city=Amsterdam")
    return text


class TableSettings(Model):
    """How to read a table of orders. docs/reference/scenario.md explains each setting."""

    columns: Annotated[dict[str, str], AfterValidator(_checked_fields)] = Field(
        default_factory=dict
    )
    encoding: Annotated[str, AfterValidator(_checked_encoding)] | None = None
    sheet: str | None = None
    dates: Annotated[str, AfterValidator(_checked_dates)] | None = None
    date_order: DateOrder | None = None
    timezone: Annotated[str, AfterValidator(checked_time_zone)] | None = None
    time_unit: _TimeUnit | None = None
    clock: Literal["auto", "24h"] = omit_if_default("auto")
    day_starts: time | None = None
    deadline_s: float = Field(3600, gt=0, le=1e9)
    member: str | None = None
    where: Annotated[str, AfterValidator(_checked_condition)] | None = None
    near: Position | None = None
    near_km: Annotated[float, Field(gt=0, le=1000)] = omit_if_default(25)
    year: int | None = Field(None, ge=1971, le=2200)
    duration_unit: Literal["s", "min", "h", "days"] | None = None
    weight_unit: Literal["kg", "g", "lb", "oz", "mg", "t"] | None = None
    weight_of: Literal["order", "row", "piece"] | None = None
    position_order: Literal["lat,lon", "lon,lat"] | None = None
    position_scale: float | None = Field(None, ge=1, le=1e12)
    depot: Position | None = None

    @property
    def picks_rows(self) -> bool:
        """Whether only some of the file's rows are wanted."""
        return bool(self.dates or self.where or self.near)

    @property
    def day_start_s(self) -> float:
        """`day_starts`, in seconds after midnight."""
        start = self.day_starts
        return 3600 * start.hour + 60 * start.minute + start.second if start else 0
