import itertools

import pytest
from oracle import Oracle, random_case

import tomo
from tomo.theory import after, counterexample_to_v3


def random_states():
    for seed in range(150):
        paths, failed, rng = random_case(seed, most_nodes=7, most_paths=14)
        seen = {name: failed.isdisjoint(path) for name, path in enumerate(paths) if rng.random() < 0.7}
        yield after(paths, seen, strategy="face").failure_probabilities, Oracle(paths, seen.items())


def test_proposition_v1_centrality_is_below_one_unless_the_node_is_alone_on_a_failed_path():
    for centrality, oracle in random_states():
        assert all(0 < centrality[node] < 1 for node in set(oracle.nodes) - oracle.working - oracle.broken)


def test_proposition_v2_centrality_one_means_broken_and_zero_means_working():
    for centrality, oracle in random_states():
        assert {node for node, value in centrality.items() if value == 1} == oracle.broken
        assert {node for node, value in centrality.items() if value == 0} == oracle.working


def test_proposition_v3_fails_on_three_nodes_and_no_fewer():
    assert counterexample_to_v3(2) is None
    assert counterexample_to_v3(3) == ([[0, 1], [0, 2]], {0}, 0)
    assert after([[0, 1], [0, 2]], {0: False, 1: False}, strategy="face").failure_probabilities[0] == 2 / 3


def test_proposition_v3_fails_on_random_instances_only_where_more_failures_could_explain_the_outcomes():
    held = []
    for seed in range(200):
        paths, failed, _ = random_case(seed, most_nodes=6)
        seen = {name: failed.isdisjoint(path) for name, path in enumerate(paths)}
        centrality = after(dict(enumerate(paths)), seen, strategy="face").failure_probabilities
        small = [down for down, _ in Oracle(paths, []).worlds if len(down) <= len(failed)]
        for node in failed:
            symptoms = [{tuple(map(down.isdisjoint, paths)) for down in small if (node in down) == b} for b in (0, 1)]
            if symptoms[0].isdisjoint(symptoms[1]):  # k-identifiable
                held.append(centrality[node] == 1)
                rivals = [down for down, _ in Oracle(paths, seen.items()).worlds if node not in down]
                assert held[-1] == (not rivals) and all(len(down) > len(failed) for down in rivals)
    assert set(held) == {True, False}


@pytest.mark.parametrize("epsilon", [0.05, 0.2])
def test_epsilon_applies_where_sets_outnumber_their_nodes(epsilon):
    paths = [["v", a, b] for a, b in itertools.combinations(range(4), 2)]
    localizer = tomo.Localizer(paths, "face", epsilon=epsilon)
    for name in range(6):
        localizer.observe(name, False)
    assert localizer.failure_probabilities["v"] == pytest.approx(1 - epsilon / (6 / 5))


def test_only_minimal_failed_paths_count():
    localizer = after([[1, 2, 3], [1, 2]], {0: False, 1: False}, strategy="face")
    assert localizer.failure_probabilities == {1: 0.5, 2: 0.5, 3: 0.1}
