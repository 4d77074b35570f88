"""The closed forms of Section IV-B, and the computations that put them to the test.

`degree` is the paper's ∂, the number of failed paths through a node, and `length` counts a path's nodes.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from math import exp, expm1, log, log1p
from typing import NamedTuple, TypeAlias

from tomo.evidence import Contradiction
from tomo.localizer import Localizer, Prior
from tomo.paths import Name, Node, Paths, PathTable
from tomo.scoring import Scorer

__all__ = [
    "Outcomes",
    "Ratio",
    "after",
    "alpha",
    "comb_structure",
    "counterexample_to_v3",
    "delta_3",
    "delta_max",
    "delta_min",
    "guarantee",
    "log10_alpha",
    "p_min",
    "possible_observations",
    "worst_ratio",
]

Outcomes: TypeAlias = Mapping[Name, bool]


def _log_works(p: float, log_rest_fail: float, degree: int, length: int) -> float:
    """Log P(path works) when each of its nodes is on `degree` failed paths whose other nodes are their own."""
    log_innocent = log1p(-p) + degree * log_rest_fail
    return length * (log_innocent - log(p + exp(log_innocent)))


def p_min(p: float, degree: int, length: int) -> float:
    """Return P_min (Eq. 11): P(path works) when each of its nodes is on `degree` failed paths of two nodes.

    >>> round(p_min(0.1, 1, 1), 4)
    0.4737
    """
    return exp(_log_works(p, log(p), degree, length))


def delta_min(p: float, degree: int, length: int) -> float:
    """Return Δ_min (Eq. 12), the utility of that path, for which F1 is `degree` x `length`."""
    return length * (1 + degree) * p_min(p, degree, length)


def delta_3(p: float, degree: int, length: int) -> float:
    """Return the appendix's Δ_3: as Δ_min, but with failed paths of three nodes, so that F1 is 0."""
    return length * exp(_log_works(p, log(p * (2 - p)), degree, length))


def delta_max(p: float) -> float:
    """Return Δ'max, the largest n(1-p)^n, which is at one of the whole numbers next to -1/ln(1-p).

    >>> round(delta_max(0.1), 4)
    3.4868
    """
    below = int(-1 / log1p(-p))
    return max(n * (1 - p) ** n for n in (below, below + 1))


def log10_alpha(p: float, degree: int, length: int) -> float:
    """Return log10 of α = Δ_min / Δ'max, at most 0. On real networks α itself is too small for a float."""
    return min(0.0, (log(length * (1 + degree) / delta_max(p)) + _log_works(p, log(p), degree, length)) / log(10))


def alpha(p: float, degree: int, length: int) -> float:
    """Return α, the paper's lower bound on the adaptive submodularity ratio."""
    return float(10 ** log10_alpha(p, degree, length))


def guarantee(ratio: float, budget: int, optimal_steps: int) -> float:
    """Return the share of the optimal utility that Proposition IV.1 promises, for α = `ratio`."""
    return -expm1(-ratio * budget / optimal_steps)


def comb_structure(degree: int, length: int, failed_length: int) -> dict[Name, list[Node]]:
    """Return the structure behind Δ_min and Δ_3: a path "m", and `degree` paths through each of its nodes."""
    teeth: dict[Name, list[Node]] = {
        (node, tooth): [node, *((node, tooth, step) for step in range(1, failed_length))]
        for node, tooth in product(range(length), range(degree))
    }
    return {"m": list(range(length)), **teeth}


def after(paths: Paths, outcomes: Outcomes, prior: Prior = 0.1, strategy: str | Scorer = "pop") -> Localizer:
    """Return a localizer that has seen `outcomes`."""
    localizer = Localizer(paths, strategy, prior)
    for name, works in outcomes.items():
        localizer.observe(name, works)
    return localizer


def possible_observations(paths: Paths) -> Iterator[Outcomes]:
    """Yield every consistent set of outcomes on every subset of the paths: up to 3^|paths| of them."""
    table = PathTable.of(paths)
    for choice in product([None, True, False], repeat=len(table.names)):
        outcomes = {name: works for name, works in zip(table.names, choice, strict=True) if works is not None}
        try:
            after(table, outcomes)
        except Contradiction:
            continue
        yield outcomes


class Ratio(NamedTuple):
    """The utility of `path` after the `earlier` outcomes, over its utility after the `later` ones."""

    ratio: float
    path: Name
    earlier: Outcomes
    later: Outcomes


def worst_ratio(paths: Paths, observations: Sequence[Outcomes], prior: float) -> Ratio:
    """Return the smallest ratio over the nested pairs of `observations`. Below 1, submodularity fails."""
    states = [(seen, after(paths, seen, prior).utilities()) for seen in sorted(observations, key=len)]
    ratios = (
        Ratio(before[path] / utility, path, earlier, later)
        for (earlier, before), (later, utilities) in combinations(states, 2)
        if earlier.items() <= later.items()
        for path, utility in utilities.items()
        if utility > 0
    )
    return min(ratios, key=lambda found: round(found.ratio, 12))


def counterexample_to_v3(max_nodes: int) -> tuple[list[list[int]], set[int], int] | None:
    """Return (paths, failed nodes, v) where v is broken and k-identifiable, yet its centrality is below 1.

    The search is exhaustive, by number of nodes and then of paths, so the first found is the smallest.
    """
    for n in range(1, max_nodes + 1):
        subsets = [set(nodes) for size in range(n + 1) for nodes in combinations(range(n), size)]
        for chosen in (chosen for count in range(1, 2**n) for chosen in combinations(subsets[1:], count)):
            paths = [sorted(path) for path in chosen]
            symptoms = [(failed, [failed.isdisjoint(path) for path in paths]) for failed in subsets]
            for failed, outcomes in symptoms:
                rivals = [rival for rival in symptoms if len(rival[0]) <= len(failed)]
                centrality = after(paths, dict(enumerate(outcomes)), strategy="face").failure_probabilities
                for v in sorted(node for node in failed if centrality.get(node, 1) < 1):
                    if all(a[1] != b[1] for a, b in product(rivals, rivals) if v in a[0] - b[0]):
                        return paths, failed, v
    return None
