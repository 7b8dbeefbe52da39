import base64
import csv
import re
from xml.etree import ElementTree

import pandas as pd
import pytest

from skybid.experiments.document import Table, number, p_value, table_text
from tests.skybid.experiments.support import ODD_NAMES, sweep_with_odd_names


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return sweep_with_odd_names(tmp_path_factory.mktemp("report"))


def test_the_page_needs_no_other_file_and_runs_no_script(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert {link[:1] for link in re.findall(r'href="([^"]*)', page)} == {"#"}
    assert {link[:5] for link in re.findall(r'src="([^"]*)', page)} == {"data:"}
    assert "<script" not in page
    assert "\x1b" not in page


def test_plots_show_names_as_they_were_written(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    plot = ElementTree.fromstring(base64.b64decode(re.findall(r'base64,([^"]*)', page)[0]))
    assert {*ODD_NAMES[1:4], "on_time", "demand.orders"} <= {t.strip() for t in plot.itertext()}


def test_no_name_is_a_formula_in_a_spreadsheet_and_parquet_keeps_it_whole(folder):
    for name in ("runs", "means", "pairs"):
        with (folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            cells = {cell for row in csv.reader(file) for cell in row}
        assert "'=SUM(A1)" in cells
        assert "=SUM(A1)" not in cells
    assert set(pd.read_parquet(folder / "runs.parquet").case) == set(ODD_NAMES)


def test_a_terminal_table_is_aligned_and_has_no_control_characters():
    text = table_text(Table("Caption", ["name", "n"], [["a|b\x1b", "1"], ["c", "1,000"]]))
    assert text.splitlines()[2:] == [
        "| name     |     n |",
        "| -------- | ----: |",
        "| a\\|b\\x1b |     1 |",
        "| c        | 1,000 |",
    ]


def test_numbers_keep_three_or_four_figures():
    values = [0, 0.004567, 0.5, 6.914, 127.66, 12345.6, float("nan")]
    assert list(map(number, values)) == ["0.0", "0.00457", "0.500", "6.91", "127.7", "12,346", "-"]
    assert list(map(p_value, [3.57e-8, 0.0312, 0.61])) == ["3.6e-8", "0.031", "0.61"]
