"""What could make pings fail, and which of those causes the evidence points to."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from tomo.inference.paths import Flags, Floats, Ints, Node, PathTable
from tomo.operations.files.path_names import Way
from tomo.operations.outcomes.inputs import PRIOR, Network

ONE_WAY = 0.1  # the prior of a fault of one path, or in one direction, beside that of a node
AT_ONCE = 0.1  # the odds that a second fault begins along with the first


class Causes:
    """A cause is a segment, one path, one direction of it, or all that one host sends or receives.

    Attributes
    ----------
    nodes : list of tuple
        Those that each cause would have us name. A fault of one path names none.
    prior : array
        Each cause's share of all faults.
    ways : sparse array, causes x ways
        The directions of paths on which each would lose probes.
    on : list of array
        The causes on each way.
    """

    def __init__(self, network: Network, priors: Mapping[Any, float], ways: Sequence[Way]) -> None:
        table = PathTable({way.path: network.paths[way.path] for way in ways})
        segment_of = {node: segment for segment in table.segments for node in segment}
        ends = network.paths if network.failing == "links" else network.routes
        crossing, own, hosts = (defaultdict[Any, list[int]](list) for _ in range(3))
        for number, (path, backwards, _) in enumerate(ways):
            for segment in dict.fromkeys(segment_of[node] for node in network.paths[path]):
                crossing[segment].append(number)
            own[path].append(number)
            own[path, backwards].append(number)
            hosts[segment_of[ends[path][-1 if backwards else 0]], "sends"].append(number)
            hosts[segment_of[ends[path][0 if backwards else -1]], "receives"].append(number)

        risk = {segment: 1 - prod(1 - priors[node] for node in segment) for segment in table.segments}
        candidates = [(touched, segment, risk[segment]) for segment, touched in crossing.items()]
        candidates += [(touched, (), ONE_WAY * PRIOR) for touched in own.values()]
        candidates += [(touched, segment, ONE_WAY * risk[segment]) for (segment, _), touched in hosts.items()]
        distinct: dict[tuple[int, ...], tuple[tuple[Node, ...], float]] = {}
        for touched, nodes, chance in candidates:
            distinct.setdefault(tuple(touched), (nodes, chance))  # of causes that look alike, the plainest stays
        self.nodes, risks = zip(*distinct.values(), strict=True)
        self.prior: Floats = np.array(risks) / sum(risks)
        columns, starts = np.concatenate(list(distinct)), np.cumsum([0, *map(len, distinct)])
        self.ways = csr_array((np.ones(len(columns)), columns, starts))
        by_way = self.ways.tocsc()
        self.on: list[Ints] = np.split(by_way.indices, by_way.indptr[1:-1])

    def ways_of(self, cause: int) -> Flags:
        """Return whether this cause touches each way."""
        return np.asarray(self.ways[[cause]].toarray()[0], bool)

    def weigh(self, rivals: Ints, log_odds: Floats, evidence: Floats) -> Floats:
        """Return the probability of each two `rivals` together, and on the diagonal that of each alone.

        Two dead hosts would otherwise pass for a lossy hub. The second cause of two gets the `evidence`, which is
        ways x levels, of the ways that the first leaves over.
        """
        crosses = self.ways[rivals].toarray()
        left_over = np.max([(1 - crosses) @ (crosses * level).T for level in evidence.T], axis=0)
        joint = log_odds[:, None] + left_over + np.log(AT_ONCE * self.prior[rivals])
        np.fill_diagonal(joint, log_odds)
        weights = np.exp(joint - joint.max())
        return weights / weights.sum()


def fewest_that_cover(joint: Floats, wanted: float) -> tuple[list[int], float]:
    """Pick rivals, likeliest first, until one of them has failed with the `wanted` probability. Return that too."""
    left, picked = joint.copy(), []
    while 1 - left.sum() < wanted:
        picked.append(int((left.sum(axis=0) + left.sum(axis=1) - left.diagonal()).argmax()))
        left[picked[-1], :] = left[:, picked[-1]] = 0
    return picked, float(1 - left.sum())
