"""`skybid benchmark`, on small instances in Grubhub's form, and its checker."""

import ast
import math
import random
import sys
from pathlib import Path

import pytest

from agents.mechanisms import MECHANISMS
from airspace.legs import LegModel
from skybid.experiments.benchmarks import grubhub_checker
from skybid.experiments.benchmarks.grubhub_checker import check
from skybid.experiments.benchmarks.grubhub_rules import _OPEN
from tests.runs import Run, in_process

HEADERS = {
    "restaurants": "restaurant x y",
    "orders": "order x y placement_time restaurant ready_time",
    "couriers": "courier x y on_time off_time",
}
PARAMETERS = (
    "meters_per_minute\tpickup service minutes\tdropoff service minutes\tmaximum click-to-door"
)

# Worked out by hand. The first leg is exactly 5 minutes long, and the second a metre over 3.
DAY = {
    "restaurants": ["r1 300 400", "r2 300 1701"],
    "orders": ["o1 300 701 8 r1 20", "o2 300 1901 30 r2 31", "o3 0 0 70 r1 200"],
    "couriers": ["c1 0 0 10 60", "c2 9000 9000 0 5"],
}
SOLUTION = {
    "assignments": "assignment_time pickup_time courier orders\n8 20 c1 o1\n30 44 c1 o2\n",
    "orders": "order placement_time ready_time pickup_time dropoff_time courier\n"
    "o1 8 20 20 29 c1\no2 30 31 44 51 c1\n",
    "couriers": "courier departure_time origin destination\n"
    "c1 13 0 r1\nc1 22 r1 o1\nc1 32 o1 r2\nc1 46 r2 o2\n",
}


def write_day(folder, day=DAY, parameters=(100, 4, 6, 40)):
    folder.mkdir(parents=True)
    for name, header in HEADERS.items():
        (folder / f"{name}.txt").write_text("\n".join([header, *day[name]]).replace(" ", "\t"))
    values = "\t".join(map(str, parameters))
    (folder / "instance_parameters.txt").write_text(f"{PARAMETERS}\n{values}\n")
    return folder


def drawn_day(seed):
    rng = random.Random(seed)

    def spot():  # Few, so that some places coincide.
        return f"{rng.randrange(4) * 701} {rng.randrange(4) * 533}"

    placed = [rng.randrange(60) for _ in range(12)]
    on = [0, *(rng.randrange(50) for _ in range(3))]
    return {
        "restaurants": [f"r{n} {spot()}" for n in range(3)],
        "orders": [
            f"o{n} {spot()} {at} r{rng.randrange(3)} {at + rng.randrange(20)}"
            for n, at in enumerate(placed)
        ],
        "couriers": [f"c{n} {spot()} {at} {at + rng.randrange(30, 70)}" for n, at in enumerate(on)],
    }


def replace_in(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def test_it_finds_the_solution_that_was_worked_out_by_hand(tmp_path):
    out = tmp_path / "out"
    day = write_day(tmp_path / "day")
    printed = in_process("benchmark", day, "--mechanism", "ptessi", "--out", out).stdout
    assert {name: (out / f"solution_info_{name}.txt").read_text() for name in SOLUTION} == SOLUTION
    assert " ".join(printed.splitlines()[1].split()) == "day 3 21.00 min 21.00 min 33.33 %"
    assert "31.04" in printed
    assert "which this is not" in printed
    assert "The checker passes the solution." in printed


@pytest.mark.parametrize(("seed", "mechanism"), list(enumerate(MECHANISMS)))
def test_every_mechanism_keeps_the_rules(tmp_path, seed, mechanism):
    parameters = 313.5 + seed, 3 + seed % 2, 2 + seed % 3, 45
    day = write_day(tmp_path / "day", drawn_day(seed), parameters)
    in_process("benchmark", day, "--mechanism", mechanism, "--out", tmp_path / "out")
    run = Run(tmp_path / "out")
    verdict = check(day, run.path)
    assert verdict.breaches == []
    assert len(verdict.click_to_door_min) == run.summary["on_time"] >= 8
    assert "swap" not in {action["kind"] for action in run.actions}
    assert run.breaches() == []


def test_the_run_repeats_from_its_scenario(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    in_process("benchmark", write_day(tmp_path / "day", drawn_day(0)), "--out", first)
    in_process("run", first / "scenario.toml", "--transport", "local", "--out", second)
    assert in_process("log", first).stdout == in_process("log", second).stdout
    assert Run(first).bodies("package_bids")


def test_distances_are_exact_across_a_large_city(tmp_path):
    """The first trip is exactly 100 minutes long, and the second a metre more."""
    day = {
        "restaurants": ["r1 1 7", "r2 27001 36007", "r3 13000 9000"],
        "orders": ["o1 27001 36007 0 r1 0", "o2 1 6 0 r2 0"],
        "couriers": ["c1 1 7 0 9", "c2 27001 36007 0 9"],
    }
    out = tmp_path / "out"
    in_process("benchmark", write_day(tmp_path / "day", day, (450, 2, 2, 110)), "--out", out)
    assert check(tmp_path / "day", out).click_to_door_min == [103, 104]


def test_a_flight_takes_its_minutes_rounded_up():
    model = LegModel(314 / 60, 0, slot_s=60)
    for metres in (0, 1, 313, 314, 315, 314 * 77, 314 * 77 + 1):
        leg = model.along(((0, 0), (metres, 0)), 1)
        assert model.time_s(leg.air_m) == pytest.approx(60 * math.ceil(metres / 314))


def test_a_folder_of_instances_gets_a_mean(tmp_path):
    write_day(tmp_path / "days" / "a")
    write_day(tmp_path / "days" / "b", DAY | {"orders": DAY["orders"][:1]})
    printed = in_process("benchmark", tmp_path / "days", "--out", tmp_path / "out").stdout
    assert " ".join(printed.splitlines()[3].split()) == "mean of 2 2 21.00 min 21.00 min 16.67 %"
    assert Run(tmp_path / "out" / "b").summary["on_time"] == 1


def test_a_broken_rule_fails_the_command(tmp_path, monkeypatch):
    write_day(tmp_path / "day")
    monkeypatch.setattr(LegModel, "_filling_slots_m", lambda self, cruise_m, _: cruise_m / 2)
    done = in_process("benchmark", tmp_path / "day", "--out", tmp_path / "fast", check=False)
    assert done.returncode == 1
    assert "less than half a service after c1 arrives" in done.stdout


@pytest.mark.parametrize(
    ("file", "old", "new", "breach"),
    [
        ("assignments", "8 20", "7 20", "assigned before it is placed"),
        ("assignments", "30 44", "43 44", "assigned after its pickup"),
        ("assignments", "30 44", "33 44", "sets out for r2 at 32 with no order"),
        ("assignments", "44 c1", "44 c2", "disagree on o2"),
        ("assignments", "30 44 c1 o2\n", "", "disagree on o2"),
        ("assignments", "c1 o2", "c1 o1", "o1 is assigned 2 times"),
        ("assignments", "c1 o2", "c1 o2 o3", "does not fit its header"),
        ("assignments", "assignment_time", "time", "does not begin with the header"),
        ("orders", "o2 30 31 44 51 c1", "o1 8 20 20 29 c1", "o1 is delivered 2 times"),
        ("orders", "o2 30 31 44 51 c1\n", "", "goes to o2 and delivers nothing"),
        ("orders", "o1 8 20", "o1 9 20", "another placement_time"),
        ("orders", "20 20 29", "20 19 29", "before it is ready"),
        ("orders", "44 51", "43 51", "pickup of o2 is less than half a service after"),
        ("orders", "20 29", "20 28", "dropoff of o1 is less than half a service after"),
        ("orders", "44 51", "44 52", "dropoff of o2 is more than half a service after"),
        ("orders", "44 51", "44 nan", "does not fit its header"),
        ("orders", "51 c1", "51 c9", "has no courier c9"),
        ("orders", "51 c1", "51 c2", "c2 does not go from r2 to o2"),
        ("couriers", "c1 13", "c1 9", "before its on_time"),
        ("couriers", "c1 13", "c1 12.5", "not a whole minute"),
        ("couriers", "c1 22", "c1 21", "leaves less than half a service after the pickup"),
        ("couriers", "c1 32", "c1 31", "leaves less than half a service after the dropoff"),
        ("couriers", "c1 32", "c1 25", "before it reaches o1"),
        ("couriers", "32 o1", "32 r1", "departs from r1, but is at o1"),
        ("couriers", "o1 r2", "o1 hub", "has no destination hub"),
        ("couriers", "r2 o2\n", "r2 o2\nc1 54 o2 r1\n", "sets out for r1 at 54 with no order"),
        ("couriers", "c1 32", "c2 8 0 r1\nc1 32", "not listed together"),
        ("couriers.txt", "10\t60", "10\t43", "after the off_time of c1"),
        ("instance_parameters.txt", "\t40", "\t20", "after the maximum click-to-door"),
        ("restaurants.txt", "1701", "1702", "pickup of o2 is less than half a service after"),
    ],
)
def test_the_checker_finds_each_broken_rule(tmp_path, file, old, new, breach):
    day = write_day(tmp_path / "day")
    for name, text in SOLUTION.items():
        (day / f"solution_info_{name}.txt").write_text(text)
    assert check(day, day) == ([], 3, [21, 21])
    replace_in(day / (file if "." in file else f"solution_info_{file}.txt"), old, new)
    assert breach in "\n".join(check(day, day).breaches)


def test_the_checker_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(grubhub_checker.__file__).read_text())))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    assert {module.partition(".")[0] for module in modules} <= sys.stdlib_module_names


@pytest.mark.parametrize(
    ("file", "old", "new", "error"),
    [
        ("couriers", "on_time", "from", "needs one column 'on_time'"),
        ("couriers", "10\t60", "61\t60", "row 2: off_time is before on_time"),
        ("couriers", "c2", "r1", "already stands for another place"),
        ("couriers", "c2", "c 2", "one word"),
        ("couriers", "9000\t9000", "900000\t0", "past the limit of 100 km"),
        ("orders", "r2", "r7", "restaurants.txt does not list 'r7'"),
        ("orders", "701", "701.5", "not a whole number"),
        ("orders", "1901", "1 901", "y should be a plain number"),
        ("orders", "\t200", "", "row 4: has 5 cells for 6 columns"),
        ("instance_parameters", "100", "0", "meters_per_minute"),
    ],
)
def test_a_flawed_instance_is_refused(tmp_path, file, old, new, error):
    replace_in(write_day(tmp_path / "day") / f"{file}.txt", old, new)
    done = in_process("benchmark", tmp_path / "day", "--out", tmp_path / "out", check=False)
    assert done.returncode == 2
    assert error in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (["day/orders.txt"], "is not one of Solomon's instances"),
        (["nowhere"], "does not exist"),
        (["empty"], "holds no Grubhub instance"),
        (["day", "day"], "two of the instances are named day"),
        (["day", "--set", "fleet.speed_km_h=99"], "a benchmark lets you set only auction"),
        (["day", "--set", "auction.market.repositions=true"], "moves only for an order"),
        (["day", "--mechanism", "magic"], "no mechanism is named"),
    ],
)
def test_what_cannot_be_played_is_refused(tmp_path, arguments, error):
    write_day(tmp_path / "day")
    (tmp_path / "empty").mkdir()
    done = in_process("benchmark", *arguments, "--out", "out", check=False, cwd=tmp_path)
    assert done.returncode == 2
    assert error in done.stderr


def test_a_courier_that_dies_with_a_meal_leaves_a_sound_solution(tmp_path):
    day = write_day(tmp_path / "day")
    kill = 'faults=[{kind="kill",target="uav-1",at_s=2790}]'  # On the way to o2.
    options = "--mechanism", "ptessi", "--set", kill, "--out", tmp_path / "out"
    assert "The checker passes" in in_process("benchmark", day, *options).stdout
    assert [a["kind"] for a in Run(tmp_path / "out").actions][-2:] == ["pickup", "fly"]
    moves = (tmp_path / "out" / "solution_info_couriers.txt").read_text()
    assert moves.splitlines() == SOLUTION["couriers"].splitlines()[:3]


def test_the_help_names_every_setting_that_is_open():
    helped = in_process("benchmark", "--help").stdout
    assert [name for name in _OPEN if name not in helped] == []
