import math
import random

import networkx as nx

from tomo.strategies.adaptive_finder import adaptive_finder
from tomo.theory import after


def test_every_set_is_connected_and_the_outcomes_prove_the_ground_truth():
    for seed in range(60):
        graph = nx.gnm_random_graph(25, 20 + seed // 2, seed=seed)
        failed = set(random.Random(seed).sample(range(25), seed % 8))
        tests = list(adaptive_finder(graph, failed.isdisjoint))
        assert all(nx.is_connected(graph.subgraph(nodes)) for nodes, _ in tests)
        known = after([nodes for nodes, _ in tests], {name: works for name, (_, works) in enumerate(tests)})
        assert (known.broken, known.working) == (failed, set(graph) - failed)


def test_one_failure_costs_a_binary_search():
    for failed in range(64):
        assert len(list(adaptive_finder(nx.cycle_graph(64), {failed}.isdisjoint))) <= 2 + math.log2(64)
