from itertools import combinations

import networkx as nx
import pytest

from tomo.networks.routing import add_routes, place_monitors, shortest_routes, with_links
from tomo.networks.topologies import bics, bics_routes


@pytest.mark.parametrize("seed", range(8))
def test_bics_gets_the_setting_of_table_2(seed):
    graph = bics()
    routes = list(bics_routes(graph, seed).values())
    monitors = place_monitors(graph, 10, seed, leaves_first=True)
    assert len({frozenset(route) for route in routes}) == 55
    assert {node for route in routes for node in route} == set(graph) and len(graph) == 33
    assert all(nx.is_simple_path(graph, route) and {route[0], route[-1]} <= set(monitors) for route in routes)
    assert [len(r) - 1 for r in routes[:45]] == [nx.shortest_path_length(graph, *p) for p in combinations(monitors, 2)]


def test_weights_steer_routes():
    graph = nx.Graph([("a", "b", {"weight": 5}), ("a", "c"), ("c", "b")])
    assert shortest_routes(graph, ["a", "b"]) == {"a-b": ["a", "c", "b"]}


def test_unreachable_monitors_are_reported_and_left_out():
    graph = nx.Graph([("a", "b"), ("c", "d")])
    with pytest.warns(UserWarning, match="a and c; b and c"):
        assert list(shortest_routes(graph, ["a", "b", "c"])) == ["a-b"]
    with pytest.raises(ValueError, match="no two monitors"):
        shortest_routes(graph, ["a", "c"])


def test_names_with_hyphens_do_not_collide():
    assert len(shortest_routes(nx.complete_graph(["a", "a-b", "b-c", "c"]), ["a", "a-b", "b-c", "c"])) == 6
    with pytest.raises(ValueError, match="two different things"):
        with_links({"m": ["a", "b", "a--b"]}, keep_nodes=True)


def test_impossible_requests_are_refused():
    line = nx.path_graph(4)
    with pytest.raises(ValueError, match="only 1 different routes"):
        add_routes(line, shortest_routes(line, [0, 3]), 2)
    with pytest.raises(ValueError, match="from 2 to 4"):
        place_monitors(line, 5, seed=0)
    with pytest.raises(ValueError, match="'m' has no link"):
        with_links({"m": ["a"]})


@pytest.mark.parametrize("seed", range(5))
def test_ties_fall_as_in_networkx(seed):
    graph = nx.connected_watts_strogatz_graph(40, 4, 0.3, seed=seed)
    monitors = place_monitors(graph, 8, seed)[::-1]
    for route in shortest_routes(graph, monitors).values():
        assert route == nx.single_source_shortest_path(graph, route[0])[route[-1]]
