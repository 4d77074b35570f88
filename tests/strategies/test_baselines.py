from itertools import combinations

import pytest
from oracle import Oracle, nodes_of, probe_for, random_case

import tomo


def signatures(paths, chosen):
    return [frozenset(name for name in chosen if node in paths[name]) for node in [*nodes_of(paths), "no failure"]]


OBJECTIVES = {
    "coverage": lambda marks: sum(map(bool, marks)),
    "identifiability": lambda marks: sum(marks.count(mark) == 1 for mark in marks[:-1]),
    "distinguishability": lambda marks: sum(a != b for a, b in combinations(marks, 2)),
}


@pytest.mark.parametrize("strategy", OBJECTIVES)
def test_each_choice_is_the_first_best_by_brute_force(strategy):
    for seed in range(80):
        paths, failed, _ = random_case(seed, most_nodes=12, most_paths=12)
        probed = tomo.localize(paths, probe_for(paths, failed), strategy).probed
        for step, name in enumerate(probed):
            left = [other for other in range(len(paths)) if other not in probed[:step]]
            assert name == max(left, key=lambda other: OBJECTIVES[strategy](signatures(paths, [*probed[:step], other])))
        if strategy == "coverage":
            assert all(signatures(paths, probed)[:-1]) and not all(signatures(paths, probed[:-1])[:-1])
        else:
            assert len(probed) == len(paths)


def test_apc_covers_and_then_aims_at_half_of_the_unclassified_nodes():
    halving_steps = 0
    for seed in range(60):
        paths, failed, _ = random_case(seed, most_paths=14)
        oracle, covered = Oracle(paths, []), set()
        for name, works in tomo.localize(paths, probe_for(paths, failed), "apc").outcomes.items():
            unsettled = [other for other in range(len(paths)) if not oracle.settled(other)]
            unknown = set(oracle.nodes) - oracle.working - oracle.broken
            if any(set(paths[other]) - covered for other in unsettled):
                assert name == max(unsettled, key=lambda other: len(set(paths[other]) - covered))
            else:
                assert name == min(unsettled, key=lambda other: abs(len(unknown & {*paths[other]}) - len(unknown) / 2))
                halving_steps += 1
            oracle, covered = oracle.given(name, works), covered | set(paths[name])
    assert halving_steps > 30
