"""Edge lists as data sets and papers publish them: each is read right, warned of, or refused by name."""

import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.io import mmread

import tomo

INPUTS = Path(__file__).with_name("inputs")
RING = [(1, 2), (2, 3), (3, 4), (4, 1), (2, 4)]


def rows(form):
    return "".join(form.format(u=u, v=v, number=number) + "\n" for number, (u, v) in enumerate(RING, start=1))


def is_the_ring(graph):
    return set(map(frozenset, graph.edges)) == {frozenset(map(str, link)) for link in RING}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["id_first.csv", "id_header.csv", "konect_out.txt"])
def test_small_files_are_a_ring_of_four(name):
    assert nx.is_isomorphic(tomo.read_topology(INPUTS / name), nx.cycle_graph(4))


def test_a_small_file_begins_with_its_counts():
    with pytest.warns(UserWarning, match="taken to count the nodes and the links"):
        graph = tomo.read_topology(INPUTS / "n_m_first.txt")
    assert (len(graph), graph.number_of_edges()) == (5, 6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "Link ID,Node A,Node B\n" + rows("{number},{u},{v}"),
        "edge i j\n" + rows("e{number} {u} {v}"),
        "No.;start;end\n" + rows("{number};{u};{v}"),
        ",u,v\n" + rows("{number},{u},{v}"),
        "id,vertex_1,vertex_2,cost\n" + rows("{number},{u},{v},7"),
        "id,Source Node,TARGET_NODE\n" + rows("{number},{u},{v}"),
        "FromNodeId\tToNodeId\n" + rows("{u}\t{v}"),
        "line,bus1,bus2\n" + rows("L{number},{u},{v}"),
        "id,source,target\n" + rows("#N/A,{u},{v}"),
        "S O U R C E,Tar get\n" + rows("{u},{v}"),
        "%source,target\n" + rows("{u},{v}"),
        "left,right\n" + rows("{u},{v}"),
        "% a remark\n" + rows("{u} {v} 3"),
    ],
)
def test_a_header_shows_which_columns_are_the_nodes(write, text):
    assert is_the_ring(tomo.read_topology(write("net.txt", text)))


@pytest.mark.parametrize("counts", ["4 5", "5 4", "4 4 5"])
@pytest.mark.parametrize("form", ["{u} {v}", "{u} {v} 2.5", "{u} {v}\n{v} {u}"])
def test_a_first_line_of_counts_is_no_link(write, counts, form):
    with pytest.warns(UserWarning, match="taken to count"):
        assert is_the_ring(tomo.read_topology(write("net.txt", f"{counts}\n{rows(form)}")))


@pytest.mark.parametrize("counts", ["9 5", "4 10", "N 4", "nodes 4\nlinks 5"])
def test_a_first_line_that_only_may_be_counts_is_warned_of(write, counts):
    with pytest.warns(UserWarning, match="or holds counts"):
        tomo.read_topology(write("net.txt", f"{counts}\n{rows('{u} {v}')}"))


@pytest.mark.parametrize("form", ["{number} {u} {v}", "L{number},{u},{v}", "{number}0,{u},{v}"])
def test_a_first_column_that_may_number_the_links_is_warned_of(write, form):
    with warnings.catch_warnings(record=True, action="always") as said:
        tomo.read_topology(write("net.txt", rows(form)))
    assert any("add the header id,source,target" in str(warning.message) for warning in said)


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("{number},{u}-{v}", "no two links meet"),
        ("{u} {v}.0", "taken as different nodes"),
        ("r{u},nan", "looks like markup"),
        ("**{u}**,**{v}**", "looks like markup"),
    ],
)
def test_links_that_cannot_be_meant_as_they_are_read_are_warned_of(write, form, words):
    with pytest.warns(UserWarning, match=words):
        tomo.read_topology(write("net.txt", rows(form)))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("0 1 1\n1 0 1\n1 1 0\n", "an adjacency matrix"),
        (",a,b,c\na,0,2.5,0\nb,2.5,0,1\nc,0,1,0\n", "an adjacency matrix"),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", "an adjacency matrix"),
        ("p edge 4 5\n" + rows("e {u} {v}"), "DIMACS"),
        ("% bip unweighted\n" + rows("{u} {v}"), "two kinds of node"),
        (rows("({u}, {v})"), "cannot tell the nodes"),
        (rows("[{u} {v}]"), "cannot tell the nodes"),
        ("id,target,weight\n" + rows("{number},{v},7"), "the header needs the columns source,target"),
        (rows("{u} -> {v}"), "without '->' between them"),
        (rows("{u} -- {v}"), "without '--' between them"),
    ],
)
def test_other_kinds_of_file_are_refused(write, text, kind):
    with pytest.raises(ValueError, match=kind):
        tomo.read_topology(write("net.txt", text))


@pytest.mark.parametrize(
    ("name", "kind", "load"),
    [
        ("adjacency.csv", "an adjacency matrix", lambda file: np.loadtxt(file, delimiter=",")),
        ("ring.mtx", "Matrix Market.*scipy.io.mmread", mmread),
    ],
)
def test_a_matrix_is_refused_with_advice_that_works(tmp_path, name, kind, load):
    with pytest.raises(ValueError, match=rf"{kind}.*networkx\.Graph.*networkx\.write_graphml"):
        tomo.read_topology(INPUTS / name)
    nx.write_graphml(nx.Graph(load(INPUTS / name)), tmp_path / "net.graphml")
    assert nx.is_isomorphic(tomo.read_topology(tmp_path / "net.graphml"), nx.cycle_graph(4))


@pytest.mark.parametrize("weights", [[], [2]])
def test_the_header_that_pandas_gives_to_unnamed_columns_is_warned_of(write, weights):
    table = pd.DataFrame([[*link, *weights] for link in ("ab", "bc", "ca")])
    with pytest.warns(UserWarning, match="is taken as a link; if it is a header"):
        tomo.read_topology(write("edges.csv", table.to_csv(index=False)))
