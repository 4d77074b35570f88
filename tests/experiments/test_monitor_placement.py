from itertools import combinations

import networkx as nx
import pytest

import tomo
from tomo.experiments import monitor_placement
from tomo.experiments.trials import Trials
from tomo.networks.routing import place_monitors
from tomo.networks.topologies import load_network
from tomo.theory import after


def proved_by_every_path(routes, failed):
    return after(routes, {name: failed.isdisjoint(route) for name, route in routes.items()}).broken


@pytest.mark.parametrize("seed", range(10))
def test_proved_nodes_are_those_that_the_localizer_proves(seed):
    graph = nx.connected_watts_strogatz_graph(16, 2 + seed % 2 * 2, 0.4, seed=seed)
    monitors = place_monitors(graph, 6, seed)
    routes = tomo.shortest_routes(graph, monitors)
    noticed, proved = monitor_placement.noticed_and_proved(graph, monitors)
    assert noticed == set().union(*routes.values())
    assert proved == {node for node in graph if proved_by_every_path(routes, {node})}


def test_several_failures_are_drawn_from_all_the_nodes():
    graph, trials = load_network("topozoo/Abilene"), Trials(0, 1)
    placed = monitor_placement.placements(trials, graph, [4]).query("strategy == 'chosen'")
    routes = tomo.shortest_routes(graph, placed["nodes"].item())
    found = [len(proved_by_every_path(routes, set(pair))) / 2 for pair in combinations(graph, 2)]
    runs = monitor_placement.under_failures(trials, graph, placed, [2], 0.1, draws=20_000)
    assert runs["proved"].item() == pytest.approx(sum(found) / len(found), abs=0.01)


@pytest.mark.parametrize(("network", "count"), [("topozoo/Geant2012", 8), ("minnesota", 31)])
def test_the_chosen_monitors_are_ahead_of_each_simple_rule(network, count, request):
    if network == "minnesota":
        request.getfixturevalue("outside_data")
    graph = load_network(network)
    shares = monitor_placement.shares(graph, monitor_placement.placements(Trials(0, 10), graph, [count]))
    assert monitor_placement.tally(shares)["chosen is ahead"].dropna().tolist() == [1, 1, 1, 1]


def test_no_rule_beats_the_best_and_on_a_line_two_ends_are_it():
    best = monitor_placement.against_the_best(nx.path_graph(6), [2, 3, 4]).set_index("monitors")
    assert best.loc[2].tolist() == [15, 6, 6, 6, 6]
    assert (best[list(monitor_placement.ORDERED)].max(axis=1) <= best["best"]).all()
