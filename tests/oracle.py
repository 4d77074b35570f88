"""Brute force over every state of the nodes. It shares no code with tomo."""

import itertools
import math
import random

FIGURE_5_CSV = "path,nodes\nm1,1 5 2\nm2,1 6 3\nm3,1 7 8 4\nm4,2 9 3\nm5,2 9 10 4\nm6,3 9 10 4\n"


def random_case(seed, most_nodes=9, most_paths=9):
    rng = random.Random(seed)
    nodes = range(rng.randint(3, most_nodes))
    paths = [rng.sample(nodes, rng.randint(1, min(5, len(nodes)))) for _ in range(rng.randint(2, most_paths))]
    covered = nodes_of(paths)
    return paths, set(rng.sample(covered, rng.randint(0, min(4, len(covered))))), rng


def nodes_of(paths):
    return sorted({node for path in paths for node in path})


def probe_for(paths, failed):
    return lambda name: failed.isdisjoint(paths[name])


class Oracle:
    def __init__(self, paths, observations, prior=0.1):
        self.paths, self.observations, self.prior = paths, list(observations), prior
        self.nodes = nodes_of(paths)
        risk = prior if isinstance(prior, dict) else dict.fromkeys(self.nodes, prior)
        subsets = (set(s) for size in range(len(self.nodes) + 1) for s in itertools.combinations(self.nodes, size))
        self.worlds = [
            (failed, math.prod(risk[node] if node in failed else 1 - risk[node] for node in self.nodes))
            for failed in subsets
            if all(failed.isdisjoint(paths[name]) == works for name, works in self.observations)
        ]
        self.mass = math.fsum(weight for _, weight in self.worlds)
        self.working = {node for node in self.nodes if not any(node in failed for failed, _ in self.worlds)}
        self.broken = {node for node in self.nodes if all(node in failed for failed, _ in self.worlds)}
        self.classified = len(self.working | self.broken)

    def given(self, name, works):
        return Oracle(self.paths, [*self.observations, (name, works)], self.prior)

    def marginals(self):
        return {node: math.fsum(w for failed, w in self.worlds if node in failed) / self.mass for node in self.nodes}

    def settled(self, name):
        return len({failed.isdisjoint(self.paths[name]) for failed, _ in self.worlds}) == 1

    def utility(self, name):
        """The expected number of nodes that probing the path newly classifies."""
        outcomes = [self.given(name, works) for works in (True, False)]
        return sum(after.mass / self.mass * (after.classified - self.classified) for after in outcomes)
