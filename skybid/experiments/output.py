"""The files that a sweep leaves."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from skybid.experiments.cell import release
from skybid.experiments.document import Figure, Section
from skybid.experiments.grid import SweepGrid
from skybid.experiments.page import to_html, to_markdown
from skybid.experiments.results import SweepResult
from skybid.experiments.store import FOLDER_FORMAT, write_file
from skybid.support.text import to_cell

REPORT = "report.html"


def write_tables(folder: Path, result: SweepResult) -> None:
    """Write runs.parquet, runs.csv, means.csv and pairs.csv, replacing any earlier ones."""
    write_file(folder / "runs.parquet", result.runs.to_parquet(index=False))
    for name, frame in (("runs", result.runs), ("means", result.means), ("pairs", result.pairs)):
        write_file(folder / f"{name}.csv", csv_of(frame))


def write_report(
    folder: Path, title: str, sections: Sequence[Section], grids: Iterable[SweepGrid]
) -> None:
    """Write report.html, sweep.json, and each cell's scenario so that any run can be repeated."""
    cells = [cell for grid in grids for cell in grid.cells.values()]
    for name, content in {name: data for cell in cells for name, data in cell.contents()}.items():
        write_file(folder / "scenarios" / name, content)
    about = {"format": FOLDER_FORMAT, "skybid": release(), "title": title}
    write_file(folder / "sweep.json", json.dumps(about, indent=2) + "\n")
    write_file(folder / REPORT, to_html(title, sections))


def write_markdown(folder: Path, title: str, sections: Sequence[Section]) -> None:
    """Write report.md, and the figures that it links to."""
    for section in sections:
        for figure in (part for part in section.parts if isinstance(part, Figure)):
            write_file(folder / "figures" / f"{figure.name}.svg", figure.svg)
    write_file(folder / "report.md", to_markdown(title, sections))


def csv_of(frame: pd.DataFrame) -> str:
    """The frame as CSV, with no text that a spreadsheet takes for a formula."""
    texts = {
        str(name): column.map(to_cell, na_action="ignore")
        for name, column in frame.items()
        if pd.api.types.is_string_dtype(column)
    }
    return frame.assign(**texts).to_csv(index=False, lineterminator="\n")
