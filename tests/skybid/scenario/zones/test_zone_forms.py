"""Known zones, written in random combinations of forms, come back the same or are refused."""

import gzip
import json
import random
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import pytest

from skybid.scenario.zones.limits import Datum
from skybid.scenario.zones.reader import read_zones
from skybid.support.errors import InputError
from tests.skybid.scenario.zones.zone_files import esri, geojson, kml, kml_polygon, zipped

ZERO = datetime(2026, 5, 4, tzinfo=UTC)
UNITS = {"m": (1, ["m", "M", "metres", "Meters"], 0), "ft": (0.3048, ["ft", "FT", "Feet"], 1)}
DATUMS = {Datum.GROUND: (["AGL", "SFC", "gnd"], 0), Datum.SEA: (["AMSL", "MSL", "ALT"], 1)}
SIDE_WORDS = [
    ("lower", "upper"),
    ("lower limit", "upper limit"),
    ("floor", "ceiling"),
    ("min altitude", "max altitude"),
    ("dist vert lower", "dist vert upper"),
]
TIME_WORDS = [
    ("start date time", "end date time"),
    ("from", "to"),
    ("valid from", "valid until"),
    ("active from", "active until"),
    ("start validity", "end validity"),
]
SPELLINGS = [
    lambda words: words.replace(" ", "_"),
    lambda words: words.upper().replace(" ", ""),
    lambda words: words[0] + words.title().replace(" ", "")[1:],
    str.capitalize,
]


def height(rng, name, is_upper):
    """Keys that give a random limit, its metres and its datum."""
    if rng.random() < 0.15:
        level = rng.randint(200, 300) if is_upper else rng.randint(5, 9)
        as_object = json.dumps({"value": level, "unit": 6, "referenceDatum": 2})
        value = rng.choice([f"FL{level}", f"FL {level:03}", as_object])
        return {name: value}, level * 30.48, Datum.PRESSURE
    amount = rng.randint(2000, 9000) if is_upper else rng.randint(1, 500)
    unit, (unit_m, unit_words, unit_code) = rng.choice(list(UNITS.items()))
    datum, (datum_words, datum_code) = rng.choice(list(DATUMS.items()))
    unit_word = rng.choice(unit_words)
    datum_word = rng.choice(datum_words)
    forms = [
        {name: f"{amount} {unit_word} {datum_word}"},
        {name: f"{amount:,}{unit_word} {datum_word}"},
        {name: amount, f"{name} unit": unit_word, f"{name} reference": datum_word},
        {f"{name} val": str(amount), f"{name} uom": unit_word, f"{name} code": datum_word},
        {name: amount, f"{name} uom": f"{unit_word} {datum_word}"},
        {f"{name} {unit}": amount, f"{name} ref": datum_word},
        {name: json.dumps({"unit": unit_code, "referenceDatum": datum_code, "value": amount})},
    ]
    return rng.choice(forms), amount * unit_m, datum


def written_time(rng, moment):
    local = moment.astimezone(timezone(timedelta(minutes=rng.choice([-420, 120, 330]))))
    forms = [
        local.isoformat(),
        local.strftime("%d.%m.%Y %H:%M%z"),
        moment.strftime("%Y-%m-%dT%H:%MZ"),
        moment.strftime("%Y/%m/%d %H:%M:%S.000Z"),
        moment.strftime("%d %b %Y %H%M UTC"),
        moment.strftime("%y%m%d%H%M"),
        int(moment.timestamp()) * rng.choice([1, 1000]),
    ]
    return rng.choice(forms)


def written_file(rng, ring, keys):
    rows = "".join(f"<tr><td>{key}</td><td>{value}</td></tr>" for key, value in keys.items())
    described = f"<description><![CDATA[<table>{rows}</table>]]></description>"
    name, text = rng.choice(
        [
            ("z.geojson", json.dumps(geojson(ring, **keys))),
            ("z.json", json.dumps(esri(ring[:: rng.choice([1, -1])], **keys))),
            ("doc.kml", kml(kml_polygon(ring), **keys)),
            ("doc.kml", kml(described + kml_polygon(ring))),
        ]
    )
    data = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return rng.choice([data, gzip.compress(data), zipped({name: data})])


def test_a_zone_comes_back_the_same_or_is_refused():
    refused = cut = 0
    for seed in range(1000):
        rng = random.Random(seed)
        lon = round(rng.uniform(-170, 170), 4)
        lat = round(rng.uniform(-60, 60), 4)
        ring = [[lon, lat], [lon + 0.5, lat], [lon, lat + 0.25], [lon, lat]]
        lower_words, upper_words = rng.choice(SIDE_WORDS)
        lower_keys, *lower = height(rng, lower_words, is_upper=False)
        upper_keys, *upper = height(rng, upper_words, is_upper=True)
        period_s = tuple(60 * minute for minute in sorted(rng.sample(range(60 * 24 * 30), 2)))
        times = (written_time(rng, ZERO + timedelta(seconds=at_s)) for at_s in period_s)
        keys = [*lower_keys.items(), *upper_keys.items()]
        keys += zip(rng.choice(TIME_WORDS), times, strict=True)
        rng.shuffle(keys)
        spelt = rng.choice(SPELLINGS)
        data = written_file(rng, ring, {spelt(key): value for key, value in keys})
        if is_cut := rng.random() < 0.05:  # As a download that broke off.
            data = data[: rng.randrange(len(data))]
            cut += 1
        try:
            (zone,) = read_zones(data, Path("zones"))
        except InputError:
            assert is_cut, seed
            refused += 1
            continue
        (volume,) = zone.volumes
        assert set(volume.outline[0][0]) == {(y, x) for x, y in ring}, seed
        for limit, (height_m, datum) in ((volume.lower, lower), (volume.upper, upper)):
            assert (limit.height_m, limit.datum) == (pytest.approx(height_m), datum), seed
        assert zone.validity.periods_s(ZERO, (0, 1)) == [period_s], seed
        assert (zone.name, zone.assumptions, zone.unread_keys) == ("z", (), ()), seed
    assert refused == cut > 0
