"""`skybid league`, on tiny evenings."""

import math

import pandas as pd
import pytest
from scipy import stats

import skybid
from agents import Mechanism
from agents.mechanisms import MECHANISMS
from skybid.experiments.league import report
from skybid.experiments.league.conditions import plan_league
from skybid.experiments.league.picture import draw
from skybid.experiments.league.standings import HEADINGS, Standings
from tests.runs import in_process
from tests.skybid.experiments.test_solomon import drawn, write_instance

TINY = {"demand.orders": 8, "demand.batches": 4, "fleet.uavs": 1, "liveness.heartbeat_s": 120}
OPTIONS = "--workers", 1, "--set", *(f"{key}={value}" for key, value in TINY.items())


def league(folder, *arguments, check=True):
    return in_process("league", *arguments, "--out", "out", *OPTIONS, check=check, cwd=folder)


def write_wind(path):
    hours = (
        f"2024-05-{day:02}T{hour:02}:00Z,{day / 4},90" for day in range(1, 21) for hour in range(24)
    )
    path.write_text("\n".join(["time,wind_m_s,wind_from_deg", *hours]))
    return path


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    folder = tmp_path_factory.mktemp("league")
    write_wind(folder / "wind.csv")
    for seed in (1, 2):
        write_instance(folder / "solomon" / f"t{seed}.txt", drawn(5, seed))
    files = "--weather", "wind.csv", "--solomon", "solomon"
    return folder / "out", league(folder, "tessi", "greedy", "--seeds", 2, *files)


def test_its_figures_are_those_of_the_runs(played):
    out, done = played
    runs = pd.read_csv(out / "runs.csv")
    figures = pd.read_csv(out / "league.csv").set_index(["condition", "mechanism"])
    assert len(figures) == 4 * 2
    for key, own in runs.groupby(["condition", "mechanism"]):
        for measure in HEADINGS:
            expected = own[measure].sum() if key[0] == "solomon" else own[measure].mean()
            assert figures.loc[key, measure] == pytest.approx(expected, abs=1e-5)
    assert figures.loc[("solomon", "tessi"), "on_time"] == 10
    assert "Real wind, wrong beliefs" in done.stdout
    assert (out / "league.png").read_bytes().startswith(b"\x89PNG")
    assert "Tasks served in each instance" in (out / "report.md").read_text()


def test_each_condition_is_the_run_that_the_manual_describes(played):
    out, _ = played
    runs = pd.read_csv(out / "runs.csv").query("mechanism == 'tessi' and seed == 2")
    runs = runs.set_index("condition")
    conditions = {
        "evening": {},
        "dead-auctioneer": {"faults": [{"kind": "kill", "target": "auctioneer", "at_s": 600}]},
        "wind": {
            "weather.file": out.parent / "wind.csv",
            "weather.start": f"{runs.loc['wind', 'case']}T17:00Z",
            "world.durations.distribution": "lognormal",
            "world.slow_share": 0.1,
        },
    }
    for name, changes in conditions.items():
        changes |= TINY | {"seed": 2, "auction.mechanism": "tessi"}
        summary = skybid.run(skybid.load_scenario(changes=changes)).summary
        assert (summary.mean_to_door_s, summary.messages) == tuple(
            runs.loc[name, ["mean_to_door_s", "messages"]]
        )


def test_a_plug_in_joins_all_that_can_play_and_only_its_runs_are_new(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "draw", lambda _: (b"", ""))  # It takes longer than the runs.
    for name in MECHANISMS.keys() - {"tessi", "ptessi-re"}:
        monkeypatch.delitem(MECHANISMS, name)
    monkeypatch.setitem(MECHANISMS, "absent", Mechanism(needs={"not_installed": "skybid[x]"}))
    first = league(tmp_path, "--seeds", 1, "--only", "evening")
    assert "Left out absent, which needs not_installed: pip install 'skybid[x]'" in first.stderr
    for remark in ("", "# Edited."):
        source = f"from agents import Mechanism\nours = Mechanism()\n{remark}"
        (tmp_path / "league_entrant.py").write_text(source)
        done = league(tmp_path, "league_entrant:ours", "--seeds", 1, "--only", "evening")
        assert "Playing 1 run into out, after 2 played before" in done.stderr
    played = set(pd.read_csv(tmp_path / "out" / "league.csv").mechanism)
    assert played == {"tessi", "ptessi-re", "league_entrant:ours"}
    refused = league(tmp_path, "tessi", "absent", check=False)
    assert refused.returncode == 2
    assert "absent needs not_installed" in refused.stderr


def test_without_files_it_says_what_it_plays_instead():
    planned = plan_league(skybid.load_scenario(changes=TINY), ["tessi"], 2)
    evening, wind, dead = planned.conditions
    assert wind.title == "Steady wind, wrong beliefs"
    assert "no --weather file was given" in wind.about
    assert [each.grids[0][1].base.weather.wind_m_s for each in (evening, wind, dead)] == [0, 6, 0]
    assert "Solomon's instances are left out" in planned.omissions[0]


def test_days_are_spread_over_the_file_and_more_seeds_move_none(tmp_path):
    base = skybid.load_scenario(changes=TINY | {"weather.file": write_wind(tmp_path / "w.csv")})
    few, more = (
        [day for day, _ in plan_league(base, ["tessi"], seeds, only=["wind"]).conditions[0].grids]
        for seeds in (3, 8)
    )
    assert more[:3] == few
    assert {(int(day[-2:]) - 1) // 5 for day in more} == {0, 1, 2, 3}


def test_gaps_are_paired_and_one_that_lacks_a_condition_has_no_place():
    counts = {
        "evening": {"tessi": [9, 49, 88], "ptessi": [10, 50, 90], "greedy": [1, 1, 1]},
        "wind": {"tessi": [20, 20, 20], "ptessi": [10, 10, None], "greedy": [None] * 3},
    }
    base = skybid.load_scenario(changes=TINY)
    planned = plan_league(base, ["greedy", "ptessi", "tessi"], 3, only=list(counts))
    rows = {
        (cell.key, seed): {"error": "failed"} if count is None else {"on_time": count}
        for condition in planned.conditions
        for (name,), cell in condition.grids[0][1].cells.items()
        for seed, count in enumerate(counts[condition.name][name], start=1)
    }
    standings = Standings(planned, rows)
    paired = stats.ttest_rel([9, 49, 88], [10, 50, 90]).confidence_interval()
    assert standings.outcomes[0].gap("tessi")[3:] == pytest.approx(tuple(paired))
    assert standings.scores["tessi"] == pytest.approx((146 / 150 + 1) / 2)
    assert standings.scores["ptessi"] == 0.75
    assert math.isnan(standings.scores["greedy"])
    assert [(name, standings.place(name)) for name in standings.order] == [
        ("tessi", 1),
        ("ptessi", 2),
        ("greedy", None),
    ]
    assert "greedy" in draw(standings)[1]


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (["magic"], "no mechanism is named 'magic'"),
        (["tessi", "tessi"], "lists 'tessi' twice"),
        (["tessi", "--only", "rain"], "no condition is named 'rain'"),
        (["tessi", "--only", "solomon"], "name their folder with --solomon"),
        (["tessi", "--solomon", "nowhere"], "nowhere: does not exist"),
        (["tessi", "--weather", "nowhere"], "nowhere: No such file"),
    ],
)
def test_bad_input_is_refused_before_anything_is_played(tmp_path, arguments, error):
    done = league(tmp_path, *arguments, check=False)
    assert done.returncode == 2
    assert error in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_a_sweep_names_only_the_settings_that_no_cell_uses(tmp_path):
    (tmp_path / "s.toml").write_text(
        "seeds = 1\n[set]\ndemand.orders = 1\nfleet.uavs = 1\ndurations.tail = 0.5\n"
        'world.slow_factor = 2\n[grid]\ndurations.distribution = ["uniform", "lognormal"]\n'
    )
    notices = in_process("sweep", "s.toml", "--workers", 1, cwd=tmp_path).stderr
    assert "Not used, as world.slow_share is 0: world.slow_factor" in notices
    assert "durations.tail" not in notices
