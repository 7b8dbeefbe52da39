"""Times on a 12-hour clock."""

import pytest

from tests.skybid.scenario.orders.exports import read, read_with_notes, trips

DAY = "2024-03-01"


def hours(order):
    return order.earliest_s / 3600, order.latest_s / 3600


@pytest.mark.parametrize(
    ("headings", "row", "window", "is_guess"),
    [
        ("time,slot", f"{DAY} 10:00,11:00 AM - 1:00", (11, 13), True),
        ("time,slot", f"{DAY} 10:00,11:00-1:00", (11, 13), True),
        ("time,slot", f"{DAY} 10:00,2:00-4:00", (14, 16), True),
        ("time,slot", f"{DAY} 08:00,9-5", (9, 17), True),
        ("time,slot", f"{DAY} 08:00,{DAY} 11:00-1:00", (11, 13), True),
        ("time,slot,delivery date", f"{DAY} 22:00,2:00-4:00,2024-03-02", (38, 40), True),
        ("time,earliest,latest", "10:00,13:00,2:00", (13, 14), True),
        ("time,due", "6:30 pm,7:15", (18.5, 19.25), True),
        ("time,slot", f"{DAY} 10:00,02:00-04:00", (26, 28), False),
        ("time,slot", f"{DAY} 22:00,2:00-4:00", (26, 28), False),
        ("time,slot", f"{DAY} 01:00,2:00-4:00", (2, 4), False),
        ("time,slot", f"{DAY} 20:00,22:00-2:00", (22, 26), False),
        ("time,slot", f"{DAY} 19:00,20:00-10:00", (20, 34), False),
        ("time,slot", f"{DAY} 20:00,9:00-10:00", (33, 34), False),
        ("time,slot", f"{DAY} 08:00,9:00-10:00", (9, 10), False),
    ],
)
def test_a_window_is_in_the_likely_half_and_a_guess_is_noted(headings, row, window, is_guess):
    (order,), notes = read_with_notes(trips(headings, row))
    assert hours(order) == window
    assert ("table.clock=24h" in "\n".join(notes)) == is_guess


def test_the_setting_or_another_row_shows_a_24_hour_clock():
    night = f"{DAY} 10:00,2:00-4:00"
    assert hours(read(trips("time,slot", night), clock="24h")[0]) == (26, 28)
    assert hours(read(trips("time,slot", night, f"{DAY} 10:00,14:00-16:00"))[0]) == (26, 28)


def test_am_or_pm_may_have_a_column_of_its_own():
    rows = (f"{DAY},{time}" for time in ("6:30,PM", "11:30,AM", "12:30,a.m.", "18:30,PM", "6,pm"))
    orders = read(trips("date,order time,AM/PM", *rows))
    assert [order.placed_s / 3600 for order in orders] == [18.5, 11.5, 0.5, 18.5, 18]


def test_each_column_of_halves_belongs_to_the_times_on_its_left():
    (order,) = read(trips("time,AM/PM,due,Due AM/PM", "11:30,AM,10:30,PM"))
    assert hours(order) == (11.5, 22.5)


def test_a_lone_column_of_halves_is_the_placings_and_a_bad_cell_rejects_its_row():
    good, bad = read(trips("AM/PM,time,due", "PM,6:30,19:30", "later,6:30,19:30"))
    assert hours(good) == (18.5, 19.5)
    assert bad.reason.startswith("row 3: time is '6:30'")


def test_halves_under_another_heading_are_named_and_not_used():
    (order,), notes = read_with_notes(trips("time,shift", "9:00,PM"))
    assert order.placed_s == 9 * 3600
    assert "like a half of the day: shift" in "\n".join(notes)
