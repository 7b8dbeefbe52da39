import json
import shutil
import sqlite3
from collections import Counter
from contextlib import closing

import pytest

from agents.mechanisms import MECHANISMS
from agents.planning.rules import RULES
from skybid.analysis.archive import Archive
from skybid.analysis.results import write_results
from skybid.analysis.story import stories_of, story_of
from skybid.experiments.chaos.in_process import try_seed
from skybid.run_folder import RunFolder
from skybid.runtime.replay import replay
from tests.eventful import FAULTS, ORDERS
from tests.runs import Run, at_once, in_process, order, play, write_orders


def logged(run, *options):
    return list(map(json.loads, at_once("log", run.path, "--json", *options).splitlines()))


def test_explain_tells_who_won_and_why_the_order_changed_hands(eventful):
    story = in_process("explain", eventful.path, "first").stdout
    winner = eventful.orders["first"]["uav"]
    assert story.startswith(f"Order first was delivered on time by {winner}")
    events = [
        "uav-1 won it with the lowest bid",
        "uav-1 fell silent",
        f"{winner} won it",
        "handed over",
    ]
    assert sorted(events, key=story.index) == events


def test_explain_tells_why_an_order_was_not_served(eventful):
    story = in_process("explain", eventful.path, "rushed").stdout
    assert "was not served: no UAV could make the window" in story
    assert "uav-1, uav-2, uav-3 declined: no place in the schedule makes the window" in story


def test_explain_knows_rejected_rows_and_unknown_ids(tmp_path):
    path = write_orders(tmp_path / "o.csv", [order("good"), order("bad", ready=5000)])
    run = play(tmp_path / "run", path)
    assert (
        "was rejected: row 3: is due 3,200 s before"
        in in_process("explain", run.path, "bad").stdout
    )
    assert in_process("explain", run.path, "none", check=False).returncode == 2


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_every_order_has_a_story_that_agrees_with_its_row(tmp_path, mechanism):
    settings = {"auction.mechanism": mechanism, "fleet.uavs": 2, "demand.batches": 2}
    run = play(tmp_path / "run", 16, settings | {"faults": FAULTS})
    with Archive(run.folder.log_path) as log:
        stories = stories_of(run.folder, log, run.orders)
        for name, row in run.orders.items():
            assert stories[name] == story_of(run.folder, log, name)
            assert (row["reason"] or f"on time by {row['uav']}") in stories[name][0].text


def test_a_time_range_and_the_counts_agree_with_the_whole_log(eventful):
    whole = logged(eventful)
    part = [message for message in whole if 900 <= message["time_s"] < 1201]
    assert logged(eventful, "--from", 900, "--until", "0:20:00") == part
    (counts,) = logged(eventful, "--counts", "--from", "0:15", "--until", "0:20")
    assert counts == {key: Counter(message[key] for message in part) for key in ("type", "sender")}
    assert (
        "expected seconds" in in_process("log", eventful.path, "--from", "noon", check=False).stderr
    )


def test_causes_lead_from_an_award_back_to_the_call_for_bids(eventful):
    award = eventful.messages("award")[0]
    chain = logged(eventful, "--causes", award.seq)
    assert [m["cause"] for m in chain[1:]] == [m["seq"] for m in chain[:-1]]
    assert [m["type"] for m in chain[-3:]] == ["announcement", "bid", "award"]


def test_replay_finds_nothing_until_the_bidding_rule_is_changed(eventful, monkeypatch):
    assert "Every answer is the same" in in_process("replay", eventful.path).stdout
    done = in_process("replay", eventful.path, "--rule", "sum-dist", check=False)
    assert (done.returncode, done.stdout.splitlines()[0]) == (1, "uav-1 answers differently.")
    honest = RULES["max-t"].bid
    monkeypatch.setattr(RULES["max-t"], "bid", lambda *arguments: honest(*arguments) + 1e-6)
    with eventful.folder.log() as log:
        found = replay(log, eventful.folder.instance().briefings(), [])
    assert found.logged == eventful.messages("bid")[0]
    assert found.replayed.body.price == pytest.approx(found.logged.body.price + 1e-6, abs=1e-9)


@pytest.mark.parametrize("seed", range(1, 16))
def test_a_run_with_any_faults_replays(tmp_path, seed):
    try_seed(seed, tmp_path / "run")
    folder = RunFolder(tmp_path / "run")
    with folder.log() as log:
        assert replay(log, folder.instance().briefings(), []) is None


def test_diff_shows_the_setting_and_the_first_message_that_differ(eventful, tmp_path):
    same = play(tmp_path / "same", ORDERS, {"fleet.uavs": 3, "faults": FAULTS})
    assert "The logs are the same" in in_process("diff", eventful.path, same.path).stdout
    other = play(tmp_path / "other", ORDERS, {"fleet.uavs": 3, "faults": FAULTS, "seed": 2})
    done = in_process("diff", eventful.path, other.path, check=False)
    first = next(a["seq"] for a, b in zip(logged(eventful), logged(other), strict=False) if a != b)
    assert done.returncode == 1
    assert done.stdout.startswith(f"seed: 1 in A, 2 in B\nThey part at message {first:,}:")


def test_a_crashed_run_answers_every_question(eventful, tmp_path):
    run = Run(shutil.copytree(eventful.path, tmp_path / "run"))
    for path in (run.folder.summary_path, run.folder.orders_path, run.folder.actions_path):
        path.unlink()
    with closing(sqlite3.connect(run.folder.log_path)) as db, db:
        db.execute("DELETE FROM messages WHERE time_s > 1000")
    assert "is not final yet" in in_process("explain", run.path, "first").stdout
    assert "had not been placed" in in_process("explain", run.path, "later").stdout
    assert "B has ended" in in_process("diff", eventful.path, run.path, check=False).stdout
    for command in ("replay", "report", "export"):
        in_process(command, run.path)


def stopped_after(seq, whole, path):
    """A copy of a run, as it would be had it been stopped after this message."""
    run = Run(shutil.copytree(whole.path, path))
    with closing(sqlite3.connect(run.folder.log_path)) as db, db:
        db.execute("DELETE FROM messages WHERE seq > ?", [seq])
    write_results(run.folder, run.folder.instance())
    return run


def test_explain_says_that_the_run_was_stopped(tmp_path):
    whole = play(tmp_path / "whole", 4, {"fleet.uavs": 2, "demand.batches": 2})
    run = stopped_after(whole.messages("award_ack")[0].seq, whole, tmp_path / "run")
    told = {name: at_once("explain", run.path, name).splitlines()[0] for name in run.orders}
    assert told["o1"] == "Order o1 was cancelled: the run was stopped."
    assert told["o4"] == "Order o4 was cancelled, and never placed: the run was stopped."


def test_a_parcel_handed_over_just_before_a_stop_is_told_as_delivered(eventful, tmp_path):
    end = next(m for m in eventful.messages("action_ended") if m.body.action.kind == "dropoff")
    run = stopped_after(end.seq, eventful, tmp_path / "run")
    assert run.orders[end.body.action.order]["status"] == "on_time"
    told = at_once("explain", run.path, end.body.action.order)
    assert f"was delivered on time by {end.recipient}, before the run stopped" in told


def test_verify_checks_a_stopped_run_as_far_as_it_went(eventful, tmp_path):
    run = stopped_after(eventful.messages("action_ended")[3].seq, eventful, tmp_path / "run")
    notice, count = in_process("verify", run.path).stdout.splitlines()
    assert notice.startswith("The run was stopped")
    assert count.startswith("0 broken invariants")
    with closing(sqlite3.connect(run.folder.log_path)) as db, db:
        db.execute("DELETE FROM messages WHERE seq = 30")
    done = in_process("verify", run.path, check=False)
    assert done.returncode == 1
    assert "messages before it are missing" in done.stdout
    run.folder.summary_path.write_text("{")
    assert "the run has not ended" in in_process("verify", run.path, check=False).stdout


@pytest.mark.parametrize("name", ["nobody", "uav-4"])
def test_replay_skips_only_a_participant_of_the_run(eventful, name):
    done = in_process("replay", eventful.path, "--skip", "uav-3", "--skip", name, check=False)
    assert done.returncode == 2
    assert f"--skip {name}: no such participant; the run has auctioneer, clock" in done.stderr
