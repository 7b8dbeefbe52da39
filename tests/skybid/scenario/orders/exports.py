"""One set of orders, saved as people save them."""

import csv
import io
import json
import random
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl

from skybid.scenario.orders.reader import read_orders
from skybid.scenario.orders.table_settings import TableSettings

MIDNIGHT = datetime(2024, 3, 13)
PLAIN = "id,placed_s,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,earliest_s,latest_s,ready_s"
USUAL = (
    "Order No.,Placed at,Restaurant latitude,Restaurant lng,Customer Lat,Drop-off longitude,"
    "Window start,Window end,Ready time"
)
CAMEL = "orderId,createdAt,venueLat,venueLong,userLat,userLong,deliverAfter,deadline,readyAt"
NESTED = "id,placed,pickup.lat,pickup.lng,dropoff.lat,dropoff.lng,window.start,window.end,ready"


def read_with_notes(content, **settings):
    data = content.encode() if isinstance(content, str) else content
    return read_orders(data, Path("orders.csv"), TableSettings(**settings), 600)


def read(content, **settings):
    return read_with_notes(content, **settings)[0]


def table(headings=PLAIN, write_time=int):
    """Eight orders on both sides of midnight."""
    rng, rows = random.Random(7), [headings.split(",")]
    for number in range(8):
        placed_s = 84_600 + 420 * number
        places = [round(at + rng.uniform(-0.015, 0.015), 5) for at in (52.37, 4.89, 52.37, 4.89)]
        later = [write_time(placed_s + after_s) for after_s in (1200, 1800, 600)]
        rows.append([f"café {number}", write_time(placed_s), *places, *later])
    return rows


def moment(time_s):
    return MIDNIGHT + timedelta(seconds=time_s)


def written(form):
    return lambda time_s: moment(time_s).strftime(form)


def as_csv(rows, separator=",", decimal=".", encoding="utf-8"):
    text = io.StringIO()
    cells = [[str(c).replace(".", decimal) if type(c) is float else c for c in row] for row in rows]
    csv.writer(text, delimiter=separator).writerows(cells)
    return text.getvalue().encode(encoding)


def as_xlsx(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def as_objects(rows):
    objects = [{} for _ in rows[1:]]
    for item, row in zip(objects, rows[1:], strict=True):
        for key, value in zip(rows[0], row, strict=True):
            outer, _, inner = key.rpartition(".")
            (item.setdefault(outer, {}) if outer else item)[inner] = value
    return objects


def as_json_lines(rows):
    return "\n\n".join(map(json.dumps, as_objects(rows))).encode()


def trips(headings, *rows, ids=None):
    """A CSV of these columns, between an id and the positions of one trip in Amsterdam."""
    names = ids or [f"o{number}" for number in range(1, len(rows) + 1)]
    lines = [
        f"{name},{row},52.373,4.892,52.36,4.885" for name, row in zip(names, rows, strict=True)
    ]
    return "\n".join([f"id,{headings},pickup_lat,pickup_lon,dropoff_lat,dropoff_lon", *lines, ""])


def as_parquet(objects):
    import pyarrow.parquet

    file = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(objects), file)
    return file.getvalue()


def as_zip(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()
