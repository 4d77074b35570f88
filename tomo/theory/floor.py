"""Two limits on how few probes could settle every path: for someone who knows the failures, and on average."""

from collections import defaultdict
from collections.abc import Callable, Set
from functools import partial
from math import comb, log2

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, triu

from tomo.inference.evidence import Evidence
from tomo.inference.paths import Flags, Floats, Name, Node, Paths, PathTable
from tomo.inference.posterior import Component, split
from tomo.inference.sweep import plan_sweep


def minimum_cover(paths: Paths, failed: Set[Node] = frozenset(), costs: Floats | None = None) -> list[Name]:
    """Return a smallest, or cheapest, set of working paths that crosses every node which some working path crosses."""
    # Which of several equal covers is found depends on the solver's rows, and the stored runs follow this one.
    return _cover(PathTable.of(paths), failed, costs, partial(np.unique, axis=0))


def _cover(table: PathTable, failed: Set[Node], costs: Floats | None, thinned: Callable[[Flags], Flags]) -> list[Name]:
    """Solve for a cheapest cover. `thinned` leaves out some nodes that any cover of the others crosses too."""
    working = [path for path, works in enumerate(table.outcomes(failed)) if works]
    if not working:
        return []
    crosses = table.crosses[:, working]
    each_crossed = LinearConstraint(thinned(crosses[crosses.any(axis=1)]), lb=1)
    ones = np.ones(len(working))
    prices = ones if costs is None else costs[working] / costs[working].min()  # the solver's tolerances are absolute
    cover = milp(prices, constraints=each_crossed, integrality=ones, bounds=Bounds(0, 1), options={"mip_rel_gap": 0})
    if not cover.success:
        raise RuntimeError(f"no minimum cover was found: {cover.message}")
    return [table.names[path] for path, chosen in zip(working, cover.x, strict=True) if chosen > 0.5]


def _hardest_to_cross(crosses: Flags) -> Flags:
    """Leave out each node that lies on all the paths of another. The solver is twice as quick then."""
    crosses = crosses[np.argsort(crosses.sum(axis=1), kind="stable")]
    rows = csr_array(crosses, dtype=int)
    shared = triu(rows @ rows.T, k=1)  # how many paths a node has in common with each later one
    return np.delete(crosses, shared.col[shared.data == crosses.sum(axis=1)[shared.row]], axis=0)


def probe_floor(paths: Paths, failed: Set[Node]) -> int:
    """Return the size of a minimum cover of the clearable nodes, plus the number of minimal failed sets.

    No strategy settles every path with fewer: only a working path clears a node, and each minimal failed set has to
    be what is left of some probe that failed.

    >>> probe_floor([[1, 2], [2, 3], [1, 2, 3], [3, 4], [1, 4]], failed={4})
    2
    """
    table = PathTable.of(paths)
    evidence = Evidence(table)
    evidence.load(dict(enumerate(table.outcomes(failed))))
    return len(_cover(table, failed, None, _hardest_to_cross)) + len(evidence.failed_sets)


def cost_floor(paths: Paths, failed: Set[Node], costs: Floats) -> float:
    """Return the least cost of settling every path: a cheapest cover, and a cheapest path for each minimal failed set.

    >>> cost_floor([[1, 2], [2, 3], [1, 2, 3], [3, 4], [1, 4]], failed={4}, costs=np.array([1, 1, 5, 3, 2]))
    4.0
    """
    table = PathTable.of(paths)
    evidence = Evidence(table)
    evidence.load(dict(enumerate(table.outcomes(failed))))
    total = sum(costs[table.number(name)] for name in _cover(table, failed, costs, _hardest_to_cross))
    for failed_set in evidence.failed_sets:
        holds_it = table.crosses[list(failed_set)].all(axis=0)
        total += costs[holds_it & (evidence.remaining == len(failed_set))].min()
    return float(total)


def outcome_bits(paths: Paths, failed: Set[Node]) -> float:
    """Return -log2 of the chance of these outcomes on all paths, when so many nodes are drawn at random to fail.

    Its mean over draws is the entropy of the outcomes. A probe yields one bit at most, so no strategy that settles
    every path can take fewer probes than that on average.

    >>> outcome_bits([[1, 2], [3], [4]], failed={1})
    1.0
    """
    table, count = PathTable.of(paths), len(failed)
    evidence = Evidence(table)
    evidence.load(dict(enumerate(table.outcomes(failed))))

    def choose_among(ways: Floats, nodes: int, at_least: int) -> Floats:
        """Extend `ways`, the number of ways to fail 0, 1, ... nodes, by some more nodes."""
        return np.convolve(ways, [float(comb(nodes, n)) * (n >= at_least) for n in range(count + 1)])[: count + 1]

    free = evidence.uncleared.sum() - len(frozenset().union(*evidence.failed_sets))
    ways = choose_among(np.ones(1), free, 0)
    for sets in split(evidence.failed_sets) + [frozenset([s]) for s in evidence.failed_sets if len(s) == 1]:
        component = Component(sets, work_limit=10**7)
        sizes, plan = np.bincount(component.group_of), plan_sweep(component.groups, 10**7)
        if plan is None:
            raise ValueError("the failed paths overlap too much to count their explanations")
        reaching = defaultdict(lambda: np.zeros(count + 1), {0: ways})
        for group, first, end in plan.layers:
            for state in range(first, end):
                reaching[plan.spared[state]] += reaching[state]
                reaching[plan.hit[state]] += choose_among(reaching.pop(state), sizes[group], 1)
        ways = reaching[len(plan.hit)]
    return log2(comb(len(table.nodes), count) / ways[count])
