"""The scripts behind the published figures still run, at a small size."""

import runpy
from pathlib import Path

import numpy as np

SCRIPTS = Path(__file__).resolve().parents[2] / "scripts" / "benchmarks"


def test_with_one_window_both_measures_predict_dispatch():
    script = runpy.run_path(str(SCRIPTS / "stnu_accuracy.py"))
    results = script["measure"](script["KINDS"]["uniform"], all_tight=False, seed=7)
    for measure in ("ddc", "exact"):
        assert np.corrcoef(results[measure], results["rate"])[0, 1] ** 2 > 0.99


def test_the_benchmarks_schedules_are_in_doubt():
    script = runpy.run_path(str(SCRIPTS / "stnu_speed.py"))
    assert 0.5 < script["general_success"](script["schedule"](5)) < 0.99
    assert len(script["tangle"](40).events) == 41
