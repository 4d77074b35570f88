import itertools

import pytest
from oracle import Oracle, probe_for, random_case

import tomo
from tomo.localizer import STRATEGIES
from tomo.theory import after
from tomo.theory.optimal import OptimalPolicy, expected_utilities, random_utilities


def every_policy(names, depth):
    """Every decision tree: (path, tree if it works, tree if it fails)."""
    if not depth or not names:
        return [None]
    return [
        (name, *branches)
        for name in names
        for branches in itertools.product(every_policy([n for n in names if n != name], depth - 1), repeat=2)
    ]


def value_of(tree, oracle):
    if tree is None or not oracle.worlds:
        return oracle.mass * oracle.classified
    return value_of(tree[1], oracle.given(tree[0], True)) + value_of(tree[2], oracle.given(tree[0], False))


@pytest.mark.parametrize("seed", range(8))
def test_equals_an_exhaustive_search_over_policies(seed):
    paths, _, _ = random_case(seed, most_nodes=5, most_paths=4)
    start = Oracle(paths, [], 0.3)
    best = [max(value_of(tree, start) for tree in every_policy(range(len(paths)), k)) for k in range(4)]
    assert OptimalPolicy(paths, 0.3).values[:4] == pytest.approx(best[: len(paths) + 1])


@tomo.strategy
def changeable(path):
    """Take the longest path first, and after that the shortest. Only its memory says which step it is at."""
    first = path.state.memory.setdefault("unsettled at first", len(path.state.paths))
    return len(path.left) * (1 if len(path.state.paths) == first else -1)


@pytest.mark.parametrize("strategy", [*STRATEGIES, changeable])
def test_no_strategy_beats_it_and_expected_utilities_equal_enumeration(strategy):
    for seed in range(12):
        paths, _, _ = random_case(seed, most_nodes=6, most_paths=6)
        values = expected_utilities(paths, strategy, 0.2)
        assert all(ours <= best + 1e-12 for ours, best in zip(values, OptimalPolicy(paths, 0.2).values, strict=True))
        worlds = Oracle(paths, [], 0.2).worlds
        runs = [(tomo.localize(paths, probe_for(paths, failed), strategy, 0.2, 2), w) for failed, w in worlds]
        assert values[2] == pytest.approx(sum(w * len(run.working | run.broken) for run, w in runs))


@pytest.mark.parametrize("seed", range(4))
def test_random_is_worth_the_mean_over_every_order_of_the_paths(seed):
    paths, _, _ = random_case(seed, most_nodes=6, most_paths=4)
    orders = itertools.permutations(range(len(paths)))
    values = [
        expected_utilities(paths, tomo.strategy(lambda path, order=order: order[path.name]), 0.2) for order in orders
    ]
    assert random_utilities(paths, 0.2) == pytest.approx(
        [sum(each) / len(values) for each in zip(*values, strict=True)]
    )


def test_following_the_policy_earns_its_value():
    paths = [[0, 1, 2], [2, 3], [0, 4], [1, 3, 4], [4]]
    policy, earned = OptimalPolicy(paths, 0.2), 0
    for failed, weight in Oracle(paths, [], 0.2).worlds:
        seen = {}
        while (name := policy.next_probe(seen, 3 - len(seen))) is not None:
            seen[name] = failed.isdisjoint(paths[name])
        earned += weight * len(after(paths, seen).working | after(paths, seen).broken)
    assert earned == pytest.approx(policy.values[3])


def test_a_large_instance_is_refused():
    with pytest.raises(ValueError, match="limit is 10 paths"):
        OptimalPolicy([[node] for node in range(11)])
