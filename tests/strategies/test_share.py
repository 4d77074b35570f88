from itertools import combinations
from math import prod

import pytest
from oracle import Oracle, nodes_of, probe_for, random_case

import tomo


def halfway(seed, strategy, prior=0.1):
    paths, failed, rng = random_case(seed)
    seen = [(name, probe_for(paths, failed)(name)) for name in rng.sample(range(len(paths)), len(paths) // 2)]
    localizer = tomo.Localizer(paths, strategy, prior)
    for name, works in seen:
        localizer.observe(name, works)
    return localizer, Oracle(paths, seen)


def test_the_failed_sets_are_the_smallest_that_hold_a_failure_in_every_world():
    shown, checked = [], 0
    for seed in range(60):
        localizer, oracle = halfway(seed, tomo.strategy(lambda path: shown.append(path.state.failed_sets) or 0))
        if localizer.next_probe() is not None:
            sets = (set(nodes) for size in range(1, 6) for nodes in combinations(oracle.nodes, size))
            guilty = [nodes for nodes in sets if all(nodes & failed for failed, _ in oracle.worlds)]
            smallest = [nodes for nodes in guilty if not any(other < nodes for other in guilty)]
            assert sorted(map(sorted, shown[-1])) == sorted(map(sorted, smallest))
            checked += len(smallest)
    assert checked > 20


@pytest.mark.parametrize("seed", range(30))
def test_the_rule_equals_what_a_reader_would_write(seed):
    prior = {node: 0.05 + node / 20 for node in nodes_of(random_case(seed)[0])}

    @tomo.strategy
    def plain(path):
        avoided = (len(nodes - set(path.left)) / len(nodes) for nodes in path.state.failed_sets)
        return len(path.left) * prod(1 - prior[node] for node in path.left) * prod(avoided)

    assert halfway(seed, "share", prior)[0].utilities() == pytest.approx(halfway(seed, plain, prior)[0].utilities())


def test_with_one_rare_failure_its_guess_is_the_exact_chance():
    paths = {"failed": range(6), **{size: range(size) for size in range(2, 5)}}
    localizer = tomo.Localizer(paths, "share", prior=1e-9)
    localizer.observe("failed", works=False)
    oracle = Oracle(list(paths.values()), [(0, False)], 1e-9)
    for number, size in enumerate(range(2, 5), start=1):
        assert localizer.utilities()[size] == pytest.approx(size * oracle.given(number, True).mass / oracle.mass)
