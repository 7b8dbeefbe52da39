"""The API's lists, and its times in a run that has a date."""

import json
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest

from skybid.web.server import serving
from tests.eventful import ORDERS
from tests.runs import live_run, place, play


def get(url, path, body=None):
    address, _, token = url.partition("#")
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    data = body and json.dumps(body).encode()
    return json.load(urlopen(Request(f"{address}api/{path}", data, headers)))


def test_pages_hold_every_order_once_as_the_table_has_it(eventful):
    with serving(eventful.folder, port=0) as url:
        first = get(url, "orders?limit=3")
        last = get(url, f"orders?limit=3&offset={first['next_offset']}")
        unserved = get(url, "orders?state=unserved")
        uavs = get(url, "uavs")["items"]
    assert (first["total"], last["next_offset"]) == (len(ORDERS), None)
    listed = {each["order"]["id"]: each["state"] for each in first["items"] + last["items"]}
    assert listed == {name: row["status"] for name, row in eventful.orders.items()}
    assert [each["order"]["id"] for each in unserved["items"]] == ["rushed"]
    assert "now_at" not in first["items"][0]
    by_name = {uav["uav"]: uav for uav in uavs}
    for uav, row in {row["uav"]: row for row in eventful.actions}.items():
        assert by_name[uav]["battery_s"] == pytest.approx(float(row["battery_s"]), abs=0.1)


def test_dated_orders_give_their_own_dates_back(tmp_path):
    ends = ",".join(map(str, (*place(1, 0), *place(2, 0))))
    (table := tmp_path / "orders.csv").write_text(
        "id,placed,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,earliest,latest\n"
        f"a,2026-05-01T18:00+02:00,{ends},2026-05-01T18:20+02:00,2026-05-01T18:40+02:00\n"
    )
    with serving(play(tmp_path / "run", table, {"fleet.uavs": 1}).folder, port=0) as url:
        state = get(url, "orders/a")
    assert state["order"]["latest_at"] == "2026-05-01T18:40:00+02:00"
    assert "2026-05-01T18:20" <= state["delivered_at"] < "2026-05-01T18:40"


def test_a_live_run_takes_iso_times_and_lists_what_is_in_hand(tmp_path):
    options = "--stay-up", "--uavs", 1, "--transport", "local"
    with live_run(
        tmp_path / "run", *options, "--set", "weather.start=2026-05-01T18:00+02:00"
    ) as run:
        run.wait_for("heartbeat")
        with serving(run.folder, port=0) as url:
            new = {"id": "a", "pickup": place(1, 0), "dropoff": place(2, 0)}
            state = get(url, "orders", new | {"latest_at": "2026-05-01T17:30Z"})
            assert state["order"]["latest_s"] == 5400
            for wrong in ({"latest_at": 5400}, {"latest_at": "2026-05-01T19:00", "latest_s": 1}):
                with pytest.raises(HTTPError, match="422"):
                    get(url, "orders", new | wrong)
            get(url, "zones", {"id": "fire", "centre": place(-2, 2), "radius_m": 200})
            run.wait_for("claim")
            assert get(url, "uavs")["items"][0]["orders"] == ["a"]
            assert [zone["id"] for zone in get(url, "zones")["items"]] == ["fire"]


def test_a_refusal_speaks_of_times_as_the_request_did(tmp_path):
    options = "--stay-up", "--uavs", 1, "--transport", "local"
    new = {"id": "a", "pickup": place(1, 0), "dropoff": place(2, 0)}
    cases = [
        ({"latest_at": "2026-05-01T17:00"}, "due at 2026-05-01T17:00:00+02:00, and cannot"),
        ({"ready_at": "2026-07-01T17:00"}, "ready_at is over 31 days ahead: the run is at 2026-05"),
        ({"latest_at": "2026-05-01T19:00", "due_in_s": 60}, "give due_in_s or latest_at"),
        ({"latest_s": -3600}, "due at -3600 s"),
    ]
    with live_run(
        tmp_path / "run", *options, "--set", "weather.start=2026-05-01T18:00+02:00"
    ) as run:
        run.wait_for("heartbeat")
        with serving(run.folder, port=0) as url:
            for wrong, words in cases:
                with pytest.raises(HTTPError) as refusal:
                    get(url, "orders", new | wrong)
                assert words in json.load(refusal.value)["detail"]
