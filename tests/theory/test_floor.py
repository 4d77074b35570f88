import math
from itertools import combinations

import numpy as np
import pytest
from oracle import Oracle, nodes_of, random_case

from tomo.theory.floor import cost_floor, outcome_bits, probe_floor


def test_the_floor_is_the_smallest_set_of_probes_that_settles_every_path():
    for seed in range(60):
        paths, failed, _ = random_case(seed, most_nodes=6, most_paths=6)
        outcomes = [(name, failed.isdisjoint(path)) for name, path in enumerate(paths)]
        subsets = (subset for size in range(len(paths) + 1) for subset in combinations(outcomes, size))
        fewest = next(subset for subset in subsets if all(map(Oracle(paths, subset).settled, range(len(paths)))))
        assert probe_floor(paths, failed) == len(fewest)


def test_outcome_bits_equal_a_count_of_the_failures_that_look_the_same():
    for seed in range(100):
        paths, failed, _ = random_case(seed, most_paths=12)
        looks = [[set(draw).isdisjoint(path) for path in paths] for draw in combinations(nodes_of(paths), len(failed))]
        share = looks.count([failed.isdisjoint(path) for path in paths]) / len(looks)
        assert outcome_bits(paths, failed) == pytest.approx(-math.log2(share))


@pytest.mark.parametrize("seed", range(25))
def test_the_least_cost_is_that_of_the_cheapest_probes_which_settle_every_path(seed):
    paths, failed, rng = random_case(seed, most_nodes=6, most_paths=6)
    costs, names = np.array([rng.uniform(0.1, 9) for _ in paths]), range(len(paths))
    enough = []
    for chosen in (chosen for size in names for chosen in combinations(names, size + 1)):
        oracle = Oracle(paths, [(name, failed.isdisjoint(paths[name])) for name in chosen])
        if all(map(oracle.settled, names)):
            enough.append(costs[list(chosen)].sum())
    assert cost_floor(paths, failed, costs) == pytest.approx(min(enough))
