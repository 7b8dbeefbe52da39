import json
import math
from itertools import pairwise

import pytest

import stnu
from stnu import Constraint, Empirical, FormatError, Link, LogNormal, Normal, Step, Uniform
from stnu.formats.faults import MAX_BYTES, MAX_EVENTS, MAX_STEPS
from tests.stnu.networks import build, random_network
from tests.stnu.oracle import distance_graph

INF = math.inf


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "input"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def heatlab(*constraints, nodes=({"node_id": 1}, {"node_id": 2})):
    return json.dumps({"nodes": nodes, "constraints": constraints}, ensure_ascii=False)


def edge(first=1, second=2, low=0, high=10, **more):
    ends = {"first_node": first, "second_node": second}
    return {**ends, "min_duration": low, "max_duration": high, **more}


def graphml(*edges, nodes=("A", "C"), head=""):
    parts = [f'<node id="{name}"/>' for name in nodes]
    for source, target, data in edges:
        items = "".join(f'<data key="{key}">{value}</data>' for key, value in data.items())
        parts.append(f'<edge source="{source}" target="{target}">{items}</edge>')
    return f"<graphml>{head}<graph>{''.join(parts)}</graph></graphml>"


def half(source, target, value):
    key = "LabeledValue" if isinstance(value, str) else "Value"
    return source, target, {"Type": "contingent", key: value}


def test_heatlab_has_an_implicit_origin_and_every_constraint_on_a_pair(saved):
    edges = edge(type="stcu", low=-1), edge(0, 2, 1, "inf", type="stc"), edge(0, 2, -INF, 7)
    network = stnu.read(saved(heatlab(*edges)))
    assert network.events == ("0", "1", "2")
    assert network.links == (Link("1", "2", -1, 10),)
    assert network.constraints == (Constraint("0", "2", 1, INF), Constraint("0", "2", -INF, 7))


@pytest.mark.parametrize(
    ("name", "duration"),
    [("N_9_1.", Normal(9000, 1000)), ("U_1.1_4", Uniform(1100, 4000)), ("N_2_0", (2000, 2000))],
)
def test_a_distribution_is_in_seconds_and_its_network_in_milliseconds(saved, name, duration):
    nodes = [{"node_id": 1}, {"node_id": 2, "min_domain": 5, "max_domain": INF, "owner_id": 0}]
    text = heatlab(edge(distribution={"type": "Empirical", "name": name}), nodes=nodes)
    network = stnu.read(saved(text), alpha=0.1)
    assert network.links == build([("1", "2", duration)], alpha=0.1).links
    assert network.constraints == (Constraint("0", "2", 5, INF),)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("forward", "back"), [(5, -2), ("LC(C):2", "UC(C):-5")])
def test_a_graphml_link_has_two_spellings_in_either_order(saved, forward, back, order):
    halves = [half("A", "C", forward), half("C", "A", back)][::order]
    network = stnu.read(saved(graphml(*halves, ("C", "Z", {"Value": -7}))))
    assert network.origin == "Z"
    assert network.links == (Link("A", "C", 2, 5),)
    assert network.constraints == (Constraint("C", "Z", -INF, -7),)


def test_graphml_keys_may_have_names_and_defaults(saved):
    keys = '<key id="d0" for="edge" attr.name="Value"/>'
    keys += '<key id="Type" for="edge"><default>contingent</default></key>'
    text = graphml(("A", "C", {"d0": 5}), ("C", "A", {"d0": -2}), head=keys)
    assert stnu.read(saved(text)).links == (Link("A", "C", 2, 5),)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize(
    "text",
    [
        heatlab(nodes=[{"node_id": "café"}]),
        '\r\n<?xml version="1.0" encoding="UTF-8"?>' + graphml(nodes=["café"]),
    ],
)
def test_every_unicode_encoding_is_read(saved, text, encoding):
    assert stnu.read(saved(text.encode(encoding))).events[1] == "café"


def test_xml_may_declare_a_code_page(saved):
    text = '<?xml version="1.0" encoding="windows-1252"?>' + graphml(nodes=["café"])
    assert stnu.read(saved(text.encode("cp1252"))).events[1] == "café"


NETWORK_FAULTS = [
    (" \n", "empty"),
    (b'{\n"nodes": "\xe9"}', "line 2 is not utf-8"),
    ('{"nodes": [}', "line 1, column 12"),
    ("[" * 100_000, "nested too deeply"),
    ("[]", "expected an object"),
    ('{"nodes": []}', "constraints is missing"),
    ('{"nodes": {}, "constraints": []}', "nodes must be a list"),
    ('{"nodes": [], "nodes": []}', "'nodes' occurs twice"),
    ('{"steps": []}', "chain of steps"),
    (heatlab(nodes=[{"node_id": 1}] * 2), "item 2 of nodes: two nodes"),
    (heatlab(nodes=[{"node_id": [1]}]), "node_id must be"),
    (heatlab(edge(), edge(second=9)), "constraint 2: second_node '9' is not among"),
    (heatlab(edge(low="1,5")), "min_duration must be a number .* '1,5'"),
    (heatlab(edge(low=True)), "min_duration must be a number"),
    (heatlab(edge(high=math.nan)), "max_duration must be a number"),
    (heatlab(edge(high=10**400)), "more than 100 digits"),
    (heatlab(edge(high=None)), "max_duration is missing"),
    (heatlab(edge(low=11)), "constraint 1: no time lies between"),
    (heatlab(edge(type="stcx")), "type must be one of"),
    (heatlab(edge(Type="stcu")), "did you mean 'type'"),
    (heatlab(edge(type="stcu", high="inf")), "finite bounds"),
    (heatlab(edge(type="stcu"), edge(type="stcu")), "constraint 2: two links end"),
    (heatlab(edge(distribution={"name": "G_1_2"})), "N_mean_sd or U_low_high"),
    (heatlab(edge(distribution={"name": "N_1_inf"})), "distribution: .*sd"),
    (heatlab(nodes=[{"node_id": n} for n in range(MAX_EVENTS + 1)]), "limit is 5,000"),
    ("<graphml>\n<graph></graphml>", "not valid XML .*line 2"),
    ("<graphml/>", "found 0 graphs"),
    ("<html/>", "XML of the kind 'html'; we read HEATlab JSON, CSTNU Tool GraphML and"),
    ("digraph { a -> b }", "Graphviz DOT; we read"),
    ("a,b,5", "in no known format; we read"),
    (b"PK\3\4\xff", "a zip archive; we read"),
    ('{"nodes": [], "links": []}', "node-link JSON; we read"),
    ('<?xml version="1.0" encoding="rot13"?><a/>', "unknown encoding"),
    ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities"),
    ('<graphml><graph edgedefault="undirected"/></graphml>', "directed"),
    (graphml(nodes="AA"), "node 'A': its id is used twice"),
    (graphml(("A", "Q", {"Value": 1})), "edge 1: its target 'Q' is not among"),
    (graphml(("A", "C", {})), "no Value"),
    (graphml(("A", "C", {"Value": "soon"})), "Value must be a number"),
    (graphml(("A", "C", {"Value": 1, "Type": "odd"})), "Type must be one of"),
    (graphml(("A", "C", {"LabeledValues": "{(8, p)}"})), "conditional"),
    (graphml(("A", "C", {"LabeledValue": "LC(C):1"})), "only a contingent"),
    (graphml(("A", "C", {"LabeledValue": "UC(C):-1"})), "edge 1: it waits for a link from 'C'"),
    (graphml(half("A", "C", 5)), "between 'A' and 'C': .*exactly two"),
    (graphml(half("A", "C", 0), half("C", "A", 0)), "direction is unknown"),
    (graphml(half("A", "C", 2), half("C", "A", -5)), "no time lies between"),
    (graphml(half("A", "C", "LC(A):2")), "LabeledValue must be like 'LC.C."),
    (graphml(half("A", "C", "LC(C):2"), half("C", "A", -2)), "one LC and one UC"),
    (graphml(nodes=range(MAX_EVENTS + 1)), "limit is 5,000"),
]


@pytest.mark.parametrize(("content", "cause"), NETWORK_FAULTS, ids=[c for _, c in NETWORK_FAULTS])
def test_a_malformed_network_names_its_file_and_fault(saved, content, cause):
    with pytest.raises(FormatError, match=f"input: .*{cause}"):
        stnu.read(saved(content))


def test_a_file_past_the_limit_is_refused_unparsed(saved):
    with pytest.raises(FormatError, match="32 MB"):
        stnu.read(saved(b"[" * (MAX_BYTES + 1)))


def test_a_network_written_as_json_reads_back_the_same(tmp_path):
    for seed in range(100):
        network = random_network(seed, unit=0.1, shortest=-3)
        stnu.write(network, tmp_path / "n.json")
        copy = stnu.read(tmp_path / "n.json")
        names = dict(zip(copy.events, network.events, strict=True))
        assert copy.events[1:] == network.events[1:]
        assert [(names[link.start], link.end, link.low, link.high) for link in copy.links] == [
            (link.start, link.end, link.low, link.high) for link in network.links
        ]
        edges = {(names[a], names[b]): weight for (a, b), weight in distance_graph(copy).items()}
        assert edges == distance_graph(network), seed


@pytest.mark.parametrize("suffix", [".json", ".stnu", ".GraphML"])
def test_names_stay_text(tmp_path, suffix):
    names = ['<a href="x">&amp;', " f(x):1 ", "Ω", "0", "07"]
    network = build([(*ends, 1, 2) for ends in pairwise(["Z", *names])], origin="Z")
    stnu.write(network, tmp_path / f"n{suffix}")
    assert stnu.read(tmp_path / f"n{suffix}").links == network.links


def test_a_normal_link_survives_json(tmp_path):
    network = build([("0", "7", Normal(1234.567, 0.1))], origin="0")
    stnu.write(network, tmp_path / "n.json")
    assert stnu.read(tmp_path / "n.json").links == network.links
    assert json.loads((tmp_path / "n.json").read_text())["nodes"] == [{"node_id": 7}]


@pytest.mark.parametrize(
    ("link", "name", "cause"),
    [
        (("A", "B", 1, 2), "n.txt", "must end in"),
        (("A", "B", LogNormal(5, 1)), "n.json", "LogNormal duration that ends at 'B'"),
        (("A", "B", Normal(5, 1)), "n.stnu", "distribution that ends at 'B'"),
        (("A", "Z", 1, 2), "n.stnu", "'Z' for the origin"),
        (("A", "B\x1b", 1, 2), "n.stnu", "cannot hold the name"),
    ],
)
def test_what_a_format_cannot_hold_is_refused_and_the_old_file_kept(tmp_path, link, name, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(FormatError, match=cause):
        stnu.write(build([link]), tmp_path / name)
    assert (tmp_path / name).read_text() == "old"


def test_a_chain_file_holds_every_kind_of_step(saved):
    steps = [
        {"low": 1, "high": 2, "earliest": None, "name": "fly"},
        {"distribution": "normal", "mean": 5, "sd": 1, "release": 3},
        {"distribution": "lognormal", "mean": 5, "sd": 1, "earliest": 9, "latest": 20},
        {"samples": [3, 1]},
    ]
    assert stnu.read_chain(saved(json.dumps({"steps": steps}))).steps == (
        Step(Uniform(1, 2)),
        Step(Normal(5, 1), release=3),
        Step(LogNormal(5, 1), 9, 20),
        Step(Empirical([1, 3])),
    )


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([{"low": 1, "high": 2}, {"low": 1}], "step 2: high is missing"),
        ([{"low": 3, "high": 2}], "low <= high"),
        ([{"low": 1, "high": 1e300}], "step 1: .*within 1e"),
        ([{"low": 1, "high": 2, "lastest": 3}], "did you mean 'latest'"),
        ([{"low": 1, "high": 2, "deadline": 3}], "unknown key 'deadline'"),
        ([{"low": 1, "high": 2, "earliest": 5, "latest": 4}], "earliest .5. is after latest"),
        ([{"mean": 1, "sd": 2}], "mean does not belong to the uniform"),
        ([{"distribution": "beta"}], "must be one of"),
        ([{"samples": [1, "x"]}], "a sample must be a number"),
        ([[1, 2]], "expected an object"),
        ([{}] * (MAX_STEPS + 1), "limit is 2,000"),
    ],
)
def test_a_malformed_chain_names_its_step_and_fault(saved, steps, cause):
    with pytest.raises(FormatError, match=f"input: .*{cause}"):
        stnu.read_chain(saved(json.dumps({"steps": steps})))


def test_a_parquet_table_is_named(tmp_path):
    (tmp_path / "net").write_bytes(b"PAR1\x15\xff")
    with pytest.raises(stnu.FormatError, match="it is a Parquet table; we read"):
        stnu.read(tmp_path / "net")
