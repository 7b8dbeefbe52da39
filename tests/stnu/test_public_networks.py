"""The published answers for HEATlab's and the CSTNU Tool's networks."""

import csv
import json
import warnings
from statistics import fmean, median

import pytest

import stnu


def read_all(shared, pattern):
    return {path.name: stnu.read(path) for path in sorted((shared / "data/stnu").glob(pattern))}


@pytest.fixture(scope="module")
def controllable(shared):
    return read_all(shared, "heatlab/dynamically_controllable/*.json")


@pytest.fixture(scope="module")
def uncontrollable(shared):
    return read_all(shared, "heatlab/uncontrollable/*.json")


@pytest.fixture(scope="module")
def published(shared):
    return json.loads((shared / "data/stnu/heatlab/published.json").read_text())


def test_every_heatlab_verdict_is_right(controllable, uncontrollable):
    assert list(map(stnu.is_controllable, controllable.values())) == [True] * 452
    assert list(map(stnu.is_controllable, uncontrollable.values())) == [False] * 110


def test_every_graphml_verdict_is_right(shared):
    with (shared / "data/stnu/cstnu-tool/expected.csv").open() as file:
        expected = {row["file"]: row["controllable"] == "true" for row in csv.DictReader(file)}
    networks = read_all(shared, "cstnu-tool/*.stnu")
    assert len(expected) == 16
    assert {name: stnu.is_controllable(network) for name, network in networks.items()} == expected


def test_ddc_is_the_published_one_and_near_the_published_dispatch_rate(uncontrollable, published):
    ddc = {name: stnu.relax(network).ddc for name, network in uncontrollable.items()}
    assert ddc == pytest.approx({name: pair[0] for name, pair in published.items()}, abs=1e-6)
    assert fmean(abs(ddc[name] - rate) for name, (_, rate) in published.items()) <= 0.025


def test_simulation_is_near_the_published_dispatch_rate(uncontrollable, published):
    rates = {name: stnu.simulate(network) for name, network in uncontrollable.items()}
    # Not the mean: a few published rates are wrong, such as 1.0 for networks that can fail.
    assert median(abs(rates[name] - rate) for name, (_, rate) in published.items()) <= 0.005
    assert fmean(abs(rates[name] - ddc) for name, (ddc, _) in published.items()) <= 0.025


def test_dispatch_never_fails_on_the_controllable_networks(shared, controllable):
    others = filter(stnu.is_controllable, read_all(shared, "cstnu-tool/*.stnu").values())
    rates = [stnu.simulate(network, 100) for network in [*controllable.values(), *others]]
    assert rates == [1] * 459


def test_a_probabilistic_network_is_read_in_milliseconds(shared):
    network = read_all(shared, "pstn/*.json")["STN_a2_i4_s1_t1000.json"]
    assert {link.end: link.duration for link in network.links}["15"] == stnu.Normal(4000, 1500)
    assert stnu.Constraint("0", "1", 0, 25565) in network.constraints


@pytest.mark.parametrize(
    ("pattern", "suffix"),
    [("cstnu-tool/*.stnu", ".json"), ("heatlab/unc*/*.json", ".stnu"), ("pstn/*.json", ".json")],
)
def test_writing_keeps_the_ddc(shared, tmp_path, pattern, suffix):
    for name, network in read_all(shared, pattern).items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            stnu.write(network, tmp_path / f"copy{suffix}")
        is_rounded = any("rounded" in str(warning.message) for warning in caught)
        copy = stnu.read(tmp_path / f"copy{suffix}")
        ddc = pytest.approx(stnu.relax(network).ddc, abs=1e-4 if is_rounded else 1e-9)
        assert stnu.relax(copy).ddc == ddc, name
