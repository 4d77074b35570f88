"""The state after any outcomes, and exhaustive searches over such states that put the theory to the test."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import NamedTuple, TypeAlias

from tomo.inference.checks import Prior
from tomo.inference.evidence import Contradiction
from tomo.inference.paths import Name, Paths, PathTable
from tomo.localizer import Localizer
from tomo.strategies.scoring import Scorer

Outcomes: TypeAlias = Mapping[Name, bool]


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
                named = dict(enumerate(paths))  # a list of paths over 0 and 1 would pass for a routing matrix
                centrality = after(named, dict(enumerate(outcomes)), strategy="face").failure_probabilities
                for v in sorted(node for node in failed if centrality.get(node, 1) < 1):
                    if all(a[1] != b[1] for a, b in product(rivals, rivals) if v in a[0] - b[0]):
                        return paths, failed, v
    return None
