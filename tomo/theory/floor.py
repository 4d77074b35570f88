"""The fewest probes that could settle every path, for someone who already knows the failures."""

from collections.abc import Set

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tomo.inference.evidence import Evidence
from tomo.inference.paths import Name, Node, Paths, PathTable

__all__ = ["minimum_cover", "probe_floor"]


def minimum_cover(paths: Paths, failed: Set[Node] = frozenset()) -> list[Name]:
    """Return a smallest set of working paths that crosses every node which some working path crosses."""
    table = PathTable.of(paths)
    working = [path for path, works in enumerate(table.outcomes(failed)) if works]
    if not working:
        return []
    crosses = table.crosses[:, working]
    each_crossed = LinearConstraint(np.unique(crosses[crosses.any(axis=1)], axis=0), lb=1)
    ones = np.ones(len(working))
    cover = milp(ones, constraints=each_crossed, integrality=ones, bounds=Bounds(0, 1), options={"mip_rel_gap": 0})
    if not cover.success:
        raise RuntimeError(f"no minimum cover was found: {cover.message}")
    return [table.names[path] for path, chosen in zip(working, cover.x, strict=True) if chosen > 0.5]


def probe_floor(paths: Paths, failed: Set[Node]) -> int:
    """Return the size of a minimum cover of the clearable nodes, plus the number of minimal failed sets.

    No strategy settles every path with fewer: only a working path clears a node, and each minimal failed set has to
    be what is left of some probe that failed.

    >>> probe_floor([[1, 2], [2, 3], [1, 2, 3], [3, 4], [1, 4]], failed={4})
    2
    """
    table = PathTable.of(paths)
    evidence = Evidence(table)
    for path, works in sorted(enumerate(table.outcomes(failed)), key=lambda outcome: not outcome[1]):
        evidence.observe(path, works)
    return len(minimum_cover(table, failed)) + len(evidence.failed_sets)
