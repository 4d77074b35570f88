from itertools import combinations

from oracle import Oracle, random_case

from tomo.theory.floor import probe_floor


def test_the_floor_is_the_smallest_set_of_probes_that_settles_every_path():
    for seed in range(60):
        paths, failed, _ = random_case(seed, most_nodes=6, most_paths=6)
        outcomes = [(name, failed.isdisjoint(path)) for name, path in enumerate(paths)]
        subsets = (subset for size in range(len(paths) + 1) for subset in combinations(outcomes, size))
        fewest = next(subset for subset in subsets if all(map(Oracle(paths, subset).settled, range(len(paths)))))
        assert probe_floor(paths, failed) == len(fewest)
