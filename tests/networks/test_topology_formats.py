"""Topologies and paths as other tools write them. The files in inputs/ are invented, each after a real trap."""

import json
import os
import random
import warnings
from contextlib import suppress
from pathlib import Path

import networkx as nx
import pytest
from test_reading import SAMPLES

import tomo
from tomo.operations.files.outcomes import OutcomesFile

INPUTS = Path(__file__).with_name("inputs")
DETOUR = "ash > elm > fir"


@pytest.mark.parametrize(
    ("name", "route", "warning"),
    [
        ("comment_header_numeric.txt", "2 > 3 > 4", ""),
        ("comment_header.txt", DETOUR, ""),
        ("commented_row.csv", DETOUR, ""),
        ("gephi_value.gml", DETOUR, "shortest by the links' 'value'"),
        ("length.graphml", DETOUR, "shortest by the links' 'length'"),
        ("default_weight.graphml", DETOUR, ""),
        ("unknown_weight_col.csv", "ash > fir", "ignores the links' 'ospf_cost'"),
        ("sci.gml", DETOUR, ""),
        ("asymmetric.csv", DETOUR, "two directions differ"),
        ("asymmetric.csv", "fir > ash", "two directions differ"),
        ("nested.graphml", "ash > elm > oak > fir", "flattened"),
        ("header_as_edge.csv", DETOUR, "if it is a header"),
        ("graphtool_vector.graphml", DETOUR, ""),
        ("graphtool_hex.graphml", DETOUR, ""),
        ("index_links.json", DETOUR, "positions"),
        ("np_weights.edgelist", DETOUR, ""),
        ("inf.gml", DETOUR, ""),
        ("multiline_blank.gml", DETOUR, ""),
        ("links_by_name.json", "Oslo > Bergen > Bodo", ""),
        ("commas_and_attributes.edgelist", "Oslo > Bergen > Bodo", ""),
        ("mixed_directed.graphml", DETOUR, "one-way"),
    ],
)
def test_the_route_is_right_and_assumptions_are_said(cli, name, route, warning):
    hops = route.split(" > ")
    status, out, error = cli("locate", "--topology", INPUTS / name, "--monitors", f"{hops[0]},{hops[-1]}")
    assert status == 0 and f"({route})" in out and warning in error and bool(error) == bool(warning)


@pytest.mark.parametrize("key", ["name", "label"])
@pytest.mark.parametrize("ids", [False, True])
def test_links_may_name_their_ends_unless_a_name_is_repeated(key, ids, write):
    def read(*names):
        nodes = [{key: name} | ({"id": number} if ids else {}) for number, name in enumerate(names)]
        return tomo.read_topology(write("n.json", json.dumps({"nodes": nodes, "links": [{"source": 2, "target": 7}]})))

    assert list(read(2, 7, 9).edges) == [("2", "7")]
    with pytest.raises(ValueError, match="not among the nodes"):
        read(2, 7, 7)


def test_attributes_count_under_a_header_too(write):
    graph = tomo.read_topology(write("n.csv", "source,target,data\na,b,{'weight': 2}\nb,c,{'weight': 3, 'x': 'y'}\n"))
    assert list(graph.edges(data="weight")) == [("a", "b", 2), ("b", "c", 3)]


def test_odd_names_and_numbers_load():
    assert list(tomo.read_topology(INPUTS / "commas_in_names.txt")) == [
        "Ashby,+Nord1",
        "Elmton,+Nord2",
        "Firvale,+Nord3",
    ]
    assert len(tomo.read_topology(INPUTS / "bigint.gml")) >= 1


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("graphml_two_graphs.graphml", "holds 2 graphs"),
        ("graphml_dangling.graphml", "ends at 'bb'"),
        ("inet_like.txt", "line 2: rows of two and of three numbers"),
        ("cch_like.cch", "Rocketfuel"),
        ("pair_then_columns.txt", "cannot tell the nodes"),
        ("adjacency.adjlist", "adjacency list"),
        ("small.dot", "this is DOT"),
        ("other.xml", "XML, but not GraphML; the formats that are read"),
    ],
)
def test_what_cannot_be_read_right_is_refused_whatever_it_is_called(name, message, write):
    for file in (INPUTS / name, write("renamed.txt", (INPUTS / name).read_bytes())):
        with pytest.raises(ValueError, match=message):
            tomo.read_topology(file)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('digraph "G" {\n graph [rankdir=LR];\n a -> b\n}', "DOT"),
        ("links:\n  - [a, b]\n", "YAML"),
        ("a: [b, c]\nb: [c]\n", "YAML"),
        ('<?xml version="1.0"?><gexf><graph/></gexf>', "GEXF"),
        ("1 ash\n2 elm\n#\n1 2\n", "TGF"),
        ("# ash\nelm 1\nfir 2\n# elm\nfir 3\n", "LGL"),
        ("*Vertices 2\n1 a\n2 b\n", "Pajek"),
        ("ash elm fir\nelm fir\n", "adjacency list"),
        ("ash: elm fir\nelm: fir\n", "adjacency list"),
        ("ash: elm\nelm: fir\n", "adjacency list"),
    ],
)
def test_other_formats_are_named(content, name, write):
    with pytest.raises(ValueError, match=name):
        tomo.read_topology(write("net.txt", content))


def test_the_weight_can_be_chosen_or_switched_off(cli):
    def route(name, weight):
        return cli("locate", "--topology", INPUTS / name, "--monitors", "ash,fir", "--weight", weight)

    assert f"({DETOUR})" in route("unknown_weight_col.csv", "OSPF_cost")[1]
    assert "(ash > fir)" in route("sci.gml", "none")[1]
    assert "no link has the attribute 'delay'; they have: weight" in route("sci.gml", "delay")[2]


def write_as(kind, graph, file, attribute, rng):
    if kind in ("gml", "graphml", "gexf"):
        getattr(nx, f"write_{kind}")(graph, file)
    elif kind == "json":
        file.write_text(json.dumps(nx.node_link_data(graph, edges="links")))
    elif kind == "edgelist":
        nx.write_edgelist(graph, file, delimiter=rng.choice([" ", ",", ", ", ";", "\t", "|"]))
    else:
        mark = rng.choice(",;\t| ")
        rows = [(a, b, rng.choice([repr, float.hex, "{:.16E}".format])(w)) for a, b, w in graph.edges(data=attribute)]
        header = [(rng.choice(["source", "# source"]), "target", attribute)] if kind == "csv" else []
        file.write_text("".join(mark.join(row) + "\n" for row in header + rows))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", ["gml", "graphml", "json", "edgelist", "csv", "txt"])
def test_a_random_weighted_graph_gives_the_same_routes_in_every_format(kind, tmp_path):
    for seed in range(25):
        rng = random.Random(seed)
        attribute = rng.choice(["weight", "Cost", "METRIC", "length", "value"])
        links = list(nx.connected_watts_strogatz_graph(10, 4, 0.4, seed=seed).edges)
        links += rng.sample(links, 5)
        graph = nx.MultiDiGraph() if seed % 2 else nx.MultiGraph()
        for a, b in links + ([link[::-1] for link in links] if seed % 2 else []):
            graph.add_edge(f"n{a}", f"n{b}", **{attribute: rng.random() * 10.0 ** rng.randint(-7, 3)})
        write_as(kind, graph, tmp_path / f"net.{kind}", attribute, rng)
        routes = tomo.shortest_routes(tomo.read_topology(tmp_path / f"net.{kind}"), rng.sample(list(graph), 5))
        assert all(route == nx.dijkstra_path(graph, route[0], route[-1], attribute) for route in routes.values())


def test_parallel_links_that_share_an_id_both_count(write):
    edges = "".join(f'<edge id="e" source="a" target="b"><data key="w">{w}</data></edge>' for w in (1, 5))
    graphml = f'<graphml><key id="w" for="edge" attr.name="weight"/><graph><node id="a"/><node id="b"/>{edges}</graph>'
    assert tomo.read_topology(write("n.graphml", graphml + "</graphml>")).edges["a", "b"]["weight"] == 1


@pytest.mark.filterwarnings("ignore:.*taken to separate")
@pytest.mark.parametrize("name", ["long_arrow_paths.csv", "arrow_paths.csv", "bar_paths.csv"])
def test_separators_are_not_nodes(name):
    assert tomo.read_paths(INPUTS / name)["p1"] == ["ash", "elm", "fir"]


def test_each_silent_hop_is_its_own_node(cli):
    def locate(outcomes):
        return json.loads(
            cli("locate", "--paths", INPUTS / "star_paths.csv", "--outcomes", INPUTS / outcomes, "--json")[1]
        )

    assert locate("p1_down_p2_up.csv")["working"] == ["*2(p2)", "fir", "oak"]
    assert locate("star_outcomes.csv")["broken"] == ["*2(p1)"]


@pytest.mark.parametrize("options", [[], ["--noisy"]])
def test_control_characters_are_shown_escaped(cli, options, tmp_path):
    files = ["--paths", INPUTS / "control_characters.json", "--outcomes", INPUTS / "p1_down.csv"]
    status, out, error = cli("locate", *files, *options, "--plot", tmp_path / "map.svg")
    assert status == 0 and "b\\nBroken: fake" in out and (out + error).replace("\n", "").isprintable()


def test_an_outcome_that_rests_on_a_tie_is_warned_of(cli, write):
    def locate(topology, monitors="a,d"):
        return cli("locate", "--topology", topology, "--monitors", monitors, "--outcomes", INPUTS / "square_up.csv")[2]

    assert "routes tie for a-d" in locate(INPUTS / "square1.txt") and not locate(write("line.txt", "a b\nb d\n"))
    assert "routes tie" in locate(write("sums.txt", "a b 0.1\nb d 0.2\na d 0.3\n"))
    assert "routes tie for d-a" in locate(INPUTS / "square1.txt", "d,a")


def test_too_many_monitors_are_refused_before_routing(cli, write, monkeypatch):
    monkeypatch.setattr("tomo.operations.outcomes.inputs.shortest_routes", None)
    topology = write("star.txt", "".join(f"hub n{n}\n" for n in range(1500)))
    status, _, error = cli("locate", "--topology", topology, "--monitors", ",".join(f"n{n}" for n in range(1500)))
    assert status == 2 and "1,124,250 paths over 1,501 nodes are too many" in error


def test_any_input_gives_a_result_or_a_value_error(write):
    outcomes = (
        b"path,status,sent,lost,time,probed_route\np1,up,3,1,2026-01-31 10:00,a > b\np1,down,1,1,1/31/26 9:00 PM,"
    )
    topologies = [file.read_bytes() for file in sorted(INPUTS.iterdir())]
    readers = [
        (tomo.read_topology, topologies),
        (tomo.read_paths, [content for content in topologies if b"p1" in content]),
        (lambda file: OutcomesFile(file, {"p1": ["a", "b"]}).measurements(counts=True, times=True), [outcomes]),
        (lambda file: str(tomo.diagnose_traces(file)), [text.encode() for text in SAMPLES.values()]),
    ]
    pieces = [
        *(bytes([byte]) for byte in b"\"'[]{}<>#,;:*\n \t-.0\xff"),
        b"null",
        b"1e999",
        b"9" * 400,
        b"[" * 2000,
        b"[]",
    ]
    rng = random.Random(0)
    for read, samples in readers * int(os.environ.get("TOMO_FUZZ", 200)):
        content = bytearray(rng.choice(samples))
        for _ in range(rng.randint(1, 4)):
            start = rng.randrange(len(content) + 1)
            other = rng.choice(samples)[start : start + 30]
            content[start : start + rng.choice([0, 1, 4, 20, 500])] = rng.choice([b"", other, rng.choice(pieces)])
        with warnings.catch_warnings(action="ignore"), suppress(ValueError):
            read(write("fuzzed", bytes(content)))
