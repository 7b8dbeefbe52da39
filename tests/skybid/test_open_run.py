import os
import shutil

import numpy as np
import pytest

import skybid
from skybid.analysis.overview import overview_of
from tests.runs import in_process
from tests.runs import skybid as command


def test_a_stored_run_opens_with_its_messages_and_plots_itself(eventful):
    run = skybid.open_run(eventful.path)
    assert run.summary.model_dump() == eventful.summary
    assert len(run.messages) == run.summary.messages
    closed = run.messages.query("type == 'order_closed'").body
    assert {body["order"]: body["status"] for body in closed} == dict(
        run.orders[["id", "status"]].values
    )
    figure = run.plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert "uav-1 died" in {text.get_text() for axes in figure.axes for text in axes.texts}


def test_a_crashed_run_is_worked_out_from_its_log_and_left_as_it_is(eventful, tmp_path):
    copy = shutil.copytree(eventful.path, tmp_path / "run")
    (copy / "summary.json").unlink()
    assert skybid.open_run(copy).summary.on_time == eventful.summary["on_time"]
    assert not (copy / "summary.json").exists()
    with pytest.raises(skybid.InputError, match="is not a run folder"):
        skybid.open_run(tmp_path)


def test_the_use_of_the_fleet_adds_up_to_its_actions(eventful):
    folder = eventful.folder
    overview = overview_of(folder.orders_path.read_bytes(), folder.actions_path.read_bytes())
    busy_s = sum(float(row["end_s"]) - float(row["start_s"]) for row in eventful.actions)
    charted_s = sum(np.dot(use, np.diff(overview.times_s)) for use in overview.use.values())
    assert charted_s == pytest.approx(busy_s, rel=1e-3)
    assert min(sum(overview.use[kind]) for kind in ("carry", "fly")) > 0


def test_help_is_grouped_by_task_and_the_shell_completes_commands():
    text = in_process("--help").stdout
    assert text.index("Play a run") < text.index("Look into a run") < text.index("explain")
    assert "Commands" not in text
    asking = {"_SKYBID_COMPLETE": "complete_bash", "COMP_WORDS": "skybid ex", "COMP_CWORD": "1"}
    assert command(env=os.environ | asking).stdout.split() == ["explain", "export"]
