"""Learned screening."""

import numpy as np
import pytest
from scipy.optimize import minimize

from agents.mechanisms import SCREENING, MechanismSettings, load_mechanism
from agents.mechanisms.screening import Screen
from agents.mechanisms.screening_model import WinModel
from agents.planning.planner import Planner
from tests.runs import notes_of, order, play

ON = {"auction.screening": True}


def test_the_model_is_the_logistic_regression_that_a_general_solver_finds():
    rng = np.random.default_rng(0)
    wins = rng.uniform(0, 0.6, (8, 4))
    losses = rng.uniform(0, 1, (200, 4))
    model = WinModel()
    model.note_losses(losses)
    model.fit()
    assert np.isposinf(model.log_odds(losses)).all()
    for win in wins:
        model.note_win(win)
    model.fit()

    def loss(weights):
        won, lost = (rows @ weights[:4] + weights[4] for rows in (wins, losses))
        misfit = np.logaddexp(0, -won).sum() + 8 * np.logaddexp(0, lost).mean()
        return misfit + 0.03 / 2 * weights @ weights

    weights = minimize(loss, np.zeros(5)).x
    assert model.log_odds(losses) == pytest.approx(losses @ weights[:4] + weights[4], abs=0.01)


def test_it_saves_evaluations_and_counts_all_that_it_makes(tmp_path, monkeypatch):
    settings = {"fleet.uavs": 30, "demand.batches": 4, "liveness.heartbeat_s": 600}
    settings["auction.fallback"] = "none"  # Fewer messages make it quicker.
    plain = play(tmp_path / "plain", 100, settings).summary
    insertions = Planner.insertions
    places = []

    def counted(planner, route, offered):
        places.append(len(offered) * (len(route) + 1))
        return insertions(planner, route, offered)

    monkeypatch.setattr(Planner, "insertions", counted)
    screened = play(tmp_path / "screened", 100, settings | ON).summary
    assert screened["bid_evaluations"] == pytest.approx(sum(places), abs=1)  # One is to warm up.
    assert screened["bid_evaluations"] < 0.75 * plain["bid_evaluations"]
    assert screened["on_time"] >= plain["on_time"] - 3


@pytest.mark.parametrize("mechanism", SCREENING)
def test_what_every_uav_skips_is_sold_or_truly_declined_in_the_last_call(
    tmp_path, monkeypatch, mechanism
):
    glance = Screen._glance
    monkeypatch.setattr(
        Screen, "_glance", lambda self, *seen: glance(self, *seen) if self._is_last_call else []
    )
    orders = [order("a"), order("b", window=(3000, 3600)), order("heavy", kg=5)]
    settings = {"auction.mechanism": mechanism, "fleet.uavs": 2, "fleet.payload_kg": 2}
    run = play(tmp_path / "run", orders, settings | ON)
    assert [each.auction for each in run.bodies("announcement")] == [1, 1]
    assert [row["status"] for row in run.orders.values()] == ["on_time", "on_time", "unserved"]
    assert run.orders["heavy"]["reason_code"] == "too_heavy"
    assert run.breaches() == []


@pytest.mark.parametrize("mechanism", ["greedy", "market", "examples.deadline_first:MECHANISM"])
def test_other_mechanisms_do_not_screen_and_the_run_says_so(mechanism):
    settings = MechanismSettings(mechanism=mechanism, screening=True)
    assert not load_mechanism(settings)[1].screening
    notes = notes_of(ON | {"auction.mechanism": mechanism})
    assert f"Not used by {mechanism}: auction.screening" in notes
    assert "screening" not in notes_of(ON)
