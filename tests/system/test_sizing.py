"""`skybid size`, which plays its fleets in a pool of processes."""

import csv
import re
from statistics import fmean

import pytest

from tests.runs import in_process, order, play, write_orders


def test_the_answer_is_the_first_fleet_that_separate_runs_show_to_be_enough(tmp_path):
    options = "--orders", 30, "--set", "demand.batches=3", "--seeds", 2, "--target", "90%"
    done = in_process("size", *options, "--out", tmp_path / "size")
    uavs = int(re.search(r"has (\d+) UAVs", done.stdout)[1])

    def summaries(uavs):
        settings = {"fleet.uavs": uavs, "demand.batches": 3}
        return [play(tmp_path / f"{uavs}-{s}", 30, settings | {"seed": s}).summary for s in (1, 2)]

    fewer, enough = summaries(uavs - 1), summaries(uavs)
    on_time = fmean(summary["on_time"] for summary in enough)
    assert fmean(summary["on_time"] for summary in fewer) < 27 <= on_time
    with (tmp_path / "size" / "sizes.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["uavs"] == str(uavs))
    cost = 20 * uavs + 0.05 * fmean(summary["km"] for summary in enough)
    assert float(row["cost_per_delivery"]) == pytest.approx(cost / on_time, abs=1e-4)
    assert (tmp_path / "size" / "size.png").read_bytes().startswith(b"\x89PNG")


def test_a_target_out_of_reach_is_said_to_be_so_with_the_cause(tmp_path):
    orders = [order("a"), order("b"), order("far", dropoff=(40, 0), window=(0, 9000))]
    path = write_orders(tmp_path / "orders.csv", orders)
    done = in_process(
        "size", "--orders", path, "--seeds", 1, "--out", tmp_path / "size", check=False
    )
    assert done.returncode == 1
    assert "the best had 66.7% on time; 1 out of a battery's range" in done.stderr
