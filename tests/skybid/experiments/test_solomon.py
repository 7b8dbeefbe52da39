"""`skybid benchmark`, on small instances in Solomon's layout, and its checker."""

import itertools
import json
import math
import random
from decimal import Decimal

import pytest

from agents.mechanisms import available_mechanisms
from skybid.experiments.benchmarks.solomon import reference_for
from skybid.experiments.benchmarks.solomon_checker import check
from skybid.experiments.benchmarks.solomon_problem import read_problem
from skybid.experiments.benchmarks.solomon_rules import Terms, instance_of
from skybid.run_folder import RunFolder
from tests.conftest import SHARED
from tests.runs import in_process

PUBLIC = SHARED / "data" / "solomon"
OPENING = """\
T1

VEHICLE
NUMBER     CAPACITY
  25         1

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

"""
# One agent can start 1 at 5 and 2 at 27, both at the last moment, and then 3 after the depot has
# shut. 4 is due at 14, and is 14.14 away.
TIGHT = [
    "0 10 10 0 0 30 0",
    "1 13 14 9 0 5 10",
    "2 13 26 9 27 27 10",
    "3 0 26 9 90 95 10",
    "4 0 0 9 0 14 10",
]


def write_instance(path, rows=TIGHT):
    path.parent.mkdir(exist_ok=True)
    path.write_text(OPENING + "".join(f"{row}\n" for row in rows))
    return path


def drawn(count, seed=1, decimals=0, unit=1):
    rng = random.Random(seed)
    rows = [[0, 20, 20, 0, 0, 200, 0]]
    for number in range(1, count + 1):
        x, y = (round(rng.uniform(0, 40), decimals) for _ in "xy")
        ready = rng.randrange(20, 80)
        rows.append([number, x, y, 1, ready, ready + rng.choice([5, 30]), 10])
    return [
        " ".join([str(number), *(str(Decimal(str(cell)) * Decimal(unit)) for cell in rest)])
        for number, *rest in rows
    ]


def play(path, out, *options):
    done = in_process("benchmark", path, "--out", out, *options)
    assert "The checker passes" in done.stdout
    return json.loads((out / "summary.json").read_text())["on_time"]


def test_a_window_bounds_the_start_of_service_to_the_last_moment(tmp_path):
    path = write_instance(tmp_path / "t.txt")
    assert play(path, tmp_path / "out", "--agents", 1, "--mechanism", "tessi") == 3
    assert (tmp_path / "out" / "solution.txt").read_text() == "Route #1: 1 2 3\n"
    assert check(path, tmp_path / "out" / "solution.txt") == ([], 4, 3, 5 + 12 + 13)
    assert "uav-1" in in_process("explain", tmp_path / "out", "2").stdout


@pytest.mark.parametrize("mechanism", available_mechanisms())
def test_every_mechanism_keeps_the_rules_in_batches(tmp_path, mechanism):
    path = write_instance(tmp_path / "t.txt", drawn(8))
    assert play(path, tmp_path / "out", "--agents", 2, "--batch", 3, "--mechanism", mechanism) >= 4
    in_process("verify", tmp_path / "out")


def test_each_batch_is_sold_before_the_next_is_known_and_nobody_moves(tmp_path):
    path = write_instance(tmp_path / "t.txt", drawn(7))
    assert play(path, tmp_path / "out", "--batch", 3, "--mechanism", "tessi") == 7
    with RunFolder(tmp_path / "out").log() as log:
        events = list(log.messages(types=("order_placed", "award", "action_ended")))
    runs = itertools.groupby(events, lambda message: message.body.type)
    sizes = [(kind, len(list(group))) for kind, group in runs]
    assert sizes[:6] == [(kind, size) for size in (3, 3, 1) for kind in ("order_placed", "award")]
    assert min(m.body.action.start_s for m in events if m.body.type == "action_ended") >= 0


def test_a_task_far_away_and_one_with_no_deadline_are_played(tmp_path):
    rows = [*TIGHT, "5 2000 10 9 0 50 10", "6 10 11 9 0 999999999 10"]
    path = write_instance(tmp_path / "t.txt", rows)
    assert play(path, tmp_path / "out", "--agents", 1, "--mechanism", "tessi") == 4


@pytest.mark.parametrize("unit", ["6", "60", "0.01", "1.7"])
def test_the_files_unit_makes_no_difference(tmp_path, unit):
    one = instance_of(write_instance(tmp_path / "one.txt", drawn(20)), {})
    other = instance_of(write_instance(tmp_path / "other.txt", drawn(20, unit=unit)), {})
    assert one.briefings() == other.briefings()


@pytest.mark.parametrize(("decimals", "is_exact"), [(0, True), (2, True), (6, False)])
def test_no_leg_is_quicker_than_in_the_file(tmp_path, decimals, is_exact):
    path = write_instance(tmp_path / "t.txt", drawn(30, decimals=decimals))
    instance = instance_of(path, {})
    tasks = read_problem(path).tasks
    grid = instance.physics.zone_map()
    first = instance.orders[0]
    unit_s = (first.latest_s - first.earliest_s) / (tasks["1"].due - tasks["1"].ready)
    for one, other in itertools.combinations(instance.orders, 2):
        metres = grid.distance_m(grid.cell_of(one.dropoff), grid.cell_of(other.pickup))
        leg_s = metres / instance.scenario.fleet.speed_m_s + instance.physics.durations.dropoff_s[0]
        true_s = unit_s * (math.dist(tasks[one.id].place, tasks[other.id].place) + 10)
        assert -1e-9 < leg_s - true_s < (1e-9 if is_exact else 0.15)


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
        lambda text: text.replace(" ", "\t").replace("\n", "\r").encode(),
        lambda text: text.replace(" 10", " 10.00").lower().encode("utf-16"),
        lambda text: text[text.index("CUST NO") :].rstrip().encode("utf-8-sig"),
    ],
)
def test_other_spellings_read_the_same_for_the_fleet_and_the_checker(tmp_path, respell):
    path = write_instance(tmp_path / "t.txt")
    (other := tmp_path / "other.txt").write_bytes(respell(path.read_text()))
    (routes := tmp_path / "routes.txt").write_text("Route #1: 1 2 3\nCost 30\n")
    assert read_problem(other) == read_problem(path)
    assert check(other, routes) == ([], 4, 3, 30)


@pytest.mark.parametrize(
    ("routes", "breach"),
    [
        ("Route #1: 2 1", "route 1 starts task 1 at 49, after its due date of 5"),
        ("Route #1: 4", "route 1 starts task 4 at 14.14213562, after its due date of 14"),
        ("Route #1: 1\nRoute #2: 1", "task 1 is visited twice"),
        ("Route #1: 0", "task 0 is not in the instance"),
        ("Route #1: 1\nRoute #2: 2\nRoute #3: 3", "there are 3 routes for 2 agents"),
        ("Route #1: one", "routes.txt: row 1 is no route"),
    ],
)
def test_the_checker_finds_each_broken_rule(tmp_path, routes, breach):
    (tmp_path / "routes.txt").write_text(routes)
    assert check(write_instance(tmp_path / "t.txt"), tmp_path / "routes.txt", 2)[0] == [breach]


@pytest.mark.parametrize(
    ("rows", "error"),
    [
        (TIGHT[:1], "needs a row for the depot, and one for each task"),
        (TIGHT[1:], "row 10: the first row should be the depot"),
        ([*TIGHT, "5 1 1 9 0 50"], "row 15: has 6 cells for 7 columns"),
        ([*TIGHT, "5 1,5 1 9 0 50 10"], "row 15: XCOORD. should be a plain number (got '1,5')"),
        ([*TIGHT, "5 1 1 9 0 nan 10"], "row 15: DUE DATE should be a plain number"),
        ([*TIGHT, "5 1 1 9 60 50 10"], "row 15: DUE DATE is before READY TIME"),
        ([*TIGHT, "5 1 1 9 -1 50 10"], "row 15: READY TIME is -1, which is below 0"),
        ([*TIGHT, "4 1 1 9 0 50 10"], "row 15: repeats the CUST NO. 4"),
        ([*TIGHT, "5 1 1 9 0 50 20"], "row 15: SERVICE TIME is 20, and the first task's is 10"),
        ([*TIGHT, "5 900000 1 9 0 50 10"], "a task is too far"),
        ([*TIGHT, "5 1 1 9 99999999 99999999 10"], "a task is due too late"),
    ],
)
def test_a_flawed_file_is_refused_before_any_is_played(tmp_path, rows, error):
    write_instance(tmp_path / "all" / "a.txt")
    write_instance(tmp_path / "all" / "b.txt", rows)
    done = in_process("benchmark", "all", "--out", "out", check=False, cwd=tmp_path)
    assert done.returncode == 2
    assert f"all/b.txt: {error}" in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_folder_is_played_without_its_notes_and_summed(tmp_path):
    write_instance(tmp_path / "all" / "R101.txt")
    write_instance(tmp_path / "all" / "b.txt", TIGHT[:3])
    (tmp_path / "all" / "SOURCE.txt").write_text("Credit: Solomon (1987)\n")
    options = "--mechanism", "tessi", "--set", "auction.objective=soonest", "--out", "out"
    done = in_process("benchmark", "all", *options, cwd=tmp_path)
    rows = [line.split()[-3:-1] for line in done.stdout.splitlines()[1:4]]
    assert rows == [["4", "3"], ["2", "2"], ["6", "5"]]
    assert "PyVRP" not in done.stdout, "a name does not make it that instance"
    assert "Passed over all/SOURCE.txt" in done.stderr
    assert "Only market pursues" in done.stderr


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="needs Solomon's instances in ../shared")
def test_cbba_serves_more_of_r101_than_the_reference_does(tmp_path):
    problem = read_problem(PUBLIC / "R101.txt")
    reference = reference_for(problem, Terms())
    assert reference_for(problem, Terms(agents=9)) is None
    assert reference_for(problem, Terms(batch=50)) is None
    served = play(PUBLIC / "R101.txt", tmp_path / "out", "--mechanism", "cbba")
    assert served > reference.cbba_python
