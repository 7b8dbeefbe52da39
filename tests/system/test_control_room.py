"""The result, the map and the control of processes, in real Chromium at two widths."""

import os
import signal

import pytest
from playwright.sync_api import expect

from skybid.scenario.city.streets import read_streets
from skybid.web.content import Extras
from skybid.web.server import serving
from tests.eventful import HOSTILE, ORDERS
from tests.runs import at_once, order, place, play, states, wait_until, write_orders
from tests.streets import write_map
from tests.system.pages import drawn, in_room, press, scrub, uav_row, watched_run


@pytest.fixture(scope="module")
def calm(tmp_path_factory):
    return play(tmp_path_factory.mktemp("calm") / "<b>calm", ORDERS[:2], {"fleet.uavs": 3})


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    """Two operators in a wind, and one order whose drop-off has its coordinates swapped."""
    orders = [order(f"o{n}", (n % 3, 1), (2, n % 4 - 2)) for n in range(12)]
    lat, lon = place(1, 1)
    stray = orders[0].model_copy(update={"id": HOSTILE, "dropoff_lat": lat - 9, "dropoff_lon": lon})
    operators = [{"name": "red"}, {"name": "blue"}]
    settings = {"fleet.uavs": 100, "weather.wind_m_s": 5, "operators": operators}
    return play(tmp_path_factory.mktemp("crowded") / "run", [*orders, stray], settings)


def test_a_finished_run_opens_on_its_result_beside_another(eventful, calm, sized_page):
    page = sized_page
    with serving(eventful.folder, port=0, extras=Extras(other=calm.folder)) as url:
        page.goto(url)
        own, other = page.locator(".run").first, page.locator(".run").last
        expect(own).to_contain_text("3 of 4 orders on time (75%)")
        expect(own).to_contain_text(f"{eventful.summary['cost_per_delivery']:.2f} EUR a delivery")
        expect(own).to_contain_text("3 promises kept")
        expect(own).to_contain_text("no time to make the window")
        expect(other).to_contain_text("<b>calm: 3 UAVs")
        expect(page.locator("#difference tr").nth(2).locator("td").last).to_have_text("-1")
        expect(page.locator("#use-0 .shapelayer path").first).to_be_attached()
        for width in (700, page.viewport_size["width"]):
            page.set_viewport_size({"width": width, "height": 900})
            fits = "(c) => Math.abs(c.querySelector('svg').clientWidth - c.clientWidth) < 2"
            wait_until(lambda fits=fits: page.locator("#use-0").evaluate(fits), 30)
        press(page.get_by_role("button", name="uav-1 died"))
        expect(page.locator("#clock")).to_have_text("0:01:40")
        expect(uav_row(page, "uav-1")).to_contain_text("dead")
        page.goto("about:blank")


def test_lists_are_filtered_and_sorted_by_keyboard_and_the_address_keeps_it(eventful, sized_page):
    page = sized_page
    with serving(eventful.folder, port=0) as url:
        page.goto(in_room(url))
        press(page.get_by_label("Sort by UAV"))
        expect(page.locator("#fleet-table td").first).to_have_text("uav-3")
        expect(page.get_by_label("Sort by UAV")).to_be_focused()
        page.get_by_label("Find a UAV").fill("uav-2")
        expect(page.locator("#fleet-table tr")).to_have_count(2)
        page.get_by_role("button", name="uav-2").focus()
        map_box = page.locator("#map").bounding_box()
        page.keyboard.press("Enter")
        expect(page.locator("#uav-lines")).to_contain_text("battery")
        assert map_box["y"] <= page.locator("#map").bounding_box()["y"]
        press(page.get_by_role("tab", name="UAV"), "ArrowRight")
        press(page.locator("#scrub"), "End")
        page.get_by_label("State", exact=True).select_option("on_time")
        press(page.get_by_label("Sort by Order").last)
        press(page.get_by_role("button", name=HOSTILE))
        wait_until(lambda: "order=" in page.evaluate("location.search"), 30)
        page.reload()
        expect(page.locator("#story")).to_contain_text(f"Order {HOSTILE} was delivered")
        expect(page.locator("#order-table td:first-child")).to_have_text(
            [HOSTILE, "first", "later"]
        )
        assert drawn(page, "[scene.chosen.uav, scene.orders.unserved.length]") == ["uav-2", 1]
        assert page.locator("img").count() == 0
        page.goto("about:blank")


def test_the_map_has_its_layers_and_keeps_to_the_city(crowded, sized_page, tmp_path):
    page = sized_page
    asked = []
    page.route("https://tile.openstreetmap.org/**", lambda r: (asked.append(r), r.fulfill(body="")))
    extras = Extras(read_streets(write_map(tmp_path / "town.osm")))
    with serving(crowded.folder, port=0, extras=extras) as url:
        page.goto(in_room(url))
        expect(page.locator("#map-key")).to_contain_text("blue")
        assert 10 < page.evaluate("page.map.ground.map.getZoom()") < 15
        assert sorted(drawn(page, "scene.labels")) == ["1", "99 UAVs"]
        credit = page.locator("#map").get_by_role("link", name="OpenStreetMap")
        expect(credit).to_have_attribute("href", "https://www.openstreetmap.org/copyright")
        flight = next(row for row in crowded.actions if float(row["km"]) > 0.9)
        scrub(page, round(float(flight["start_s"]) + 20))
        expect(uav_row(page, flight["uav"])).to_contain_text("flying")
        for layer in ("Names", "Headings", "Trails", "Wind", "Operators", "Radio range and links"):
            before = page.locator("#map > canvas").evaluate("(c) => c.toDataURL()")
            press(page.get_by_label(layer, exact=True), "Space")
            is_changed = "(c, before) => c.toDataURL() !== before"
            wait_until(
                lambda b=before, f=is_changed: page.locator("#map > canvas").evaluate(f, b), 30
            )
        page.get_by_label("Streets").uncheck()
        expect(credit).to_have_count(0)
        assert asked == []
        page.get_by_label("Online tiles").check()
        expect(credit).to_be_visible()
        expect(page.locator(".leaflet-tile").first).to_be_attached()
        page.goto("about:blank")


def test_every_process_is_killed_and_restarted_and_a_stall_is_explained(tmp_path, sized_page):
    page = sized_page
    with watched_run(tmp_path) as (run, url):
        page.goto(url)
        expect(uav_row(page, "uav-1")).to_contain_text("waiting")
        for name in ("bus", "clock"):
            press(page.get_by_label(f"Kill {name}"))
            expect(page.locator("#run-state")).to_have_text("stalled")
            expect(page.locator("#stall")).to_contain_text(f"It waits for {name} (down).")
            assert not states(run)[name]["alive"]
            press(page.get_by_label(f"Restart {name}"))
            expect(page.locator("#run-state")).to_have_text("live")
        os.kill(states(run)["uav-2"]["pid"], signal.SIGSTOP)
        expect(uav_row(page, "uav-2")).to_contain_text("paused")
        assert (states(run)["uav-2"]["alive"], states(run)["uav-2"]["paused"]) == (False, True)
        assert "paused" in at_once("status", run.path)
        os.kill(states(run)["uav-2"]["pid"], signal.SIGCONT)
        press(page.get_by_label("Kill auctioneer"))
        expect(page.locator("#banner")).to_have_text(
            "The auctioneer is down. 2 UAVs trade by radio."
        )
        expect(page.get_by_role("group", name="auctioneer")).to_contain_text("dead")
        press(page.get_by_label("Restart auctioneer"))
        expect(page.locator("#banner")).to_be_hidden()
        page.goto("about:blank")
    diaries = "".join(path.read_text() for path in run.path.glob("diagnostics/uav-*.log"))
    assert "0:00:00 won o0" in diaries


def test_orders_and_zones_are_placed_by_mouse_and_by_keyboard(tmp_path, sized_page):
    page = sized_page
    with watched_run(tmp_path, "--transport", "local", "--stay-up") as (run, url):
        page.goto(url)
        expect(uav_row(page, "uav-1")).to_be_visible()
        page.get_by_role("button", name="Place order").click()
        clicked = []
        for x, y in ((120, 150), (200, 220)):
            page.locator("#map").click(position={"x": x, "y": y})
            at = page.evaluate("(at) => page.map.ground.map.containerPointToLatLng(at)", [x, y])
            clicked += at["lat"], at["lng"]
        placed = run.wait_for("order_placed", where=lambda m: m.body.order.id.startswith("order-"))
        assert [*placed.body.order.pickup, *placed.body.order.dropoff] == pytest.approx(
            clicked, abs=4e-4
        )
        expect(page.locator("#story")).to_contain_text(placed.body.order.id)
        page.get_by_role("tab", name="Fleet").click()
        page.get_by_label("Kill auctioneer").click()
        expect(page.locator("#banner")).to_contain_text("by radio")
        press(page.get_by_role("button", name="Place zone"))
        page.keyboard.press("Enter")
        page.keyboard.press("ArrowLeft")
        page.wait_for_timeout(500)
        page.keyboard.press("Enter")
        expect(page.locator("#map-key")).to_contain_text("no-fly zone")
        assert run.wait_for("change", where=lambda m: m.body.zone).body.radius_m > 50
        page.goto("about:blank")


def test_a_live_result_has_no_future_orders_and_follows_the_run_to_its_end(tmp_path, page):
    orders = [order("a", window=(0, 900)), order("b", placed=90_000, window=(90_000, 91_000))]
    options = "--orders", write_orders(tmp_path / "two.csv", orders), "--transport", "local"
    with watched_run(tmp_path, *options, "--speed", 300) as (run, url):
        run.wait_for("order_placed")
        page.goto(url.replace("#", "?view=result#"))
        expect(page.locator(".headline h2")).to_contain_text("of 1 order on time so far")
        at_once("fleet", "end", run.path)
        expect(page.locator(".headline h2")).to_have_text("1 of 2 orders on time (50%)")
        page.goto("about:blank")


def test_a_run_in_unix_time_is_shown_by_its_dates(tmp_path, page):
    at_s = 1_777_650_000
    late = order("a", placed=at_s, window=(at_s, at_s + 3600))
    run = play(tmp_path / "run", [late], {"fleet.uavs": 1})
    assert "2026-05-01T15:40:00Z" in at_once("explain", run.path, "a")
    assert "order_placed" in at_once("log", run.path, "--until", "2026-05-01T15:40:00Z")
    with serving(run.folder, port=0) as url:
        page.goto(in_room(url))
        expect(page.locator("#clock")).to_have_text("05-01 15:40:00")
        page.goto("about:blank")
