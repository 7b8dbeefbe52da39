"""Notices a time zone or a unit of weight in the lines of title above a table's header."""

import re
from datetime import UTC
from zoneinfo import ZoneInfo

from skybid.scenario.orders.advice import set_option
from skybid.scenario.orders.columns import WEIGHT_UNITS, unit_named, words
from skybid.scenario.orders.table import Table
from skybid.scenario.orders.table_settings import TableSettings
from skybid.scenario.orders.timezones import LOCAL, split_zone, zone_named


def title_notes(table: Table, settings: TableSettings) -> list[str]:
    """A note for each phrase that names one, with the option that applies it, unless that is set.

    A title is prose, and its "UTC" may be about when the report was made, so it is never applied.
    """
    notes = []
    for phrase in (part.strip() for cell in table.title for part in re.split(r"[;,]|\. ", cell)):
        options = [
            not settings.timezone and _zone_option(phrase),
            not settings.weight_unit and "weight_kg" in table.columns and _unit_option(phrase),
        ]
        notes += [
            f"the title says {phrase[:80]!r}, which is not used; {option} applies it"
            for option in options
            if option
        ]
    return notes


def _zone_option(phrase: str) -> str:
    name = split_zone(phrase[:200].rstrip("."))[1]
    if name in ("", LOCAL):
        return ""
    zone = zone_named(name)
    return set_option("table.timezone", zone if zone is UTC or type(zone) is ZoneInfo else "NAME")


def _unit_option(phrase: str) -> str:
    units = (unit_named(word, WEIGHT_UNITS) for word in words(phrase) if word != "g")
    unit = "g" if re.search(r"(?i)\bin g\b|\(g\)", phrase) else next(filter(None, units), None)
    return set_option("table.weight_unit", unit) if unit else ""
