"""Networks as HEATlab, Hunsberger and the CSTNU Tool write them, and as that tool takes them."""

import math
import random
import re
from xml.etree import ElementTree

import pytest

import stnu
from stnu import Constraint, FormatError, Link
from tests.stnu.networks import build, random_network
from tests.stnu.oracle import is_controllable_by_rules
from tests.stnu.test_formats import edge, graphml, half, heatlab

INF = math.inf
FREE = {"min_domain": -INF, "max_domain": INF}
NORMAL = {"distribution": {"type": "Empirical", "name": "N_10_0.2"}}
PLAIN = """# KIND OF NETWORK
STNU
# Num Time-Points
3
# Num Ordinary Edges
2
# Num Contingent Links
1
# Time-Point Names
A C X
# Ordinary Edges
C 5 X
X 10 C
# Contingent Links
A 20 60 C
"""


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "input").write_text(text)
        return stnu.read(tmp_path / "input")

    return read


@pytest.mark.parametrize(
    ("nodes", "edges"),
    [
        ([{"min_domain": -8000, "max_domain": -5000}, FREE], [edge(1, 2, **NORMAL)]),
        ([FREE], [edge(1, 0, **NORMAL)]),
        ([FREE, FREE], [edge(1, 2, 5, 9, type="stcu"), edge(0, 2, 0, 4)]),
        ([{}], [edge(1, 0, 5, 9, type="stcu")]),
        ([{}], [edge(1, 0, 5, 9)]),
        ([{"max_domain": -1}], []),
    ],
)
def test_events_come_before_node_0_where_the_file_says_so(read, tmp_path, nodes, edges):
    nodes = [{"node_id": number, **node} for number, node in enumerate(nodes, 1)]
    network = read(heatlab(*edges, nodes=nodes))
    assert network.events[:2] == ("origin", "0")
    assert stnu.is_controllable(network)
    assert stnu.simulate(network, 500) >= 0.97
    stnu.write(network, tmp_path / "copy.json")
    copy = stnu.read(tmp_path / "copy.json")
    assert (copy.links, copy.constraints) == (network.links, network.constraints)


@pytest.mark.parametrize("other", [{}, FREE])
def test_a_node_without_a_domain_still_follows_node_0(read, other):
    nodes = [{"node_id": 1}, {"node_id": 2, **other}]
    edges = edge(1, 2, 5, 9, type="stcu"), edge(0, 2, 0, 4)
    assert not stnu.is_controllable(read(heatlab(*edges, nodes=nodes)))


def test_our_own_origin_stays_first_even_where_that_is_a_clash(tmp_path):
    stnu.write(build(constraints=[("1", "0", 5, 9)], origin="0"), tmp_path / "n.json")
    assert not stnu.is_consistent(stnu.read(tmp_path / "n.json"))


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "# Saved in random order.\n\n" + PLAIN.replace("\n", " \r\n"),
        PLAIN.replace("\n", "\r"),
        re.sub(r"\b([ACX])\b", r"'\1'", PLAIN),
        re.sub("#.*\n", "", PLAIN).replace(" ", "\t"),
    ],
    ids=["as is", "spaces", "carriage returns", "quotes", "no headings"],
)
def test_plain_text_is_read(read, text):
    network = read(text)
    assert network.links == (Link("A", "C", 20, 60),)
    assert network.constraints == (Constraint("C", "X", -INF, 5), Constraint("X", "C", -INF, 10))
    assert stnu.is_controllable(network)


def test_plain_text_may_hold_waits_or_no_links(read):
    waiting = PLAIN.replace("1\n# Time", "1\n# Num Waits\n1\n# Time") + "# Waits\nX C:-55 A\n"
    assert read(waiting).constraints[-1] == Constraint("X", "C", -INF, 5)
    assert read("STN\n2\n1\nZ A\nZ 4 A").constraints == (Constraint("Z", "A", -INF, 4),)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("STNU", "CSTNU", "line 2: the kind must be STN or STNU"),
        ("A 20 60 C\n", "", "announces 1 contingent links, and has 0"),
        ("C 5 X", "C 5 Y", "line 12: 'Y' is not among"),
        ("C 5 X", "C five X", "line 12: a weight must be a number"),
        ("C 5 X", "C 5", "line 12: expected an edge"),
        ("A C X", "A C C", "line 10: 'C' is named twice"),
        ("\n3\n", "\nthree\n", "numbers of time-points"),
    ],
)
def test_bad_plain_text_names_its_fault(read, old, new, cause):
    with pytest.raises(FormatError, match=cause):
        read(PLAIN.replace(old, new))


@pytest.mark.parametrize("kind", ["requirement", "derived"])
def test_a_wait_holds_even_without_the_edge_that_it_came_from(read, kind):
    link = half("A", "C", "LC(C):20"), half("C", "A", "UC(C):-60")
    wait = "X", "A", {"Type": kind, "LabeledValue": "UC(C):-50"}
    assert stnu.is_controllable(read(graphml(*link, wait, ("X", "C", {"Value": 10}), nodes="ACX")))
    dispatcher = stnu.Dispatcher(read(graphml(*link, wait, nodes="ACX")))
    dispatcher.record("A", 0)
    assert dispatcher.due() == ("X", 50)
    dispatcher.record("C", 30)
    assert dispatcher.due() == ("X", 30)
    hurried = graphml(*link, wait, ("A", "X", {"Value": 49}), nodes="ACX")
    assert not stnu.is_controllable(read(hurried))


@pytest.mark.parametrize(("delay", "due"), [(15, 15), (60, INF), (90, INF)])
def test_a_wait_outside_its_links_bounds_is_for_a_time_or_for_the_end(read, delay, due):
    wait = "X", "Z", {"LabeledValue": f"UC(C):-{delay}"}
    network = read(graphml(half("Z", "C", 60), half("C", "Z", -20), wait, nodes="CX"))
    assert (stnu.Dispatcher(network).due() or ("X", INF)) == ("X", due)


def as_the_tool_loads(path):
    """The network without our own keys, after the checks of the tool's reader and its set-up."""
    graph = ElementTree.parse(path).find("{*}graph")
    nodes = [node.get("id") for node in graph.findall("{*}node")]
    network = stnu.Network("Z")
    pairs, cases, times = [], {"LC": {}, "UC": {}}, [0]
    for item in graph.findall("{*}edge"):
        pairs.append(pair := (item.get("source"), item.get("target")))
        data = {part.get("key"): part.text for part in item}
        if data["Type"] == "contingent":
            case, end, time = re.fullmatch(
                r"(..)\((\w+)\):(.+)", data["LabeledValue"], re.A
            ).groups()
            assert end == pair[case == "LC"]
            cases[case][end] = pair[case == "UC"], int(time)
        else:
            time = data["Value"]
            network.add_constraint(*pair, high=int(time))
        times.append(abs(int(time)))
    for end, (start, low) in cases["LC"].items():
        assert low >= 0
        network.add_link(start, end, (low, -cases["UC"][end][1]))
    assert len(set(nodes)) == len(nodes)
    assert len(set(pairs)) == len(pairs)
    assert all(source != target for source, target in pairs)
    assert len({link.start for link in network.links}) == len(network.links)
    assert max(times) * (len(nodes) - 1) < 2**31 - 1
    return network


@pytest.mark.parametrize(
    ("links", "constraints", "controllable"),
    [
        ([("pick-up", "drop-off", 1, 5)], [("O", "drop-off", 0, 9)], True),
        ([("A", "a-b", 1, 5), ("B", "a b", 1, 5)], [("a_b", "a b", 0, 9)], True),
        ([("O", "C", 10, 20)], [("O", "C", -INF, 25)], True),
        ([("O", "C", 10, 20)], [("O", "C", -INF, 19)], False),
        ([("A", "B", 1, 5), ("A", "C", 1, 5)], [("O", "C", 0, 9)], True),
        ([("A", "B", -2, 5)], [("O", "A", 0, 1)], False),
        ([("A", "B", 0.05, 0.1), ("B", "C", 0.1, 0.2)], [("O", "C", 0, 0.1 + 0.2)], True),
        ([("A", "B", 3e12, 5e12)], [("O", "B", 0, 4e12)], False),
        ([], [("A", "A", 1, 2)], False),
        ([], [("A", "A", 0, 2)], True),
    ],
)
def test_what_the_tool_would_refuse_is_rewritten(tmp_path, links, constraints, controllable):
    network = build(links, constraints)
    stnu.write(network, tmp_path / "n.stnu")
    assert is_controllable_by_rules(as_the_tool_loads(tmp_path / "n.stnu")) == controllable
    assert stnu.is_controllable(network) == controllable
    assert set(stnu.read(tmp_path / "n.stnu").events) >= set(network.events[1:])


def test_a_rewritten_network_has_the_same_verdict(tmp_path):
    verdicts = []
    for seed in range(300):
        network = random_network(seed, unit=random.Random(seed).choice([1, 0.1]), shortest=-1)
        stnu.write(network, tmp_path / "n.stnu")
        loaded = as_the_tool_loads(tmp_path / "n.stnu")
        copy = stnu.read(tmp_path / "n.stnu")
        before = stnu.relax(network)
        verdicts.append(before.controllable)
        assert is_controllable_by_rules(loaded) == before.controllable, seed
        # DDC depends on the order of conflicts, and may narrow a negative link past its new start.
        after = stnu.relax(copy)
        is_simple = len(before.conflicts) == len(after.conflicts) == 1
        if is_simple and all(link.low >= 0 for link in network.links):
            assert after.ddc == pytest.approx(before.ddc), seed
        widths = [[link.high - link.low for link in each.links] for each in (copy, network)]
        assert widths[0] == pytest.approx(widths[1]), seed
    assert 50 < sum(verdicts) < 250


@pytest.mark.parametrize(
    ("high", "far", "change"),
    [(1 / 3, 1, "rounded to 1e-09"), (0.3333, 1e9, "too far off to bind are left out;")],
)
def test_times_that_the_tool_cannot_hold_bring_a_warning(tmp_path, high, far, change):
    network = build([("A", "B", 0, high)], [("O", "B", 0, 0.3), ("O", "A", 0, far)])
    with pytest.warns(UserWarning, match=change):
        stnu.write(network, tmp_path / "n.stnu")
    loaded = as_the_tool_loads(tmp_path / "n.stnu")
    assert stnu.relax(loaded).ddc == pytest.approx(stnu.relax(network).ddc)


def test_rounding_that_would_change_the_verdict_is_refused_and_json_takes_it(tmp_path):
    network = build([("A", "B", 0, 1e9 + 0.01)], [("O", "B", 0, 1e9)])
    with pytest.raises(FormatError, match=r"changes the verdict; write it as \.json"):
        stnu.write(network, tmp_path / "n.stnu")
    stnu.write(network, tmp_path / "n.json")
    assert not stnu.is_controllable(stnu.read(tmp_path / "n.json"))
