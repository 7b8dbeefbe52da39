"""A plug-in's mistake ends the run with its cause: never a hang, or a wrong result in silence."""

import math
import sys
from typing import Any

import pytest

from agents.plugins import PluginError
from examples.deadline_first import Call, Courier, Settings, sell
from skybid import Mechanism, Payload
from tests.runs import in_process, order, play

SETTINGS = {"auction.mechanism": f"{__name__}:MISTAKEN", "fleet.uavs": 1}
MISTAKEN = None


def courier(**methods):
    return Mechanism(sell, type("Mine", (Courier,), methods), options=Settings)


def once(step):
    def procedure(auction):
        yield step(auction, auction.on_sale[0])

    return Mechanism(procedure, Courier)


def spin(auction):
    while auction.on_sale:
        yield


def no_yield(auction):
    auction.ask_all(Call(order=auction.on_sale[0]))
    yield from ()


def ask_twice(auction, first):
    auction.ask("uav-1", Call(order=first))
    auction.ask_all(Call(order=first))


@pytest.fixture
def play_with(tmp_path, monkeypatch):
    def play_with(mechanism):
        monkeypatch.setattr(sys.modules[__name__], "MISTAKEN", mechanism)
        return play(
            tmp_path / "run", [order("a"), order("b", window=(2000, 2600), placed=1900)], SETTINGS
        )

    return play_with


MISTAKES = {
    "rounds at 0 s with no award": Mechanism(spin),
    "rounds at 0 s with no award.": once(lambda auction, _: auction.repeat_within(0)),
    "must be a generator": Mechanism(lambda auction: None),
    "ended with no `yield`": Mechanism(no_yield, Courier),
    "yielded a message": once(lambda _, first: Call(order=first)),
    "uav-1 is asked twice": once(ask_twice),
    "no UAV named 'uav-9'": once(lambda auction, first: auction.award("uav-9", first.id, 0)),
    "no UAV named 'uav1'": once(lambda auction, first: auction.ask("uav1", Call(order=first))),
    "no UAV named 'u'": once(lambda auction, _: auction.invite_only("uav-1")),
    "`is_on_sale`, and got Order": once(lambda auction, first: auction.award("uav-1", first, 0)),
    "`is_on_sale`, and got 'uav-1'": once(lambda auction, a: auction.award(a.id, "uav-1", 0)),
    "no `answer` to the question Call": Mechanism(sell, options=Settings),
    "Mine.accept gave True": courier(accept=lambda self, order: True),
    "did not schedule it": courier(accept=lambda self, order: None),
    "keeps setting its timer 't'": courier(on_free=lambda self: self.set_timer("t", 0)),
    "a time that is NaN": courier(on_free=lambda self: self.set_timer("t", math.nan)),
}


@pytest.mark.parametrize("complaint", MISTAKES)
def test_the_mistake_is_named(play_with, complaint):
    with pytest.raises(PluginError, match=complaint):
        play_with(MISTAKES[complaint])


def test_an_option_that_was_not_declared_is_named(play_with):
    with pytest.raises(AttributeError, match="no option risk_km"):
        play_with(Mechanism(sell, Courier))


def test_nan_in_an_untyped_field_is_not_sent_as_null(play_with):
    class Loose(Payload):
        value: Any

    with pytest.raises(ValueError, match="NaN"):
        play_with(courier(answer=lambda self, call: Loose(value=math.nan)))


def test_a_uav_that_refuses_every_award_fills_no_log(play_with):
    run = play_with(courier(accept=lambda self, order: "busy"))
    assert run.orders["a"]["status"] == "unserved"
    assert len(run.messages("award")) < 150


def test_the_command_tells_the_cause_with_no_traceback(tmp_path, monkeypatch):
    monkeypatch.setattr(sys.modules[__name__], "MISTAKEN", Mechanism(spin))
    mechanism = SETTINGS["auction.mechanism"]
    arguments = "--transport", "local", "--orders", 1, "--out", tmp_path / "run"
    done = in_process("run", "--mechanism", mechanism, *arguments, check=False)
    assert done.returncode == 2
    assert "with no award" in done.stderr
