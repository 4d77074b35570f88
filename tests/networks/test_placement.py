import random
from collections import Counter

import networkx as nx
import pytest

from tomo.networks.placement import choose_monitors
from tomo.networks.routing import shortest_routes


def points(graph, monitors):
    routes = shortest_routes(graph, monitors)
    through = [frozenset(name for name in routes if node in routes[name]) for node in graph]
    sharing = Counter(filter(None, through))
    return sum(1 + (sharing[names] == 1) for names in through if names)


def random_network(rng, costs):
    """Small whole costs make many routes tie."""
    graph = nx.connected_watts_strogatz_graph(rng.randrange(6, 16), rng.choice([2, 4]), 0.4, seed=rng)
    for a, b, data in graph.edges(data=True):
        if costs != "hops":
            data["weight"] = rng.randint(1, 3)
        if costs == "uneven":
            data["weight_from"] = {a: rng.randint(1, 3), b: rng.randint(1, 3)}
    return graph


@pytest.mark.parametrize("costs", ["hops", "weights", "uneven"])
@pytest.mark.parametrize("seed", range(8))
def test_each_monitor_is_the_first_best_by_brute_force(costs, seed):
    rng = random.Random(seed)
    graph = random_network(rng, costs)
    keep = rng.sample(list(graph), seed % 4)
    chosen = choose_monitors(graph, len(graph), keep)
    assert chosen[: len(keep)] == keep and sorted(chosen) == sorted(graph)
    for placed in range(max(len(keep), 1), len(graph)):
        before = chosen[:placed]
        worth = {node: points(graph, [*before, node]) for node in graph if node not in before}
        assert chosen[placed] == max(worth, key=worth.get)


def test_a_longer_list_begins_with_the_shorter_and_can_be_resumed():
    graph = nx.grid_2d_graph(5, 4)
    eight, five = choose_monitors(graph, 8), choose_monitors(graph, 5)
    assert eight[0] == (4, 3) and eight[:5] == five == choose_monitors(graph, 5, keep=five + five)
    assert choose_monitors(graph, 8, keep=five) == eight and len(five) == 5


@pytest.mark.parametrize(
    ("graph", "count", "keep", "message"),
    [
        (nx.path_graph(4), 1, [], "2 or more, not 1"),
        (nx.path_graph(4), 2.5, [], "whole number"),
        (nx.path_graph(4), 5, [], "more than the network's 4 nodes"),
        (nx.Graph(), 2, [], "more than the network's 0 nodes"),
        (nx.path_graph(4), 2, [0, 1, 2], "fewer than the 3 to keep"),
        (nx.path_graph(["Paris", "Rome"]), 2, ["Pariss"], "unknown monitor 'Pariss'; did you mean 'Paris'"),
        (nx.path_graph("abc"), 3, "ab", "list of nodes"),
        (nx.path_graph("abc"), 3, {"a", "b"}, "list of nodes"),
        (nx.path_graph(4), 3, 1, "list of nodes"),
        (nx.Graph([(0, 1), (2, 3)]), 2, [], "1 cannot reach 2"),
        (nx.empty_graph(10_001), 2, [], "the limit is 10,000"),
        (nx.empty_graph(5000), 401, [], "the limit is 400"),
    ],
)
def test_what_cannot_be_done_is_refused(graph, count, keep, message):
    with pytest.raises(ValueError, match=message):
        choose_monitors(graph, count, keep)
