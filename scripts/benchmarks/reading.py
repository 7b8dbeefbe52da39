"""Processor time and peak memory to pick a day from a long export, and to refuse one for size.

Each reading is a process of its own, and its figures include Python's start and the imports.
"""

import csv
import gzip
import json
import os
import random
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from itertools import chain
from pathlib import Path

from tables import header, row

HEADINGS = ["Order ID", "Placed at", "Venue lat", "Venue lng", "User lat", "User lng", "Due"]
DAY = "2024-03-13"
READ = """
import sys
from skybid.support.errors import exit_on_error
from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario
with exit_on_error():
    changes = {"demand.orders": sys.argv[1], "table.dates": sys.argv[2] or None}
    print(f"{len(prepare(load_scenario(changes=changes)).orders):,} orders")
"""
Rows = Iterator[list[object]]
Writer = Callable[[Path, Rows], None]


def orders(count: int, days: int) -> Rows:
    """Evenly spread over that many days from the start of March."""
    rng = random.Random(count)
    for number in range(count):
        placed = datetime(2024, 3, 1) + timedelta(seconds=number * days * 86_400 // count)
        places = [round(at + rng.uniform(-0.03, 0.03), 6) for at in (52.37, 4.89) * 2]
        yield [f"o{number}", placed, *places, placed + timedelta(hours=1)]


def write_csv(path: Path, rows: Rows, opener: Callable = open) -> None:
    with opener(path, "wt", newline="") as file:
        csv.writer(file).writerows(chain([HEADINGS], rows))


def write_json(path: Path, rows: Rows, wrapped: bool = False) -> None:
    objects = (json.dumps(dict(zip(HEADINGS, cells, strict=True)), default=str) for cells in rows)
    with path.open("w") as file:
        file.write('{"orders": [\n' * wrapped + next(objects))
        file.writelines(f"{',' * wrapped}\n{text}" for text in objects)
        file.write("]}" * wrapped)


def write_xlsx(path: Path, rows: Rows) -> None:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for cells in chain([HEADINGS], rows):
        sheet.append(cells)
    book.save(path)


def write_parquet(path: Path, rows: Rows) -> None:
    import pyarrow.parquet

    columns = dict(zip(HEADINGS, zip(*rows, strict=True), strict=True))
    pyarrow.parquet.write_table(pyarrow.table(columns), path)


def write_gigabyte(path: Path, rows: Rows, as_zip: bool = False) -> None:
    """One row, over and over."""
    block = ",".join(map(str, next(rows))).ljust(127).encode().ljust(128, b"\n") * 2**13
    if not as_zip:
        path.write_bytes(gzip.compress(block) * 1024)
        return
    archive = zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("orders.csv", "w") as file:
        for _ in range(1024):
            file.write(block)


# A name, a writer, its rows, the days that they span, and the day to pick.
CASES: list[tuple[str, Writer, int, int, str]] = [
    ("CSV", write_csv, 200_000, 365, DAY),
    ("CSV", write_csv, 1_000_000, 365, DAY),
    ("CSV", write_csv, 2_000_000, 365, DAY),
    ("CSV", write_csv, 2_000_000, 30, DAY),
    ("gzip", partial(write_csv, opener=partial(gzip.open, compresslevel=1)), 200_000, 365, DAY),
    ("JSON lines", write_json, 200_000, 365, DAY),
    ("wrapped JSON", partial(write_json, wrapped=True), 200_000, 365, DAY),
    ("Parquet", write_parquet, 200_000, 365, DAY),
    ("XLSX", write_xlsx, 20_000, 365, DAY),
    ("CSV", write_csv, 199_000, 30, ""),
    ("CSV", write_csv, 499_000, 30, ""),
    ("CSV", write_csv, 199_000, 365, ""),
    ("JSON lines", write_json, 210_000, 30, ""),
    ("wrapped JSON", partial(write_json, wrapped=True), 210_000, 30, ""),
    ("Parquet", write_parquet, 210_000, 30, ""),
    ("XLSX", write_xlsx, 210_000, 30, ""),
    ("gzip", write_gigabyte, 2**23, 1, ""),
    ("zip", partial(write_gigabyte, as_zip=True), 2**23, 1, ""),
]


def measure(path: Path, dates: str) -> tuple[str, float, float]:
    """What came of it, the processor seconds, and the peak resident memory in MB."""
    command = [sys.executable, "-c", READ, str(path), dates]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        assert process.stdout
        outcome = process.stdout.read().decode().splitlines()[0].replace(f"skybid: {path}: ", "")
        usage = os.wait4(process.pid, 0)[2]
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return outcome, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6


def main() -> None:
    header("Format", "Rows", "Days", "`--dates`", "Outcome", "Seconds", "MB")
    for name, write, count, days, dates in CASES:
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch) / "orders"
            # A child starts from its parent's peak of memory, so the parent writes nothing itself.
            if not (writer := os.fork()):
                write(path, orders(count, days))
                os._exit(0)
            os.waitpid(writer, 0)
            outcome, taken_s, peak_mb = measure(path, dates)
        row(name, f"{count:,}", days, "one day" if dates else "", outcome, taken_s, round(peak_mb))


if __name__ == "__main__":
    main()
