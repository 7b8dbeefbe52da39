"""Which UAVs trade by radio, as events for the page's history."""

import json

from protocol import names
from skybid.analysis.archive import Archive


def radio_rows(log: Archive, after: int, until: int) -> list[tuple[int, str]]:
    """A `radio` event for each UAV's first heartbeat in (`after`, `until`], and for each change."""
    known: dict[str, bool] = {}
    rows = []
    for seq, time_s, uav, is_on in log.radio_states(after, until):
        if known.get(uav) != is_on:
            known[uav] = is_on
            rows.append(
                (seq, json.dumps([time_s, uav, names.LOG, {"type": "radio", "isOn": is_on}]))
            )
    return rows
