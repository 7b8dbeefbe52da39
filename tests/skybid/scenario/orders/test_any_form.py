"""Known orders, written in random combinations of forms, come back the same or are refused."""

import gzip
import json
import random
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pytest

from protocol.messages import Order
from skybid.scenario.orders.reader import read_dated_orders
from skybid.scenario.orders.table_settings import TableSettings
from skybid.support.errors import InputError
from tests.skybid.scenario.orders.exports import as_csv, as_parquet, as_xlsx, as_zip

SEEDS = 300
CITIES = {
    "Europe/Amsterdam": (52.37, 4.89),
    "America/Chicago": (41.88, -87.68),
    "Asia/Kolkata": (12.97, 77.59),
    "Australia/Sydney": (-33.87, 151.15),
}
FIRST_DAYS = [date(2024, 3, 9), date(2024, 3, 30), date(2024, 7, 1), date(2024, 10, 26)]
DATE_FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%m-%d"]
CLOCK_FORMS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]


class Known(NamedTuple):
    id: str
    placed: datetime
    earliest: datetime
    latest: datetime
    pickup: tuple[float, float]
    dropoff: tuple[float, float]
    items_g: list[int]
    city: str


def known_orders(rng, city, first_day):
    def place():
        return tuple(round(axis + rng.uniform(-0.02, 0.02), 5) for axis in CITIES[city])

    orders = []
    for number in range(6):
        day = first_day + timedelta(number % 3)
        placed = datetime.combine(
            day, time(rng.randrange(6, 22), rng.randrange(60)), ZoneInfo(city)
        )
        earliest = placed + timedelta(days=rng.choice([0, 0, 1, 2]), minutes=rng.randrange(20, 150))
        latest = earliest + timedelta(minutes=rng.randrange(10, 90))
        items_g = [50 * rng.randrange(1, 30) for _ in range(rng.randrange(1, 4))]
        name = f"{city[:2]}{number}"
        orders.append(Known(name, placed, earliest, latest, place(), place(), items_g, city))
    return orders


def time_form(rng):
    """A function from an order to its cells of time."""
    day = rng.choice(DATE_FORMS)
    clock = rng.choice(CLOCK_FORMS)
    both = f"{day} {clock}"
    unix = rng.choice([1, 10**3, 10**6, 10**9])

    def each(write, suffix=""):
        headings = [f"{name}{suffix}" for name in ("created_at", "window_start", "window_end")]
        return lambda o: dict(zip(headings, map(write, o[1:4]), strict=True))

    placings = [
        lambda o: {"Placed at": o.placed.strftime(both)},
        lambda o: {"order_date": o.placed.strftime(day), "order_time": o.placed.strftime(clock)},
        lambda o: {"order_date": o.placed.strftime(day), "order_time": int(f"{o.placed:%H%M}")},
        lambda o: {"created_utc": o.placed.astimezone(UTC).strftime(both), "tz": o.city},
    ]
    windows = [
        lambda o: {
            "earliest_local": o.earliest.strftime(both),
            "latest_local": o.latest.strftime(both),
        },
        lambda o: {
            "delivery_date": o.earliest.strftime(day),
            "window_start": o.earliest.strftime(clock),
            "window_end": o.latest.strftime(clock),
        },
        lambda o: {
            "Delivery day": o.earliest.strftime(day),
            "Slot": f"{o.earliest.strftime(clock)} - {o.latest.strftime(clock)}",
        },
    ]
    placing = rng.choice(placings)
    window = rng.choice(windows)
    whole = [
        each(datetime.isoformat),
        each(lambda at: at.strftime(f"{both} %Z")),
        each(lambda at: f"{at.isoformat()}[{at.tzinfo}]"),
        each(lambda at: at.astimezone(UTC).strftime(both), " (UTC)"),
        each(lambda at: int(at.timestamp()) * unix),
    ]
    return rng.choice([rng.choice(whole), lambda o: placing(o) | window(o)])


def position_form(rng):
    write = rng.choice(
        [
            lambda end, lat, lon: {f"{end}_lat": lat, f"{end}_lng": lon},
            lambda end, lat, lon: {f"{end} longitude": lon, f"{end} latitude": lat},
            lambda end, lat, lon: {f"{end}_location": f"{lat}, {lon}"},
            lambda end, lat, lon: {f"{end}_lnglat": f"{lon} {lat}"},
            lambda end, lat, lon: {end: f"POINT({lon} {lat})"},
            lambda end, lat, lon: {end: f"[{lon}, {lat}]"},
            lambda end, *at: {f"{end}LatE7": round(at[0] * 1e7), f"{end}LonE7": round(at[1] * 1e7)},
            lambda end, *at: {f"{end}_lat": round(at[0] * 1e6), f"{end}_lon": round(at[1] * 1e6)},
        ]
    )
    return lambda order: write("pickup", *order.pickup) | write("dropoff", *order.dropoff)


def weight_form(rng):
    """A function from an order to its cells of weight, for each of its rows."""
    write = rng.choice(
        [
            lambda name, g: {f"{name}_kg": g / 1000},
            lambda name, g: {f"{name} (g)": g},
            lambda name, g: {name: f"{g} g"},
            lambda name, g: {name: g, "weight_unit": "grams"},
            lambda name, g: {name: g},
        ]
    )
    name = rng.choice(["weight", "total_weight"])
    return rng.choice(
        [
            lambda o: [write(name, sum(o.items_g))],
            lambda o: [write("weight", g) | {"sku": f"s{g}"} for g in o.items_g],
            lambda o: [write(name, sum(o.items_g)) | {"sku": f"s{g}"} for g in o.items_g],
        ]
    )


def container(rng, objects):
    headings = rng.sample(list(objects[0]), len(objects[0]))
    rows = [headings, *([item[heading] for heading in headings] for item in objects)]
    forms = [
        lambda: as_csv(rows),
        lambda: as_csv(rows, "\t", encoding="utf-16"),
        lambda: "\n".join(map(json.dumps, objects)).encode(),
        lambda: json.dumps({"data": {"orders": objects}}, indent=rng.choice([None, 1])).encode(),
        lambda: as_parquet(objects),
        lambda: as_xlsx(Orders=rows),
    ]
    content = rng.choices(forms, [6, 2, 2, 2, 2, 1])[0]()
    return rng.choice([bytes, bytes, gzip.compress, lambda data: as_zip({"o": data})])(content)


def export(seed):
    """A file, its settings, and the orders that these pick."""
    rng = random.Random(seed)
    city, other_city = rng.sample(list(CITIES), 2)
    first_day = rng.choice(FIRST_DAYS)
    wanted = orders = known_orders(rng, city, first_day)
    settings = {"year": 2024} if rng.random() < 0.8 else {}
    if rng.random() < 0.3:
        orders = known_orders(rng, other_city, first_day) + orders
        settings |= rng.choice(
            [{"where": f"city={city.partition('/')[2]}"}, {"near": CITIES[city]}]
        )
    if rng.random() < 0.4:
        day = first_day + timedelta(1)
        wanted = [order for order in wanted if order.placed.date() == day]
        settings |= {"dates": str(day), "timezone": city}
    times = time_form(rng)
    positions = position_form(rng)
    weights = weight_form(rng)
    objects = [
        {"order_id": o.id, "city": o.city.partition("/")[2]} | times(o) | positions(o) | weight
        for o in orders
        for weight in weights(o)
    ]
    return container(rng, objects), TableSettings(**settings), wanted


def is_read(seed):
    """False for a refusal. Other values than the known ones fail."""
    content, settings, wanted = export(seed)
    try:
        rows, _, time_zero = read_dated_orders(content, Path("o"), settings, 600)
    except InputError:
        return False
    zero_s = time_zero.timestamp() if time_zero else 0
    assert all(isinstance(row, Order) for row in rows), (seed, rows)
    assert [row.id for row in rows] == [known.id for known in wanted], seed
    for row, known in zip(rows, wanted, strict=True):
        times_s = [zero_s + at_s for at_s in (row.placed_s, row.earliest_s, row.latest_s)]
        assert times_s == [at.timestamp() for at in known[1:4]], seed
        assert (row.pickup, row.dropoff) == (known.pickup, known.dropoff), seed
        assert row.weight_kg == pytest.approx(sum(known.items_g) / 1000), seed
    return True


def test_any_combination_of_forms_gives_the_same_orders_or_a_refusal():
    # Forms that leave something in doubt are drawn on purpose, but not every file may be refused.
    assert sum(map(is_read, range(SEEDS))) > 0.3 * SEEDS
