"""Notes are true, and advise only what can be followed."""

import json

import pytest

from skybid.scenario.orders import json_lists, screening
from skybid.support.errors import InputError
from tests.skybid.scenario.orders.exports import read, read_with_notes, trips

DAY = "2024-03-01"
PLACES = {"pickup": {"lat": 52.37, "lng": 4.89}, "dropoff": {"lat": 52.36, "lng": 4.88}}


def notes_of(content, **settings):
    return "\n".join(read_with_notes(content, **settings)[1])


def wrapped(beside=(), **keys):
    return json.dumps({"data": [{"id": "a", "placed_s": 0, **PLACES, **keys}], **dict(beside)})


@pytest.mark.parametrize(
    "headings",
    ["timeCreated,completeAfter,completeBefore", "created,dropoff_ready,dropoff_deadline"],
)
def test_the_windows_of_onfleet_and_uber_are_known(headings):
    (order,) = read(trips(headings, "1709312400000,1709316000000,1709319600000"))
    assert (order.earliest_s, order.latest_s) == (1709316000, 1709319600)


def test_only_a_column_that_looks_like_a_deadline_is_advised_as_one():
    times = ",".join(f"{DAY} {hour}:00" for hour in (10, 11, 12, 13))
    assert "latest_s=arrive_before " in notes_of(trips("time,eta,pickup_by,arrive_before", times))
    assert "latest_s=" not in notes_of(trips("time,eta,pickup_by,approved_at", times))
    estimated = trips("time,estimated_delivery_date", f"{DAY} 10:00,2024-03-02")
    assert "latest_date=estimated_delivery_date" in notes_of(estimated)
    (order,) = read(estimated, columns={"latest_date": "estimated_delivery_date"})
    assert order.latest_s == 2 * 86_400


@pytest.mark.parametrize(
    ("headings", "row", "note"),
    [
        ("time,slot,Weekday", f"{DAY} 08:00,14:00-15:00,Saturday", "cannot be read as delivery"),
        ("time,Time until(min)", "10:00,(min) 24", "cannot be read as latest_s"),
        ("time,Duration", "10:00,10", "a stop takes durations."),
        ("time,quantity", "10:00,2", "no column is read as those"),
        ("time,quantity,total_weight", "10:00,2,3", "total_weight counts every piece already"),
    ],
)
def test_a_column_that_would_not_help_is_named_but_not_advised(headings, row, note):
    notes = notes_of(trips(headings, row))
    assert note in notes
    assert "--set table.columns" not in notes


def test_a_load_and_the_weights_of_items_can_be_used():
    assert "columns.weight_kg=Load reads" in notes_of(trips("time,Load", "10:00,3"))
    items = [{"quantity": 2, "grams": 10}]
    advice = "weight_kg=item.grams --set table.weight_of=piece"
    assert advice in notes_of(wrapped(total_weight=20, line_items=items))
    assert read(wrapped(manifest_items=items), weight_of="piece")[0].weight_kg == 0.02
    assert "like a weight: boxes" in notes_of(wrapped(boxes=[{"weight": 2}]))


@pytest.mark.parametrize(
    ("beside", "is_page"),
    [
        ({"next_href": "/orders?offset=1"}, True),
        ({"meta": {"total_count": 200}}, True),
        ({"pageInfo": {"hasNextPage": True}}, True),
        ({"next_href": None, "total_count": 1, "has_more": False}, False),
    ],
)
def test_one_page_of_an_export_is_noted(beside, is_page):
    assert ("one page of a longer export" in notes_of(wrapped(beside))) == is_page


def test_a_zone_or_a_unit_in_the_title_is_named_until_it_is_set():
    content = "All times in UTC; weights in lb\n" + trips("time,weight", f"{DAY} 18:00,2")
    assert "--set table.timezone=UTC applies it" in notes_of(content)
    assert "--set table.weight_unit=lb applies it" in notes_of(content)
    assert "title" not in notes_of(content, timezone="UTC", weight_unit="lb")


def test_dates_pick_days_of_utc_only_where_all_times_are_in_it():
    in_utc = f"{DAY}T17:00Z"
    assert "picks days of UTC" in notes_of(trips("time", in_utc), dates=DAY)
    assert "as it is written" in notes_of(trips("time", in_utc, f"{DAY}T00:30+01:00"), dates=DAY)


def test_a_time_zone_may_be_written_as_windows_shows_it():
    row = "2024-07-01 18:00,2024-07-01T17:00Z,(GMT+01:00) Amsterdam"
    (order,) = read(trips("time,due,timezone", row))
    assert order.latest_s - order.placed_s == 3600  # In summer time.


@pytest.mark.parametrize(
    ("headings", "row", "settings", "cause"),
    [
        ("time,slot,delivery day", f"{DAY} 08:00,14:00-15:00,2", {}, "day is '2', a day number"),
        ("time,within", f"{DAY} 08:00,0.03125", {}, "duration_unit=days"),
        ("wanneer", f"{DAY} 08:00", {"dates": DAY, "columns": {"placed_s": ""}}, "no heading is"),
    ],
)
def test_a_refusal_gives_the_true_cause(headings, row, settings, cause):
    with pytest.raises(InputError, match=cause):
        read(trips(headings, row), **settings)


def test_json_lines_are_refused_by_their_ids_and_items_do_not_count(monkeypatch):
    def lines(ids):
        return "\n".join(json.dumps({"id": i, "placed_s": 0, "sku": 1, **PLACES}) for i in ids)

    monkeypatch.setattr(screening, "MAX_ORDERS", 2)
    assert len(read(lines("aab"))) == 2
    monkeypatch.delattr(json_lists, "Sheet")  # No row may be read.
    with pytest.raises(InputError, match=r"more than the limit of 2 rows\n.*table.dates"):
        read(lines("abc"))
