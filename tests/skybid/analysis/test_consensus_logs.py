"""What the readers of a log make of runs with no auctioneer."""

import json
from collections import Counter
from types import SimpleNamespace
from urllib.request import urlopen

import jsonschema
import pytest
from mcap.reader import make_reader

from protocol.bus.router import Router
from skybid.analysis.archive import Archive
from skybid.analysis.order_state import state_in
from skybid.analysis.results import Summary, read_summary
from skybid.analysis.schema import protocol_schema
from skybid.analysis.story import stories_of, story_of
from skybid.analysis.story_lines import Line, folded
from skybid.experiments.measures import COUNTS, checked_measures
from skybid.runtime.progress import _Watcher
from skybid.web import content
from skybid.web.holder_feed import HolderFeed
from skybid.web.server import serving
from tests.leaderless import CBBA, play_outage, play_split
from tests.runs import at_once, in_process, order, play


@pytest.fixture(scope="module")
def split(tmp_path_factory):
    return play_split(tmp_path_factory.mktemp("split") / "run")


@pytest.fixture(scope="module")
def short_range(tmp_path_factory):
    """With no cellular link, so that orders travel by radio alone."""
    cut = {"kind": "partition", "at_s": 100}
    settings = {"fleet.uavs": 4, "radio.range_m": 1500, "demand.batches": 4, "faults": [cut]}
    return play(tmp_path_factory.mktemp("short") / "run", 16, CBBA | settings)


def assert_told_in_order(story, *events):
    assert sorted(events, key=story.index) == list(events), story


def state_after(run, message):
    with run.folder.log() as log:
        return state_in(SimpleNamespace(last_seq=lambda: message.seq, messages=log.messages), "a")


def test_the_summary_counts_wasted_flights_and_the_messages_of_consensus(split):
    summary = read_summary(split.folder)
    first_claim_s = split.messages("claim")[0].time_s
    assert (summary.on_time, summary.wasted_flights) == (1, 1)
    assert summary.notice_s == pytest.approx(1200 - first_claim_s, abs=0.1)
    trade = split.messages("winning_bids", "order_news", "reauction")
    assert summary.auction_messages == len(trade)
    assert "1 wasted flight," in summary.describe(split.path)
    assert "an auction" not in summary.describe(split.path)


def test_wasted_flights_is_a_measure_that_an_old_summary_lacks(eventful):
    assert set(checked_measures(["wasted_flights"])) < set(COUNTS)
    old = eventful.summary
    assert old.pop("wasted_flights") == 0
    assert Summary.model_validate(old).wasted_flights is None


def test_explain_tells_of_two_uavs_that_flew_for_one_parcel(split):
    carrier = split.orders["a"]["uav"]
    assert_told_in_order(
        at_once("explain", split.path, "a"),
        "Announced by the order feed",
        "claimed it at a cost of",
        "held it too",
        "set out for it.",
        "set out for it too",
        f"3.0 km in vain, as {carrier} got the parcel",
        "Closed as on time in the customers' book",
    )


def test_explain_tells_of_an_outage_and_the_adoption(tmp_path):
    run = play_outage(tmp_path / "run", until_s=600)
    story = at_once("explain", run.path, "a")
    assert_told_in_order(story, "auctioneer was down", "claimed it", "came back", "adopted")
    assert "Auction 0" not in story
    assert story.count("adopted") == 1
    with Archive(run.folder.log_path) as log:
        assert stories_of(run.folder, log, ["a"]) == {"a": story_of(run.folder, log, "a")}


def test_explain_tells_of_a_take_off_that_is_logged_before_its_claim(tmp_path):
    run = play(tmp_path / "run", [order("a", window=(0, 900))], CBBA | {"fleet.uavs": 1})
    assert_told_in_order(at_once("explain", run.path, "a"), "claimed it", "set out", "reached")


def test_explain_leaves_out_the_later_outages_of_many(tmp_path):
    kills = [
        {"kind": "kill", "target": "auctioneer", "at_s": at_s, "until_s": at_s + 20}
        for at_s in range(100, 700, 100)
    ]
    run = play(tmp_path / "run", [order("a", window=(2000, 2600))], {"faults": kills})
    story = at_once("explain", run.path, "a")
    assert (story.count("went down"), story.count("came back")) == (3, 2)


def test_explain_says_nothing_of_claims_that_awards_made(tmp_path):
    run = play(tmp_path / "run", [order("a")], {"fleet.uavs": 2})
    assert run.messages("claim")
    story = at_once("explain", run.path, "a")
    assert not any(word in story for word in ("claim", "set out", "Announced"))


def test_stories_tell_who_passed_an_order_on_and_who_outbid_whom(short_range):
    with Archive(short_range.folder.log_path) as log:
        stories = stories_of(short_range.folder, log, short_range.orders)
    told = " ".join(line.text for story in stories.values() for line in story)
    assert "passed it on by radio" in told
    assert "was outbid by uav-" in told


def test_a_story_is_short_however_often_its_order_changes_hands():
    lines = [Line(at, f"line {at}") for at in range(100)]
    claimants = {at: f"uav-{1 + at % 2}" for at in range(100) if at != 50}
    assert [line.text for line in folded(lines, claimants)] == [
        *("line 0", "line 1"),
        "Up to 0:01:36 it was claimed or let go 94 more times, by uav-1, uav-2.",
        *("line 50", "line 97", "line 98", "line 99"),
    ]


def test_an_order_is_open_as_soon_as_its_holder_is_killed(tmp_path):
    kill = {"kind": "kill", "target": "uav-1", "at_s": 100, "until_s": 400}
    settings = CBBA | {"fleet.uavs": 1, "faults": [kill]}
    run = play(tmp_path / "run", [order("a", window=(1800, 2400))], settings)
    first, second = run.messages("claim")
    events = first, run.messages("fault")[0], second
    assert [(s.state, s.uav) for s in (state_after(run, event) for event in events)] == [
        ("awarded", "uav-1"),
        ("open", None),
        ("awarded", "uav-1"),
    ]
    assert "uav-1 went down, and its claim with it" in at_once("explain", run.path, "a")


@pytest.mark.parametrize("agent", ["uav-2", "customers"])
def test_the_log_of_an_agent_has_the_broadcasts_that_the_bus_gave_it(short_range, agent):
    router = Router(short_range.folder.instance().briefings().clock)
    given = set()
    for message in short_range.messages():
        router.absorb([message])
        given |= {m.seq for m in router.inboxes[agent] if m.recipient == "radio"}
    options = "log", short_range.path, "--json", "--agent", agent
    shown = list(map(json.loads, at_once(*options).splitlines()))
    others = {m.seq for m in short_range.messages() if m.recipient == "radio" and m.sender != agent}
    assert set() < given < others
    heard = {message["seq"] for message in shown} & others
    # The last broadcasts are still on the air as the run ends.
    end_s = shown[-1]["time_s"]
    assert heard - {m["seq"] for m in shown if m["time_s"] > end_s - 0.1} <= given <= heard
    counts = json.loads(at_once(*options, "--counts"))
    assert counts["type"] == Counter(message["type"] for message in shown)
    assert at_once(*options, "--follow") == at_once(*options)


def test_the_new_messages_have_short_lines(split):
    text = at_once("log", split.path)
    assert "bids=(a:uav-1:under_way)" in text
    assert "hearers=(customers:uav-1+uav-2" in text


def test_a_consensus_run_exports_replays_and_compares(split, short_range, tmp_path):
    at_once("export", split.path, "--out", tmp_path / "run.mcap")
    with (tmp_path / "run.mcap").open("rb") as file:
        bids = []
        for schema, _, message in make_reader(file).iter_messages():
            record = json.loads(message.data)
            jsonschema.Draft7Validator(json.loads(schema.data)).validate(record)
            bids += record.get("body", {}).get("bids", [])
    assert bids[0].keys() == {"order", "uav", "firmness", "score"}
    one_of_each = {m.body.type: m.model_dump(mode="json") for m in short_range.messages()}
    frame = {"frame": "delivery", "wave": 1, "messages": list(one_of_each.values())}
    jsonschema.Draft202012Validator(protocol_schema()).validate(frame)
    assert "Every answer is the same" in at_once("replay", split.path)
    assert "The logs are the same" in at_once("diff", split.path, split.path)
    assert "They part at" in in_process("diff", split.path, short_range.path, check=False).stdout


def test_progress_counts_the_orders_that_the_customers_close(short_range):
    watcher = _Watcher(short_range.folder)
    with short_range.folder.log() as log:
        assert list(watcher.news(log)) == []
    assert (watcher.closed, watcher.submitted) == (16, 0)
    assert watcher.on_time == short_range.summary["on_time"]


def test_the_page_gets_the_same_holders_in_chunks_of_any_size(split, monkeypatch):
    with serving(split.folder, port=0) as url:
        whole = json.load(urlopen(f"{url}api/events"))["events"]
        assert json.load(urlopen(f"{url}api/events"))["events"] == whole
    assert max(len(body.get("uavs", ())) for *_, body in whole) == 2
    monkeypatch.setattr(content, "_MESSAGES_A_CHUNK", 37)
    feed, seq, events = HolderFeed(), 0, []
    with Archive(split.folder.log_path) as log:
        while seq < log.last_seq():
            chunk, seq = content.events_json(split.folder, log, feed, seq)
            events += json.loads(chunk)["events"]
    # Each chunk says anew which UAVs are on the radio.
    assert [e for e in events if e[3]["type"] != "radio"] == [
        e for e in whole if e[3]["type"] != "radio"
    ]
