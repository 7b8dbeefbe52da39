import json
from datetime import timedelta

import pytest

from protocol.messages import Order
from skybid.scenario.orders.plain import plain_table
from skybid.support.errors import InputError
from tests.runs import Run, in_process, play
from tests.skybid.scenario.orders.exports import (
    CAMEL,
    NESTED,
    PLAIN,
    USUAL,
    as_csv,
    as_json_lines,
    as_objects,
    as_xlsx,
    moment,
    read,
    read_with_notes,
    table,
    written,
)

TITLE = [["Orders of Wednesday"], []]
TIME_FORMS = [
    "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%S.000+02:00", "%Y-%m-%dT%H:%MZ", "%Y%m%dT%H%M%S",
    "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d.%m.%Y %H.%M", "%a, %d %b %Y %H:%M:%S",
    "%B %d, %Y at %I:%M%p", "%H:%M", "%H:%M:%S", "%H.%M.%S", "%I:%M %p", "%Hh%M",
]  # fmt: skip
SAVED = {
    **{form: as_csv(table(USUAL, written(form))) for form in TIME_FORMS},
    "bare midnight": as_csv(table(USUAL, moment)).replace(b" 00:00:00", b""),
    "european": as_csv(TITLE + table(USUAL, written("%d-%m-%Y %H:%M")), ";", ",", "cp1252"),
    "unicode tabs": as_csv(table(CAMEL.upper()), "\t", encoding="utf-16"),
    "reversed columns": as_csv([row[::-1] for row in table(CAMEL)]),
    "minutes": as_csv(table(PLAIN.replace("_s", " (min)"), lambda s: s // 60)),
    "xlsx seconds": as_xlsx(Notes=TITLE, Orders=TITLE + table()),
    "xlsx dates": as_xlsx(Orders=table(USUAL, moment)),
    "xlsx clock": as_xlsx(Orders=table(USUAL, lambda s: moment(s).time())),
    "xlsx hours": as_xlsx(Orders=table(USUAL, lambda s: timedelta(seconds=s))),
    "json lines": as_json_lines(table(NESTED, written("%Y-%m-%dT%H:%M:%SZ"))),
    "json array": json.dumps(as_objects(table(CAMEL)), indent=2).encode(),
}


@pytest.fixture(scope="module")
def flights(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    (folder / "orders").write_bytes(as_csv(table()))
    run = play(folder / "run", folder / "orders", {"fleet.uavs": 3})
    assert run.summary["on_time"] == 8
    return run.actions


@pytest.mark.parametrize("form", SAVED)
def test_the_same_orders_give_the_same_flights_however_they_were_saved(tmp_path, flights, form):
    (tmp_path / "orders").write_bytes(SAVED[form])
    run = play(tmp_path / "run", tmp_path / "orders", {"fleet.uavs": 3})
    assert run.actions == flights
    assert run.folder.instance().orders == read(as_csv(table()))


def test_clock_times_pass_midnight_in_any_order_of_rows():
    header, *rows = table(USUAL, written("%H:%M"))
    assert read(as_csv([header, *rows[::-1]])) == read(as_csv(table()))[::-1]


def test_a_date_may_have_a_column_of_its_own():
    rows = table(USUAL, written("%H:%M"))
    days = ["Order date", *(row[1] for row in table(USUAL, written("%d/%m/%Y"))[1:])]
    dated = [[day, *row] for day, row in zip(days, rows, strict=True)]
    assert read(as_csv(dated)) == read(as_csv(table()))


def test_the_hour_that_summer_time_skips_is_not_waited_for():
    header = "placed,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,due\n"
    rows = header + "2024-03-31 01:45,52.4,4.9,52.4,4.9,2024-03-31 03:15"
    (order,) = read(rows, timezone="Europe/Amsterdam")
    assert order.latest_s - order.placed_s == 1800


def march_1_and_2(form):
    return as_csv(table(USUAL, lambda s: (moment(s) - timedelta(days=12)).strftime(form)))


AMBIGUOUS = [
    (march_1_and_2("%d/%m/%Y %H:%M"), "day and month .*table.date_order", {"date_order": "dmy"}),
    (march_1_and_2("%m/%d/%Y %H:%M"), "day and month .*table.date_order", {"date_order": "mdy"}),
    (as_csv(table(USUAL, lambda s: 45_364 + s / 86_400)), "table.time_unit", {"time_unit": "days"}),
    (as_csv(table(USUAL, lambda s: s / 3600)), "table.time_unit", {"time_unit": "h"}),
    (
        as_csv(table(USUAL, written("%Y-%m-%d %H:%M"))).replace(b"23:30", b"22:30Z"),
        "has a time zone.*table.timezone",
        {"timezone": "Europe/Amsterdam"},
    ),
    (as_xlsx(Old=table()[:3], New=table()), "'Old' and 'New'.*table.sheet", {"sheet": "New"}),
    (
        as_csv(
            [[*row, extra] for row, extra in zip(table(CAMEL), ["storeLat", *[1] * 8], strict=True)]
        ),
        "'venueLat' and 'storeLat'.*table.columns.pickup_lat=",
        {"columns": {"pickup_lat": "venueLat"}},
    ),
    (
        as_csv(table(PLAIN.replace("placed_s", "Besteld om"))),
        "has no column placed_s",
        {"columns": {"placed_s": "besteld om"}},
    ),
]


@pytest.mark.parametrize(("content", "cause", "remedy"), AMBIGUOUS, ids=range(len(AMBIGUOUS)))
def test_an_ambiguous_file_names_its_cause_and_the_option_settles_it(content, cause, remedy):
    with pytest.raises(InputError, match=cause):
        read(content)
    for order, plain in zip(read(content, **remedy), read(as_csv(table())), strict=True):
        assert order.model_dump() == pytest.approx(plain.model_dump())


def test_another_code_page_can_be_named():
    rows = table()
    rows[1:] = [[f"щи{number}", *row[1:]] for number, row in enumerate(rows[1:])]
    assert read(as_csv(rows, encoding="cp1251"), encoding="cp1251")[0].id == "щи0"


def test_missing_ids_and_windows_get_defaults_and_it_says_so():
    rows, notes = read_with_notes(as_csv([row[1:6] for row in table(USUAL)]))
    assert [row.id for row in rows[:2]] == ["order-1", "order-2"]
    assert {(row.earliest_s - row.placed_s, row.latest_s - row.placed_s) for row in rows} == {
        (0, 3600)
    }
    for told in ("Customer Lat as dropoff_lat", "8 rows with no id", "8 rows with no window end"):
        assert told in "\n".join(notes)


@pytest.mark.parametrize("write_time", [moment, lambda s: 1000 * (1_710_288_000 + s)])
def test_a_date_range_picks_days(write_time):
    content = as_csv(table(USUAL, write_time))
    rows, notes = read_with_notes(content, dates="2024-03-14")
    assert [row.id for row in rows] == ["café 5", "café 6", "café 7"]
    assert any(note.startswith("5 of 8 rows are left out") for note in notes)
    assert len(read(content, dates="2024-03-01..2024-03-14")) == 8
    with pytest.raises(InputError, match="run from 2024-03-13 to 2024-03-14"):
        read(content, dates="2024-04-01")


def test_weights_have_units():
    weights = ["Weight (g)", 500, "1,200", "2 kg", "1 lb", "", "heavy", -1, 0]
    rows = read(as_csv([[*row, weight] for row, weight in zip(table(), weights, strict=True)]))
    kept = [row.weight_kg for row in rows if isinstance(row, Order)]
    assert kept == pytest.approx([0.5, 1.2, 2, 0.45359237, None, 0])


def test_a_broken_json_line_costs_only_itself():
    rows = read(as_json_lines(table()) + b'\n{"id": \n[1]')
    assert [row.reason[:20] for row in rows[8:]] == ["row 16: is not valid", "row 17: is not a JSO"]
    assert rows[:8] == read(as_csv(table()))


@pytest.mark.parametrize(
    "odd", ["a\0b", "a\rb", "\ud800", "x" * 200_000, "'=1", '"', "-", 1e400], ids=range(8)
)
def test_whatever_a_cell_holds_the_run_folder_s_copy_reads_back(odd):
    for column in (0, 1, 2):
        rows = table()
        rows[1][column] = odd
        once = plain_table(read(as_json_lines(rows)))
        assert plain_table(read(once)) == once


def test_text_stays_text_and_the_run_folder_repeats_the_run(tmp_path):
    rows = table(USUAL + ",\x1b[2Jnote", written("%H:%M"))
    rows[1][0], rows[2][2], rows[3][8] = "=1+1", "@SUM(\x1b[31m)", "03:00"
    (tmp_path / "mine.csv").write_bytes(as_csv(rows))
    options = "--transport", "local", "--out"
    done = in_process("run", "--orders", tmp_path / "mine.csv", *options, tmp_path / "a")
    assert "\x1b" not in done.stdout + done.stderr
    assert "row 4: is due 9,960 s before it is ready" in done.stderr
    in_process("run", tmp_path / "a" / "scenario.toml", *options, tmp_path / "b")
    first, again = Run(tmp_path / "a"), Run(tmp_path / "b")
    assert (first.orders, first.actions) == (again.orders, again.actions)
    assert first.orders["'=1+1"]["status"] == "on_time"
    assert first.orders["café 1"]["pickup_lat"].startswith("'@")
