import json
import sys
from pathlib import Path

import pytest

import stnu
from skybid.cli import main


@pytest.fixture
def skybid_stnu(tmp_path, monkeypatch, capsys):
    """Runs the command in a folder with `safe.json`, `risky.stnu` and `chain.json`."""
    monkeypatch.chdir(tmp_path)
    for name, deadline in [("safe.json", 11), ("risky.stnu", 9)]:
        stnu.write(one_link("C", deadline), name)
    steps = [{"low": 120, "high": 240}, {"low": 90, "high": 180, "earliest": 300, "latest": 400}]
    Path("chain.json").write_text(json.dumps({"steps": steps}))

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["skybid", "stnu", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def one_link(end, deadline):
    network = stnu.Network()
    network.add_link("A", end, (1, 11))
    network.add_constraint("origin", end, high=deadline)
    return network


def test_check_prints_a_line_of_json_for_each_file(skybid_stnu):
    code, out, err = skybid_stnu("check", "./safe.json", "risky.stnu", "--json")
    safe, risky = map(json.loads, out.splitlines())
    assert (code, err) == (0, "")
    assert (safe["file"], safe["controllable"], safe["ddc"]) == ("./safe.json", True, 1)
    assert (risky["controllable"], round(risky["ddc"], 3)) == (False, 0.851)
    assert risky["conflict"]["amount"] == 2


def test_check_tells_the_conflict_in_words(skybid_stnu):
    assert skybid_stnu("check", "risky.stnu")[1].splitlines() == [
        "risky.stnu: not controllable, DDC 0.8507",
        "  These clash by 2:",
        "    A must be at least 0 after Z",
        "    C may come as late as 11 after A",
        "    C must be at most 9 after Z",
    ]


def test_check_can_simulate_and_draw(skybid_stnu):
    _, out, _ = skybid_stnu("check", "risky.stnu", "--json", "--simulate=50000", "--draw=n.svg")
    assert json.loads(out)["simulated"] == pytest.approx(0.8, abs=0.01)
    assert "<svg" in Path("n.svg").read_text()


def test_a_bad_file_does_not_stop_the_others(skybid_stnu):
    code, out, err = skybid_stnu("check", "chain.json", "absent.json", "safe.json")
    assert (code, out) == (2, "safe.json: controllable, DDC 1.0000\n")
    assert "chain.json: it holds a chain" in err
    assert "absent.json: No such file" in err


def test_names_cannot_steer_the_terminal(skybid_stnu):
    stnu.write(one_link("\x1b[2J\n\ud800", 9), "odd.json")
    assert r"\x1b[2J\n\ud800 must be at most 9" in skybid_stnu("check", "odd.json")[1]


def test_a_long_conflict_is_cut_in_words_but_whole_in_json(skybid_stnu):
    steps = [stnu.Step(stnu.Uniform(1, 2))] * 49 + [stnu.Step(stnu.Uniform(1, 2), latest=75)]
    stnu.write(stnu.Chain(steps).to_network(), "long.json")
    record = json.loads(skybid_stnu("check", "long.json", "--json")[1])
    lines = skybid_stnu("check", "long.json")[1].splitlines()[2:]
    assert len(record["conflict"]["bounds"]) == 101
    assert (len(lines), lines[20].strip()) == (40, "... and 62 more ...")


def test_chain_prints_both_measures(skybid_stnu):
    record = json.loads(skybid_stnu("chain", "chain.json", "--json")[1])
    assert record["controllable"] is False
    assert record["ddc"] == pytest.approx(0.9752, abs=1e-4)
    assert record["exact"] == pytest.approx(1 - 20**2 / 2 / (120 * 90), abs=1e-5)
    assert "DDC 0.9752, exact chance of success 0.9815" in skybid_stnu("chain", "chain.json")[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("chain safe.json", "safe.json: it holds a network"),
        ("chain .", ".: Is a directory"),
        ("chain chain.json --alpha 2", "alpha must be"),
        ("check safe.json --tolerance nan", "tolerance must be"),
        ("check safe.json --draw safe.json", "must end in one of"),
        ("check safe.json risky.stnu --draw n.png", "one network"),
        ("check safe.json --draw absent/n.png", "absent/n.png: No such file"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(skybid_stnu, arguments, cause):
    code, _, err = skybid_stnu(*arguments.split())
    assert code == 2
    assert cause in err


def test_drawing_without_matplotlib_names_the_extra(skybid_stnu, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    code, _, err = skybid_stnu("chain", "chain.json", "--draw", "n.png")
    assert code == 2
    assert "skybid[plots]" in err
