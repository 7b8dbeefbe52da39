"""Containers, formats that are not read, and limits of size."""

import bz2
import gzip
import json
import lzma
import math
import sys
import tracemalloc
from datetime import timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from skybid.scenario.orders import records, screening, sources
from skybid.scenario.orders.reader import read_orders
from skybid.scenario.orders.table_settings import TableSettings
from skybid.support import headroom
from skybid.support.errors import InputError
from tests.skybid.scenario.orders.exports import (
    NESTED,
    as_csv,
    as_json_lines,
    as_objects,
    as_parquet,
    as_xlsx,
    as_zip,
    moment,
    read,
    table,
    trips,
)

CSV = as_csv(table())
OBJECTS = as_objects(table(NESTED))


def in_amsterdam(time_s):
    return moment(time_s).replace(tzinfo=ZoneInfo("Europe/Amsterdam"))


SAVED = {
    "gzip": lambda: gzip.compress(CSV),
    "bzip2": lambda: bz2.compress(CSV),
    "xz": lambda: lzma.compress(CSV),
    "zip": lambda: as_zip({"README.txt": "", "__MACOSX/._o.csv": "", "export/o.csv": CSV}),
    "zipped workbook": lambda: as_zip({"o.xlsx": as_xlsx(Orders=table())}),
    "parquet": lambda: as_parquet(OBJECTS),
    "parquet with zones": lambda: as_parquet(as_objects(table(write_time=in_amsterdam))),
    "wrapped": lambda: json.dumps({"orders": OBJECTS}, indent=1),
    "wrapped on one line": lambda: json.dumps({"id": 7, "tags": [{}], "data": {"rows": OBJECTS}}),
    "edges": lambda: json.dumps({"edges": [{"node": o} for o in OBJECTS]}).encode("utf-16"),
    "not a number": lambda: json.dumps([item | {"weight": math.nan} for item in OBJECTS]),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_container_changes_no_order(form):
    assert read(SAVED[form]()) == read(CSV)


def test_what_wraps_a_list_holds_for_all_of_it():
    point = {"type": "Point", "coordinates": [4.88, 52.36]}
    order = {"location": point, "due": "15:00", "items": [{"weight": 450}, {"weight": 50}]}
    export = {"stops": [order], "depot": {"lat": 52.37, "lon": 4.89}, "meta": {"weight_unit": "g"}}
    (only,) = read(json.dumps(export), columns={"placed_s": ""})
    assert (only.pickup, only.dropoff, only.weight_kg) == ((52.37, 4.89), (52.36, 4.88), 0.5)


def test_a_key_that_only_a_late_object_has_is_read():
    objects = [OBJECTS[0] | {"id": number} for number in range(1100)]
    objects[-1]["weight_kg"] = 3
    orders = read(json.dumps(objects))
    assert (len(orders), orders[-1].weight_kg) == (1100, 3)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"%PDF-1.7\n", "a PDF document"),
        (b"SQLite format 3\0\x10", "an SQLite database"),
        (b"ARROW1\0\0", "an Arrow or Feather file"),
        (gzip.compress(bytes(257) + b"ustar\0"), "a tar archive"),
        (as_zip({"mimetype": "", "content.xml": ""}), r"an OpenDocument file \(ODS\)"),
        (b"<!DOCTYPE html><table>", "an HTML page"),
        ('<?xml version="1.0"?>\n<orders/>'.encode("utf-16"), "an XML document"),
    ],
    ids=range(7),
)
def test_a_format_that_is_not_read_is_named_with_those_that_are(content, name):
    with pytest.raises(InputError, match=f"orders.csv: is {name}\n.*CSV.*Parquet"):
        read(content)


@pytest.mark.parametrize("form", SAVED)
def test_a_file_that_is_cut_short_is_refused(form):
    content = SAVED[form]()
    with pytest.raises(InputError, match=r"is not (a readable|valid JSON|a text file)"):
        read(content[: len(content) // 2])


def test_parquet_names_the_library_that_it_needs(monkeypatch):
    content = as_parquet(OBJECTS)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match="pip install pyarrow"):
        read(content)


@pytest.mark.parametrize("form", ["gzip", "bzip2", "xz", "zip", "zipped workbook", "parquet"])
def test_an_archive_has_a_limit_on_its_unpacked_size(monkeypatch, form):
    monkeypatch.setattr(sources, "MAX_UNPACKED_BYTES", 300)
    with pytest.raises(InputError, match="unpacks past the limit"):
        read(SAVED[form]())


def test_blank_lines_count_towards_the_limit_of_a_file(monkeypatch):
    monkeypatch.setattr(records, "MAX_LINES", 20)
    with pytest.raises(InputError, match="limit of 20 lines"):
        read(CSV + b"\n" * 20)


def test_a_workbook_is_refused_by_its_count_of_rows_unless_some_are_picked(monkeypatch):
    monkeypatch.setattr(screening, "MAX_ORDERS", 5)
    header, *rows = table(write_time=moment)
    earlier = [[f"x{n}", moment(0), *rows[0][2:]] for n in range(110)]
    content = as_xlsx(Orders=[header, *earlier, *rows])
    with pytest.raises(InputError, match=r"limit of 5 rows\n.*table\.dates"):
        read(content)
    assert len(read(content, dates="2024-03-14")) == 3


def test_a_wrapped_list_is_refused_before_its_end(monkeypatch):
    monkeypatch.setattr(screening, "MAX_ORDERS", 5)
    with pytest.raises(InputError, match="limit of 5 rows"):
        read(json.dumps({"orders": OBJECTS * 1000}, indent=1)[:-9])


def test_orders_that_leave_no_room_in_memory_are_refused(monkeypatch):
    monkeypatch.setattr(headroom, "_ROWS_BETWEEN_CHECKS", 4)
    assert len(read(CSV)) == 8
    monkeypatch.setattr(headroom, "_HEADROOM_BYTES", 2**60)
    with pytest.raises(InputError, match="more orders than fit in memory"):
        read(CSV)


def a_long_export(rows):
    return trips("time", *(moment(0) + timedelta(minutes=20 * row) for row in range(rows)))


def test_a_year_is_refused_before_the_end_of_its_file():
    with pytest.raises(InputError, match=r"past the limit of 31\n.*table\.dates=2024-03-13"):
        read(a_long_export(5001) + '"an open quote\n')


def test_a_stray_date_in_an_unusable_row_refuses_no_file():
    content = trips("time,due", "2042-03-13 18:30,2024-03-13 19:00", *["2024-03-13 18:30,"] * 5000)
    assert len(read(content)) == 5001


@pytest.mark.parametrize("as_json", [False, True])
def test_other_days_cost_no_memory(tmp_path, as_json):
    def peak_bytes(rows):
        content = a_long_export(rows).replace("\n", f",{'x' * 500}\n")
        lines = [line.split(",") for line in content.splitlines()]
        (tmp_path / "o").write_bytes(as_json_lines(lines) if as_json else content.encode())
        tracemalloc.start()
        orders, _ = read_orders(tmp_path / "o", Path("o"), TableSettings(dates="2024-03-14"), 600)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert len(orders) == 72
        return peak

    peak_bytes(200)  # Imports what it needs.
    assert peak_bytes(3000) < peak_bytes(300) + 300_000  # The added rows have 3 MB.
