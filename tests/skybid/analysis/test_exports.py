import json
from collections import defaultdict

import jsonschema
import pytest
import shapely.geometry
from mcap.reader import make_reader

from protocol.messages import BODY_TYPES
from skybid.analysis.geometry import area
from skybid.analysis.schema import plain_schema
from tests.runs import at_once, in_process, order, place, play


@pytest.mark.parametrize("mechanism", ["ptessb-re", "market"])
def test_the_official_reader_reads_the_mcap_file_back(tmp_path, mechanism):
    orders = [order("a", window=(-900, -300), placed=-2000), order("b", (0, 1), (0, 2))]
    run = play(tmp_path / "run", orders, {"fleet.uavs": 2, "auction.mechanism": mechanism})
    in_process("export", run.path)
    by_topic, checkers = defaultdict(list), {}
    with (run.path / "run.mcap").open("rb") as file:
        for schema, channel, message in make_reader(file, validate_crcs=True).iter_messages():
            assert b"$ref" not in schema.data
            assert b"anyOf" not in schema.data
            if schema.id not in checkers:
                checkers[schema.id] = jsonschema.Draft7Validator(json.loads(schema.data))
            by_topic[channel.topic].append(json.loads(message.data))
            checkers[schema.id].validate(by_topic[channel.topic][-1])
    seqs = [m["seq"] for topic, own in by_topic.items() if "messages" in topic for m in own]
    assert sorted(seqs) == list(range(1, run.summary["messages"] + 1))
    last = run.actions[-1]
    assert by_topic[f"/{last['uav']}/location"][-1]["latitude"] == pytest.approx(
        float(last["to_lat"])
    )
    open_orders = [len(json.loads(shown["geojson"])["features"]) for shown in by_topic["/orders"]]
    assert (max(open_orders), open_orders[-1]) == (1, 0)
    assert "already exists" in in_process("export", run.path, check=False).stderr


def test_geojson_has_every_flight_with_longitude_first(eventful, tmp_path):
    in_process("export", eventful.path, "--out", tmp_path / "t.geojson")
    features = json.loads((tmp_path / "t.geojson").read_text())["features"]
    lines = [f["geometry"]["coordinates"] for f in features if f["properties"]["kind"] == "flight"]
    assert sorted(lines) == sorted(
        [[float(action[f"{end}_lon"]), float(action[f"{end}_lat"])] for end in ("from", "to")]
        for action in eventful.actions
        if action["kind"] == "fly"
    )


def test_the_schema_takes_real_messages_and_refuses_a_wrong_one(eventful, tmp_path):
    in_process("export", "--format", "schema", cwd=tmp_path)
    checker = jsonschema.Draft202012Validator(
        json.loads((tmp_path / "skybid-protocol.json").read_text())
    )
    one_of_each = {m.body.type: m.model_dump(mode="json") for m in eventful.messages()}
    frame = {"frame": "delivery", "wave": 1, "messages": list(one_of_each.values())}
    checker.validate(frame)
    one_of_each["bid"]["body"]["risk"] = 2
    assert not checker.is_valid(frame)


def test_no_mcap_schema_has_an_array_of_arrays(tmp_path):
    for body in BODY_TYPES.values():
        assert '"items": {"type": "array"' not in json.dumps(plain_schema(body)).replace(
            '"properties": {"items": {"type": "array"', ""
        )
    zone = {"kind": "open_zone", "zone": "z", "centre": place(0.5, 0), "radius_m": 100, "at_s": 5}
    settings = {"fleet.uavs": 2, "airspace.separation": True, "changes": [zone]}
    run = play(tmp_path / "run", [order("a"), order("b")], settings)
    at_once("export", run.path)
    with (run.path / "run.mcap").open("rb") as file:
        found = make_reader(file).iter_messages(["/messages/zones", "/messages/token"])
        checked = [
            jsonschema.validate(json.loads(message.data), json.loads(schema.data))
            for schema, _, message in found
        ]
    assert len(checked) == len(run.messages("zones", "token")) > 2


def test_geojson_is_cut_at_the_antimeridian_and_its_rings_wind_by_the_right_hand(tmp_path):
    ends = {"pickup_lat": -16.8, "pickup_lon": 179.99, "dropoff_lat": -16.8, "dropoff_lon": -179.99}
    zone = {"kind": "open_zone", "zone": "z", "centre": (-16.7, 180), "radius_m": 500, "at_s": 5}
    settings = {"area.hubs": [(-16.8, 179.99)], "fleet.uavs": 1, "changes": [zone]}
    run = play(tmp_path / "run", [order("a").model_copy(update=ends)], settings)
    at_once("export", run.path, "--format", "geojson")
    features = json.loads((run.path / "run.geojson").read_text())["features"]
    shapes = {f["properties"]["kind"]: shapely.geometry.shape(f["geometry"]) for f in features}
    assert shapes["flight"].length == pytest.approx(0.02, rel=0.05)
    assert shapes["flight"].bounds[::2] == shapes["zone"].bounds[::2] == (-180, 180)
    assert [part.exterior.is_ccw for part in shapes["zone"].geoms] == [True, True]
    assert shapes["zone"].area < 1e-4


def test_a_hole_winds_against_its_ring():
    square = ((0, 0), (3, 0), (3, 3), (0, 3), (0, 0))
    hole = ((1, 1), (1, 2), (2, 2), (2, 1), (1, 1))
    (polygon,) = shapely.geometry.shape(area(((square, hole),))).geoms
    assert (polygon.exterior.is_ccw, polygon.interiors[0].is_ccw) == (True, False)
