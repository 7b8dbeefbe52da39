"""The page, in real Chromium."""

import json
import threading
import urllib.error
import urllib.request
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from skybid.web.server import serving
from tests.eventful import HOSTILE
from tests.leaderless import play_outage, play_split
from tests.runs import (
    in_process,
    live_run,
    order,
    place,
    play,
    states,
    wait_until,
)
from tests.system.pages import drawn, in_room, scrub, uav_row, watched_run


@pytest.mark.parametrize("transport", ["zmq", pytest.param("local", marks=pytest.mark.slow)])
def test_killing_a_uav_from_the_page_sends_its_orders_to_another(tmp_path, page, transport):
    with watched_run(tmp_path, "--transport", transport) as (run, url):
        page.goto(url)
        expect(uav_row(page, "uav-1")).to_contain_text("o0")
        page.get_by_label("Kill uav-1").click()
        expect(uav_row(page, "uav-1")).to_contain_text("dead")
        expect(uav_row(page, "uav-2")).to_contain_text("o0")
        expect(uav_row(page, "uav-1")).not_to_contain_text("o0")
        assert transport == "local" or not states(run)["uav-1"]["alive"]
        page.get_by_label("Restart uav-1").click()
        expect(uav_row(page, "uav-1")).not_to_contain_text("dead")
        page.get_by_label("Cut off uav-2").click()
        run.wait_for("uav_silent", where=lambda message: message.body.uav == "uav-2")
        expect(uav_row(page, "uav-1")).to_contain_text("o0")
        page.goto("about:blank")
    in_process("replay", run.path)


def test_scrubbing_a_finished_run_shows_each_moment(eventful, page):
    with serving(eventful.folder, port=0) as url:
        page.goto(in_room(url))
        expect(page.locator("#timeline")).to_contain_text("uav-3")
        scrub(page, 50)
        expect(uav_row(page, "uav-1")).to_contain_text("first")
        scrub(page, 600)
        expect(uav_row(page, "uav-1")).to_contain_text("dead")
        expect(page.locator("#clock")).to_have_text("0:10:00")
        flight = next(a for a in eventful.actions if a["kind"] == "fly" and a["order"] == "first")
        scrub(page, round((float(flight["start_s"]) + float(flight["end_s"])) / 2))
        expect(uav_row(page, flight["uav"])).to_contain_text("flying empty")
        longitudes = drawn(page, "scene.fleet.map((uav) => uav.position[1])")
        halfway = (float(flight["from_lon"]) + float(flight["to_lon"])) / 2
        assert longitudes[int(flight["uav"][4:]) - 1] == pytest.approx(halfway, abs=2e-4)
        page.get_by_label("Speed").select_option("1200")
        page.get_by_role("button", name="Play").click()
        expect(page.locator("#tally")).to_have_text("3 on time · 1 unserved")
        page.get_by_role("button", name=flight["uav"], exact=True).click()
        scrub(page, round(float(flight["end_s"]) + 1))
        expect(page.locator("#chain")).to_contain_text("pickup")
        expect(page.get_by_label("Kill uav-1")).to_have_count(0)

        scrub(page, 10)
        page.get_by_role("tab", name="Auctions").click()
        expect(page.locator("#auction")).to_contain_text("wins first")
        page.get_by_role("tab", name="Messages").click()
        page.get_by_label("Type", exact=True).select_option("award")
        expect(page.locator("#message-table tr")).to_have_count(2)
        page.locator("#message-table button").first.click()
        expect(page.locator("#message-detail")).to_contain_text("announcement")
        page.goto("about:blank")


def test_the_map_shows_a_zone_and_the_way_round_it_and_the_api_has_a_page(tmp_path, page):
    circle = {"zone": HOSTILE, "centre": place(3, 0), "radius_m": 600}
    settings = {"fleet.uavs": 1, "changes": [{"kind": "open_zone", "at_s": 60, **circle}]}
    run = play(tmp_path / "run", [order("a", (1, 0), (5, 0))], settings)
    picked_up, handed_over = (row for row in run.actions if row["kind"] != "fly")
    with serving(run.folder, port=0) as url:
        page.goto(in_room(url))
        expect(page.locator("#timeline")).to_contain_text("uav-1")
        expect(page.locator("#map-key")).to_contain_text("no-fly zone")
        scrub(page, round((float(picked_up["end_s"]) + float(handed_over["start_s"])) / 2))
        expect(uav_row(page, "uav-1")).to_contain_text("carrying")
        lats = drawn(page, "scene.zones[0].polygons[0][0].map(([lat]) => lat)")
        assert not min(lats) < drawn(page, "scene.fleet[0].position[0]") < max(lats)
        page.get_by_label("Zones").uncheck()
        wait_until(lambda: drawn(page, "scene.zones") == [], 30)
        page.goto(f"{url}docs")
        expect(page.get_by_text("/api/orders/{order}/cancel")).to_be_visible()
        page.goto("about:blank")


def test_a_split_fleet_shows_both_holders_and_its_radio(tmp_path, page):
    run = play_split(tmp_path / "run")
    second = run.messages("start_action", order="a")[1]
    with serving(run.folder, port=0) as url:
        page.goto(in_room(url))
        expect(page.locator("#timeline")).to_contain_text("uav-2")
        scrub(page, round(second.time_s + 1))
        for uav in ("uav-1", "uav-2"):
            expect(uav_row(page, uav).get_by_role("button", name="a", exact=True)).to_be_visible()
        expect(page.locator("#tally")).to_have_text("1 claimed")
        expect(page.get_by_role("tab", name="Auctions")).to_be_hidden()
        assert drawn(page, "scene.links.length") > 0
        page.goto("about:blank")


def test_orders_have_holders_while_the_auctioneer_is_dead(tmp_path, page):
    run = play_outage(tmp_path / "run")
    start = run.messages("start_action", order="a")[0]
    with serving(run.folder, port=0) as url:
        page.goto(in_room(url))
        expect(page.locator("#timeline")).to_contain_text("uav-2")
        scrub(page, round(start.time_s + 1))
        expect(page.locator("#tally")).to_have_text("1 awarded · 1 unserved")
        expect(page.locator("#banner")).to_have_text(
            "The auctioneer is down. 2 UAVs trade by radio."
        )
        expect(page.locator("#timeline")).to_contain_text("auctioneer")
        page.get_by_role("tab", name="Orders").click()
        expect(page.locator("#order-table")).to_contain_text(start.sender)
        page.goto("about:blank")


def test_the_first_view_does_not_wait_for_plotly(eventful, page):
    page.route("**/plotly.js", lambda route: route.fulfill(content_type="text/javascript", body=""))
    with serving(eventful.folder, port=0) as url:
        page.goto(in_room(url))
        expect(uav_row(page, "uav-3")).to_be_visible()
        has_ink = (
            "(c) => c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(Boolean)"
        )
        assert page.locator("#map > canvas").evaluate(has_ink)
        waiting = "(chart) => getComputedStyle(chart, '::before').content"
        assert "Drawing" in page.locator("#timeline").evaluate(waiting)
        page.goto("about:blank")


def test_the_report_works_alone_on_a_phone_and_shows_ids_as_text(eventful, page, tmp_path):
    in_process("report", eventful.path, "--out", tmp_path / "report.html")
    page.set_viewport_size({"width": 380, "height": 760})
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("#result")).to_contain_text("3 of 4 orders on time")
    page.get_by_role("button", name="Control room").click()
    page.get_by_role("tab", name="Orders").click()
    page.get_by_role("button", name=HOSTILE).click()
    expect(page.locator("#story")).to_contain_text(f"Order {HOSTILE} was delivered on time")
    assert page.title() == "skybid: run"
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_promises_and_offers_show_in_the_orders_and_the_auctions(tmp_path, page):
    rivals = [order(name, window=(2500, 2700)) for name in "ab"]  # One UAV can fly only one.
    settings = {"fleet.uavs": 1, "auction.mechanism": "market", "auction.market.promise": True}
    run = play(tmp_path / "run", rivals, settings)
    names = {row["answer"]: name for name, row in run.orders.items()}
    with serving(run.folder, port=0) as url:
        page.goto(in_room(url))
        expect(page.locator("#map-key")).to_contain_text("promised")
        scrub(page, 1)
        page.get_by_role("tab", name="Orders").click()
        expect(page.locator("#order-table")).to_contain_text("promised")
        for answer, words in (("yes", "That kept the promise."), ("no", "Offered 0:")):
            page.locator("#order-table").get_by_text(names[answer], exact=True).click()
            expect(page.locator("#story")).to_contain_text(words)
        page.get_by_role("tab", name="Auctions").click()
        expect(page.locator("#auction-rounds")).to_contain_text(f"says no to {names['no']}")


def test_street_tiles_are_those_of_the_city(eventful, page):
    asked = []

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append([int(part) for part in self.path.split("/")[1:]])
            self.send_response(200)
            self.send_header("Access-Control-Allow-Origin", "*")
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as tiles:
        threading.Thread(target=tiles.serve_forever, daemon=True).start()
        source = f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}"
        with serving(eventful.folder, 0, source) as url:
            page.goto(in_room(url))
            wait_until(lambda: asked)
            expect(page.get_by_label("Online tiles")).to_be_checked()
            page.goto("about:blank")
        tiles.shutdown()
    # At zoom 8, Amsterdam lies in tile 131, 84.
    assert {(x >> (zoom - 8), y >> (zoom - 8)) for zoom, x, y in asked} == {(131, 84)}


def test_controls_need_the_token_and_the_page_s_own_origin(tmp_path):
    with live_run(tmp_path / "run", "--uavs", 2, "--speed", 30, "--transport", "local") as run:
        run.wait_for("tick")
        with serving(run.folder, port=0) as link:
            url, token = link.split("#")

            def status(uav="uav-1", **headers):
                body = json.dumps({"uav": uav, "kind": "kill"}).encode()
                headers["Content-Type"] = "application/json"
                try:
                    return urllib.request.urlopen(
                        urllib.request.Request(f"{url}api/faults", body, headers)
                    ).status
                except urllib.error.HTTPError as error:
                    return error.code

            bearer = {"Authorization": f"Bearer {token}"}
            assert status() == status(Authorization="Bearer wrong") == 403
            assert status(**bearer, Origin="http://127.0.0.1:1") == 403
            assert status(**bearer, Host="elsewhere.test") == 403
            assert (status("clock", **bearer), status("uav-9", **bearer)) == (422, 409)
            in_process("cut", run.path, "uav-2", "--for", 60)
            run.wait_for("fault")
            assert [(f.kind, f.target) for f in run.bodies("fault")] == [("partition", "uav-2")]
            assert status(**bearer) == 200
    assert "is not going on" in in_process("cut", run.path, "uav-2", check=False).stderr
