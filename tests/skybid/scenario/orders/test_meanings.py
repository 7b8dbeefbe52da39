"""Days, zones, units and items are read as an export's owner means them."""

import json

import pytest

from protocol.messages import Order
from skybid.scenario.orders.plain import plain_table
from skybid.support.errors import InputError
from tests.runs import play
from tests.skybid.scenario.orders.exports import read, read_with_notes, trips

HOUR_S = 3600
DAY_S = 86_400


def values(rows, field):
    return [getattr(row, field) if isinstance(row, Order) else row.reason for row in rows]


@pytest.mark.parametrize(
    ("content", "placed_s"),
    [
        (trips("day,order_time", "1,18:30", "2,18:31", "3,18:32"), [66_600, 153_060, 239_520]),
        (trips("year,month,day,time", "2024,Jan,31,18:30", "2024,2,1,18:30"), [66_600, 153_000]),
        (trips("Order_Date,Clock", "13-03-2024,18:30:00"), [66_600]),
        (trips("created_date,created_time", "2024-03-13,18:30", "45365,1:00"), [66_600, 90_000]),
        (trips("created_at", "2024-03-13 18:30:00 CET", "2024-03-13 17:40 UTC"), [66_600, 67_200]),
        (trips("created_at", "Wed Mar 13 18:30:00 CET 2024"), [66_600]),
        (trips("created_at", "Wed Mar 13 2024 18:30:00 GMT+0100 (Central European)"), [66_600]),
        (trips("time", "2024-03-13 18:30 Europe/Oslo", "2024-03-13 13:40 EDT"), [66_600, 67_200]),
        (trips("created_at", "2024-10-27 02:30 CEST", "2024-10-27 02:30 CET"), [9000, 12_600]),
        (trips("created_at", "2024-03-31 01:30", "2024-03-31 03:30"), [5400, 9000]),
        (trips("created_at", "20240313183000", "202403131840"), [66_600, 67_200]),
        (trips("created_at", "1710354600000000", "1710358200500000"), [1710354600, 1710358200.5]),
        (trips("created_at", "1710354600000000000"), [1_710_354_600]),
        (trips("created,time_unit", "90,min", "2,hours"), [5400, 7200]),
        (trips("placed (hhmm)", "0930", "1830"), [34_200, 66_600]),
        (trips("time,tz", "2024-03-13 18:30,CET", "2024-03-13 18:30,UTC"), [66_600, 70_200]),
    ],
)  # fmt: skip
def test_times_of_placing(content, placed_s):
    assert values(read(content), "placed_s") == placed_s


@pytest.mark.parametrize(
    ("headings", "row", "hours"),
    [
        ("delivery_date,window_start,window_end", "2024-03-15,14:00,15:00", (62, 63)),
        ("delivery_date,window_start,window_end", "2024-03-14,23:00,01:00", (47, 49)),
        ("Delivery day,Time slot", "15/03/2024,2-3 pm", (62, 63)),
        ("delivery_window", "2024-03-14 23:00 - 01:00", (47, 49)),
        ("delivery_window", "14:00-15:00", (14, 15)),
        ("delivery_date", "2024-03-15", (48, 72)),
        ("delivery_date", "2024-03-13", (10, 11)),
        ("due_date,due_time", "2024-03-14,12:00", (10, 36)),
        ("due_date", "2024-03-14", (10, 48)),
        ("window_start,window_end", "06:00,12:00", (6, 12)),
        ("deliver_within", "90 min", (10, 11.5)),
    ],
)
def test_windows_of_an_order_placed_at_ten(headings, row, hours):
    (order,) = read(trips(f"created_at,{headings}", f"2024-03-13 10:00,{row}"))
    assert (order.earliest_s / HOUR_S, order.latest_s / HOUR_S) == hours


def test_each_window_is_on_its_own_delivery_date():
    rows = (
        "2024-03-13 10:05,2024-03-15",
        "2024-03-13 11:20,2024-03-14",
        "2024-03-13 16:40,2024-03-15",
    )
    content = trips(
        "created_at,delivery_date,window_start,window_end", *(f"{row},14:00,15:00" for row in rows)
    )
    assert values(read(content), "earliest_s") == [223_200, 136_800, 223_200]


def test_headings_put_utc_and_local_times_on_their_own_clocks():
    content = trips("created_at_utc,deadline_local", "2024-07-13 16:00:00,2024-07-13 18:20:00")
    (order,), notes = read_with_notes(content)
    assert order.latest_s - order.placed_s == 1200
    assert "Europe/Amsterdam, where the pickups are" in "\n".join(notes)


@pytest.mark.parametrize(("settings", "on_time"), [({}, 0), ({"table.timezone": "UTC"}, 2)])
def test_local_times_meet_a_dated_ban(tmp_path, settings, on_time):
    ring = [[4.87, 52.355], [4.889, 52.355], [4.889, 52.364], [4.87, 52.364], [4.87, 52.355]]
    hours = {"startDateTime": "2026-07-17T16:00:00Z", "endDateTime": "2026-07-17T18:00:00Z"}
    ban = {
        "type": "Feature",
        "properties": hours,
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    (tmp_path / "ban.json").write_text(json.dumps({"type": "FeatureCollection", "features": [ban]}))
    (tmp_path / "o.csv").write_text(trips("created_at", "2026-07-17 18:30", "2026-07-17 18:40"))
    changes = {"zones.file": tmp_path / "ban.json", "fleet.uavs": 2, **settings}
    run = play(tmp_path / "run", tmp_path / "o.csv", changes)
    assert (run.summary["orders"], run.summary["on_time"]) == (2, on_time)
    assert len(run.folder.instance().zones) == 1 - on_time // 2


def test_a_window_that_shut_before_the_placing_is_rejected():
    rows = read(trips("placed_s,earliest_s,latest_s", "0,600,1800", "5000,600,1800"))
    assert values(rows, "placed_s") == [0, "row 3: is due 3,200 s before it is placed"]


def test_rows_of_other_days_count_for_nothing():
    others = ["2024-03-14,", "2024-03-15,", "2024-03-16,soon", "2024-03-14,12:00 EST", ",12:00"]
    content = trips("order_date,order_time", "2024-03-13,18:30", *others, "2024-03-13,18:40")
    rows, notes = read_with_notes(content, dates="2024-03-13")
    assert values(rows, "placed_s") == [66_600, 67_200]
    assert "1 of 7 rows are left out, as they have no date that can be read" in "\n".join(notes)


def test_other_days_still_show_which_number_is_the_month():
    content = trips("time", "03/01/2024 18:30", "01/03/2024 18:40", "03/13/2024 18:50")
    assert values(read(content, dates="2024-03-01"), "placed_s") == [66_600]


def test_days_are_those_of_the_named_zone():
    content = trips("time", "2024-03-12T23:30Z", "2024-03-13T23:30Z")
    rows, notes = read_with_notes(content, dates="2024-03-13")
    assert values(rows, "id") == ["o2"]
    assert "--set table.timezone=Europe/Amsterdam picks those of the pickups" in "\n".join(notes)
    assert values(read(content, dates="2024-03-13", timezone="Europe/Amsterdam"), "id") == ["o1"]


@pytest.mark.parametrize(
    ("headings", "rows", "weights_kg"),
    [
        ("Total Weight,Weight Unit", ["450,g", "1200,g"], [0.45, 1.2]),
        ("weight,Einheit", ["450,grams", "2,KG"], [0.45, 2]),
        ("total_grams", ["450"], [0.45]),
        ("Weight in ounces", ["16"], [0.45359237]),
    ],
)
def test_weights_take_their_unit_from_a_heading_or_a_column(headings, rows, weights_kg):
    content = trips(f"placed_s,{headings}", *(f"0,{row}" for row in rows))
    assert values(read(content), "weight_kg") == weights_kg


@pytest.mark.parametrize(
    ("headings", "rows", "weights_kg"),
    [
        ("item,weight_kg", ["soup,1.5", "rice,1.5", "tea,1", "pie,1", "jam,1"], [4, 2]),
        ("item,order_weight_kg", ["soup,4", "rice,4", "tea,4", "pie,2", "jam,"], [4, 2]),
        ("qty,unit_weight_g", ["2,500", "2,500", "1,2000", "4,250", "1,1000"], [4, 2]),
    ],
)
def test_the_rows_of_items_make_one_order(headings, rows, weights_kg):
    orders = read(trips(f"placed_s,{headings}", *(f"0,{row}" for row in rows), ids="aaabb"))
    assert values(orders, "weight_kg") == weights_kg
    assert read(plain_table(orders)) == orders


def test_items_need_no_column_of_their_own_and_one_with_no_weight_is_told():
    rows, notes = read_with_notes(
        trips("placed_s,weight_kg", "0,2", "0,2", "0,1", "0,", ids="aaaa")
    )
    assert values(rows, "weight_kg") == [5]
    assert "1 order with an item of no weight: taken as 0" in notes


def test_units_may_have_a_row_of_their_own():
    content = trips("placed,weight", "30,20").replace("\n", "\n,min,[g],deg,deg,,\n", 1)
    (order,) = read(content)
    assert (order.placed_s, order.weight_kg) == (1800, 0.02)


def test_an_item_s_row_may_leave_its_order_s_details_blank():
    content = trips("time,sku,weight_kg", "2024-03-13 18:30,x,1") + "o1,,y,2,,,,\n"
    assert values(read(content, dates="2024-03-13"), "weight_kg") == [3]


def test_an_order_s_number_gathers_rows_that_have_ids_of_their_own():
    content = trips("order_id,placed_s,sku,weight_kg", "a,0,x,1", "a,0,y,2", "b,0,x,1")
    assert [(row.id, row.weight_kg) for row in read(content)] == [("a", 3), ("b", 1)]


def test_a_row_that_is_only_repeated_adds_no_weight():
    rows = read(trips("placed_s,weight_kg", "0,1", "0,1", "0,2", ids="aab"))
    assert values(rows, "weight_kg") == [1, "row 3: repeats the id 'a' of row 2", 2]


@pytest.mark.parametrize(
    "cell",
    [
        "52.3731, 4.8922",
        "(52.3731,4.8922)",
        "52,3731; 4,8922",
        "POINT(4.8922 52.3731)",
        "4.8922 E 52.3731 N",
    ],
)
def test_a_position_in_one_cell(cell):
    content = f'placed_at,restaurant,pickup_location,dropoff\n18:30,Chez Nous,"{cell}","{cell}"'
    (order,) = read(content)
    assert order.pickup == order.dropoff == (52.3731, 4.8922)


def test_deliveries_from_a_depot_are_placed_at_the_start():
    content = """id,date,lat,lng,start,end
        a,2024-03-13,52.36,4.88,14:00,15:00
        b,2024-03-14,52.35,4.87,14:30,15:30"""
    orders = read(content, depot=(52.37, 4.89))
    assert {(order.pickup, order.placed_s) for order in orders} == {((52.37, 4.89), 0)}
    assert values(orders, "earliest_s") == [14 * HOUR_S, DAY_S + 14.5 * HOUR_S]
    assert values(read(content, depot=(52.37, 4.89), dates="2024-03-14"), "id") == ["b"]


def test_a_depot_s_morning_comes_before_its_evening_and_its_small_hours_after():
    def openings_h(*starts):
        content = "lat,lng,start\n" + "".join(f"52.36,4.88,{start}\n" for start in starts)
        return [order.earliest_s / HOUR_S for order in read(content, depot=(52.37, 4.89))]

    assert openings_h("20:00", "08:00", "23:00") == [20, 8, 23]
    assert openings_h("23:00", "01:00") == [23, 25]


def test_a_column_picks_one_city():
    content = trips("placed_s,City", "0,Amsterdam", "0,Utrecht", "9,amsterdam")
    assert values(read(content, where="city=Amsterdam"), "id") == ["o1", "o3"]
    with pytest.raises(InputError, match="that column has 'Amsterdam', 'Utrecht'"):
        read(content, where="city=Paris")


def test_a_note_claims_no_column_that_was_not_used_and_names_each_that_might_matter():
    headings = "created_at,day,valid_until,Altitude,Load (lb),Einheit unit"
    notes = read_with_notes(trips(headings, "2024-03-13 18:30,Wed,19:00,80,3,box"))[1]
    assert notes[0] == "read created_at as placed_s"
    hints = "\n".join(note for note in notes if note.startswith("not used, but like"))
    for heading in headings.split(",")[1:]:
        assert f": {heading};" in hints


def test_times_in_two_zones_with_no_date_are_refused():
    with pytest.raises(InputError, match="no date to tell how far apart"):
        read(trips("created_utc,due_local", "16:00,18:20"))
