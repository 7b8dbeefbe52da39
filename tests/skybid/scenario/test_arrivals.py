import numpy as np
import pytest
from scipy.stats import kstest

from skybid.scenario.instance import prepare
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError
from tests.runs import order, play, write_orders


def instance(seed=1, **demand):
    changes = {f"demand.{name}": value for name, value in demand.items()}
    return prepare(load_scenario(changes=changes | {"seed": seed}))


@pytest.mark.parametrize(
    ("demand", "span_s", "at_s", "width_s", "ratio"),
    [
        ({"arrivals": "steady"}, 7200, 0, 1, 1),
        ({"arrivals": "dinner"}, 7200, 3600, 2400, 3),
        ({"arrivals": "dinner", "span_s": 21600}, 21600, 10800, 7200, 3),
        (
            {"arrivals": "dinner", "peak_at_s": 0, "peak_width_s": 900, "peak_ratio": 9},
            7200,
            0,
            900,
            9,
        ),
    ],
)
def test_orders_arrive_at_the_stated_rate(demand, span_s, at_s, width_s, ratio):
    placed_s = [each.placed_s for each in instance(orders=4000, **demand).orders]
    assert len(placed_s) == 4000
    assert placed_s == sorted(placed_s)
    assert 0 <= placed_s[0] < placed_s[-1] < span_s
    seconds = np.arange(span_s)
    rate = 1 + (ratio - 1) * 0.5 ** ((2 * (seconds - at_s) / width_s) ** 2)
    so_far = rate.cumsum() / rate.sum()
    assert kstest(placed_s, lambda at: np.interp(at, seconds, so_far)).pvalue > 0.01


def test_a_seed_has_its_own_times_and_the_same_trips_however_they_arrive():
    def trips(orders):
        return [(each.pickup, each.dropoff, each.earliest_s - each.placed_s) for each in orders]

    dinner = instance(arrivals="dinner").orders
    assert dinner == instance(arrivals="dinner").orders
    assert trips(dinner) == trips(instance().orders)
    other = instance(seed=2, arrivals="dinner").orders
    assert [each.placed_s for each in dinner] != [each.placed_s for each in other]


def test_settings_that_have_no_effect_are_named(tmp_path):
    def notes(**demand):
        return [line for line in instance(**demand).describe_reading() if "Not used" in line]

    assert notes(peak_ratio=3) == ["Not used, as demand.arrivals is batches: demand.peak_ratio"]
    assert notes(arrivals="steady", batches=3, peak_at_s=5, span_s=60) == [
        "Not used, as demand.arrivals is steady: demand.batches, demand.peak_at_s"
    ]
    path = write_orders(tmp_path / "orders.csv", [order("a")])
    assert notes(orders=path, arrivals="dinner") == [
        "Not used, as the orders come from a file: demand.arrivals"
    ]
    assert notes(orders=path) == notes(arrivals="dinner", peak_ratio=2) == []


def test_a_peak_outside_the_span_is_refused():
    with pytest.raises(InputError, match="peak_at_s is after the end of span_s"):
        instance(arrivals="dinner", peak_at_s=19 * 3600)


def test_a_dinner_plays_and_its_folder_gives_the_same_orders(tmp_path):
    run = play(tmp_path / "run", 12, {"demand.arrivals": "dinner", "fleet.uavs": 4})
    assert run.summary["on_time"] >= 11
    assert run.breaches() == []
    again = run.folder.instance()
    assert again.orders == instance(orders=12, arrivals="dinner").orders
    assert again.describe_reading() == []
