"""Time and memory to read a file of orders, and one with ten times the rows."""

import csv
import json
import random
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
from evenings import header, row

import skybid
from skybid.inputs.evening import prepare

HEADINGS = ["Order ID", "Placed at", "Venue lat", "Venue lng", "User lat", "User lng", "Due"]
ROWS = (2_000, 20_000)
Table = list[list[object]]


def orders(count: int) -> Table:
    rng, rows = random.Random(count), []
    for number in range(count):
        placed = datetime(2024, 3, 13) + timedelta(seconds=10 * number)
        places = [round(at + rng.uniform(-0.03, 0.03), 6) for at in (52.37, 4.89) * 2]
        rows.append([f"o{number}", placed, *places, placed + timedelta(hours=1)])
    return rows


def write_csv(path: Path, rows: Table) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([HEADINGS, *rows])


def write_jsonl(path: Path, rows: Table) -> None:
    objects = (dict(zip(HEADINGS, cells, strict=True)) for cells in rows)
    path.write_text("\n".join(json.dumps(item, default=str) for item in objects))


def write_xlsx(path: Path, rows: Table) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for cells in [HEADINGS, *rows]:
        sheet.append(cells)
    book.save(path)


def measure(write: Callable[[Path, Table], None], count: int) -> tuple[float, float]:
    """Processor seconds, and the peak of Python's allocations in MB, from two readings."""
    with tempfile.TemporaryDirectory() as scratch:
        write(path := Path(scratch) / "orders", orders(count))
        scenario = skybid.load_scenario(changes={"demand.orders": path})
        started_s = time.process_time()
        assert len(prepare(scenario).orders) == count
        taken_s = time.process_time() - started_s
        tracemalloc.start()
        prepare(scenario)
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return taken_s, peak_bytes / 1e6


def main() -> None:
    sizes = [f"{count:,} rows, {unit}" for unit in ("s", "MB") for count in ROWS]
    header("Format", *sizes[:2], "Ratio", *sizes[2:], "Ratio")
    for name, write in (("CSV", write_csv), ("JSON lines", write_jsonl), ("XLSX", write_xlsx)):
        measure(write, 10)  # Imports what it needs.
        (few_s, few_mb), (many_s, many_mb) = (measure(write, count) for count in ROWS)
        row(
            name, f"{few_s:.2f}", f"{many_s:.2f}", many_s / few_s, few_mb, many_mb, many_mb / few_mb
        )


if __name__ == "__main__":
    main()
