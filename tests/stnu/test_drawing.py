import sys
from xml.etree import ElementTree

import pytest
from matplotlib import rc_context

from stnu import Network, draw
from tests.stnu.networks import build


def colours(figure):
    return {text.get_text(): text.get_color() for text in figure.axes[0].texts}


def test_only_the_conflict_is_red():
    network = build([("A", "C", 0, 10)], [("O", "C", 0, 5), ("C", "D", 1, 2), ("D", "D", 0, 0)])
    figure = draw(network)
    colour = colours(figure)
    assert colour["[0, 10]"] == colour["[0, 5]"] != colour["[1, 2]"] == colour["[0, 0]"]
    assert "clash by 5" in figure.texts[0].get_text()


def test_windows_stand_under_their_events_names():
    network = build(constraints=[("O", "A", 1, 9), ("A", "O", -5, 0), ("O", "B", 0)])
    assert set(colours(draw(network))) == {"O", "A\n[1, 5]", "B"}


def test_of_a_large_network_only_the_conflict_is_drawn():
    network = build([("O", f"e{n}", 0, 10) for n in range(500)], [("O", "e7", 0, 5)])
    assert set(colours(draw(network))) == {"O", "e7\n[0, 5]", "[0, 10]", "[0, 5]"}


def test_too_large_a_drawing_is_refused():
    with pytest.raises(ValueError, match=r"501 events.*limits are 300"):
        draw(build([("O", f"e{n}", 0, 10) for n in range(500)]))


def test_names_are_neither_maths_nor_markup(tmp_path):
    with rc_context({"svg.fonttype": "none"}):
        draw(build([(r"$\oops$", "--></svg>\x1b", 1, 2)]), tmp_path / "n.svg")
    texts = {text.text for text in ElementTree.parse(tmp_path / "n.svg").iterfind(".//{*}text")}
    assert {r"$\oops$", r"--></svg>\x1b"} <= texts


def test_a_lone_origin_is_drawn(tmp_path):
    assert set(colours(draw(Network(), tmp_path / "n.png"))) == {"origin"}
    assert (tmp_path / "n.png").read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(ImportError, match=r"skybid\[plots\]"):
        draw(Network())
