"""A sweep that is stopped by a real signal, and its report in a real browser."""

import shutil
import signal
import subprocess

import pandas as pd
import pytest

import skybid
from tests.runs import in_process
from tests.skybid.experiments.support import (
    PLUGINS,
    SMALL_TOML,
    python,
    sweep_with_odd_names,
    untimed,
    wait_for,
)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_a_stopped_sweep_resumes_where_it_was(tmp_path, stop):
    rule = f'auction.rule = "{PLUGINS}:Stalls"\n'
    path, stalled = tmp_path / "s.toml", tmp_path / "stalled"
    head = f"seeds = 2\nmeasures = ['km']\n{SMALL_TOML}{rule}"
    path.write_text(f"{head}[grid]\nauction.risk_weight = [1, 2, 3]")
    arguments = ("sweep", "s.toml", "--workers", "1")
    with python("-m", "skybid", *arguments, cwd=tmp_path, STALL=stalled, STALL_AT=3) as process:
        wait_for(stalled.exists)
        process.send_signal(stop)
        _, errors = process.communicate()
    if stop == signal.SIGTERM:
        assert "Stopped at 2 of 6 runs" in errors
        assert len(pd.read_csv(tmp_path / "runs/s/runs.csv")) == 2
        assert "4 runs still to play" in (tmp_path / "runs/s/report.html").read_text("utf-8")
    told = in_process(*arguments, cwd=tmp_path).stderr
    assert "Playing 4 runs into runs/s, after 2 played before" in told
    resumed = pd.read_parquet(tmp_path / "runs/s/runs.parquet")
    pd.testing.assert_frame_equal(
        untimed(resumed), untimed(skybid.sweep_file(path, workers=1).runs)
    )


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
def test_a_browser_takes_names_for_text(tmp_path):
    folder = sweep_with_odd_names(tmp_path / "sweep")
    flags = ["--headless", "--no-sandbox", "--disable-background-networking", "--dump-dom"]
    address = (folder / "report.html").as_uri()
    browser = ["chromium", *flags, f"--user-data-dir={tmp_path / 'profile'}", address]
    page = subprocess.run(browser, capture_output=True, check=True, encoding="utf-8").stdout
    assert "<h1>&lt;/title&gt;&lt;h2&gt;&amp;</h1>" in page
    assert "&lt;script&gt;document.title='x'&lt;/script&gt;</td>" in page
    assert page.count("<img ") == 4
