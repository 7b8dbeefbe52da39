"""An auctioneer is neither expected nor struck where the run has none, or cannot spare it."""

import math

import pytest

from skybid.experiments.chaos.real import blows_of
from skybid.nodes import compose_services
from skybid.scenario.scenario_file import load_scenario
from skybid.support.errors import InputError
from tests.runs import in_process


def test_an_auctioneer_cannot_be_external_where_there_is_none(tmp_path):
    options = "--mechanism", "cbba", "--external", "auctioneer"
    done = in_process("run", *options, check=False, cwd=tmp_path)
    assert done.returncode == 2
    assert "--external auctioneer: the run has no auctioneer: under cbba" in done.stderr


@pytest.mark.parametrize(
    ("mechanism", "service", "cause"),
    [("cbba", "auctioneer", "cbba has no"), ("market", "uav-2", "market needs an")],
)
def test_services_must_fit_the_mechanism(tmp_path, monkeypatch, mechanism, service, cause):
    for name in ("clock", "customers", "uav-1", service):
        (tmp_path / name).mkdir()
    monkeypatch.setattr(compose_services, "TICKETS", str(tmp_path))
    monkeypatch.setenv("SKYBID_SPEED", "30")
    monkeypatch.setenv("SKYBID_SCENARIO", f"fleet.uavs = 1\nauction.mechanism = '{mechanism}'")
    with pytest.raises(InputError, match=f"{cause} auctioneer"):
        compose_services.set_up(tmp_path / "runs")


@pytest.mark.parametrize(
    ("changes", "is_struck", "dead_for_good"),
    [
        ({}, True, {"auctioneer"}),
        ({"auction.fallback": "none"}, True, set()),
        ({"auction.mechanism": "cbba"}, False, set()),
    ],
)
def test_chaos_leaves_dead_only_an_auctioneer_that_can_be_spared(changes, is_struck, dead_for_good):
    scenario = load_scenario(changes=changes)
    blows = [blow for seed in range(50) for blow in blows_of(seed, scenario)]
    assert any(blow.name == "auctioneer" for blow in blows) == is_struck
    assert {blow.name for blow in blows if math.isinf(blow.outage_wall_s)} == dead_for_good
