import json

import numpy as np
import pytest

import skybid
from tests.skybid.experiments.support import ORDERS, TIMINGS, command, python, small


def output_of(code, folder):
    with python("-c", code, cwd=folder) as process:
        out, errors = process.communicate()
    assert process.returncode == 0, errors
    return out


def test_every_public_name_loads_and_is_documented():
    assert all(
        getattr(skybid, name).__doc__ for name in set(skybid.__all__) - {"Scenario", "Summary"}
    )
    assert dir(skybid) == sorted(skybid.__all__)
    with pytest.raises(AttributeError):
        skybid.swep  # noqa: B018


def test_importing_the_package_loads_nothing_else(tmp_path):
    code = "import sys, typing, importlib; old = {*sys.modules}; import skybid; "
    assert output_of(code + "print(*{*sys.modules} - old)", tmp_path).split() == ["skybid"]


def test_without_the_extra_a_run_plays_and_a_sweep_names_what_to_install(tmp_path):
    code = """
import sys
sys.modules.update(dict.fromkeys(["dask", "distributed", "matplotlib", "pandas", "pyarrow"]))
import skybid, skybid.cli
result = skybid.run(skybid.load_scenario(changes={"demand.orders": 2}))
print(result.summary.on_time)
for attempt in (lambda: result.orders, skybid.sweep, skybid.reproduce, lambda: skybid.SweepResult):
    try:
        attempt()
    except skybid.InputError as error:
        print(error)
"""
    count, *errors = output_of(code, tmp_path).splitlines()
    assert count == "2"
    assert ["pip install 'skybid[experiments]'" in error for error in errors] == [True] * 4


def test_a_run_is_the_one_that_the_command_plays(tmp_path):
    result = skybid.run(small({"seed": 3}), out=str(tmp_path / "api"))
    command("run", "api/scenario.toml", "--transport", "local", "--out", "cli", cwd=tmp_path)
    for name in ("orders.csv", "actions.csv"):
        assert (result.folder / name).read_bytes() == (tmp_path / "cli" / name).read_bytes()
    summary = json.loads((tmp_path / "cli/summary.json").read_text())
    assert result.summary.model_dump(exclude=set(TIMINGS)).items() <= summary.items()
    assert result.actions.km.sum() == pytest.approx(summary["km"], abs=0.01)
    assert (result.orders.status == "on_time").sum() == summary["on_time"]


def test_order_names_come_back_as_they_were_written(tmp_path):
    (tmp_path / "orders.csv").write_text(ORDERS)
    result = skybid.run(small({"demand.orders": tmp_path / "orders.csv"}))
    assert list(result.orders.id) == ["007", "NA", "=1+1"]
    assert set(result.actions.order.dropna()) == {"007", "NA", "=1+1"}


def test_a_sweep_takes_numpy_values_and_ranges_and_leaves_no_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    grid = {"auction.max_risk": np.linspace(0, 1, 2), "fleet.uavs": range(1, 3)}
    runs = skybid.sweep(small(), grid, seeds=np.array([5]), workers=1, progress=False).runs
    assert runs[[*grid, "seed"]].to_numpy().tolist() == [[0, 1, 5], [0, 2, 5], [1, 1, 5], [1, 2, 5]]
    assert capsys.readouterr() == ("", "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "a sweep needs cases, or a grid"),
        ({"grid": ["tessi"]}, "a sweep needs cases, or a grid"),
        ({"cases": ["tessi"]}, "a sweep needs cases, or a grid"),
        ({"grid": {"auction.mechanism": "tessi"}}, "should be a list of values"),
        ({"scenario": {"fleet.uavs": 2}, "grid": {"fleet.uavs": [1]}}, "expected a Scenario"),
        ({"grid": {3: [1]}}, "should be a setting's dotted name"),
    ],
)
def test_a_misused_sweep_says_what_it_wants(arguments, message):
    with pytest.raises(skybid.InputError, match=message):
        skybid.sweep(**arguments)
