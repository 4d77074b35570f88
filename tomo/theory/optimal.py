"""The optimal policy of Section IV, and the exact expected utility of any strategy, on small instances.

The utilities λ of Eq. 1 add up, along a run, to the number of nodes classified; that count is the value used here.
"""

from collections import defaultdict
from copy import deepcopy
from functools import reduce
from operator import and_, or_
from typing import TypeAlias

import numpy as np

from tomo.inference.checks import check_count, check_probability
from tomo.inference.paths import Floats, Name, Paths, PathTable
from tomo.localizer import Localizer
from tomo.strategies.scoring import Scorer, first_best
from tomo.theory.observations import Outcomes, after

MAX_PATHS = 10

Worlds: TypeAlias = dict[int, float]  # bit mask of the failed paths -> its prior probability


def _worlds(table: PathTable, prior: float) -> Worlds:
    if len(table.names) > MAX_PATHS:
        raise ValueError(
            f"{len(table.names)} paths are too many: exact policies visit up to 3^paths states, "
            f"and the limit is {MAX_PATHS} paths"
        )
    prior = check_probability("prior", prior)
    worlds = {0: 1.0}
    for crosses in table.crosses:
        through = sum(1 << path for path in np.flatnonzero(crosses).tolist())
        grown: Worlds = defaultdict(float)
        for failed, chance in worlds.items():
            grown[failed] += chance * (1 - prior)
            grown[failed | through] += chance * prior
        worlds = grown
    return worlds


def _given(worlds: Worlds, path: int, works: bool) -> Worlds:
    return {failed: chance for failed, chance in worlds.items() if failed >> path & 1 != works}


class OptimalPolicy:
    """Memoised dynamic programming on the Bellman equation, for every budget at once.

    >>> policy = OptimalPolicy({"a": [1], "b": [2, 3]}, prior=0.1)
    >>> [round(value, 2) for value in policy.values], policy.next_probe({}, budget=1)
    ([0.0, 1.62, 2.62], 'b')
    """

    def __init__(self, paths: Paths, prior: float = 0.1) -> None:
        self._table = PathTable.of(paths)
        self._worlds = _worlds(self._table, prior)
        self._memo: dict[tuple[int, int], Floats] = {}
        self.values: list[float] = self._value(self._worlds).tolist()  # by budget K = 0, 1, ..., |paths|

    def next_probe(self, outcomes: Outcomes, budget: int) -> Name | None:
        """Return the best path after `outcomes`, with `budget` probes left."""
        if after(self._table, outcomes).converged or not check_count("budget", budget):
            return None
        worlds = self._worlds
        for name, works in outcomes.items():
            worlds = _given(worlds, self._table.number(name), works)
        options = self._options(worlds)
        values = np.array(list(options.values()))[:, min(budget - 1, len(self._table.names))]
        return self._table.names[list(options)[first_best(values)]]

    def _options(self, worlds: Worlds) -> dict[int, Floats]:
        """For each unsettled path, the value of probing it, by the budget left afterwards."""
        unsettled = reduce(or_, worlds) & ~reduce(and_, worlds)
        return {
            path: self._value(_given(worlds, path, True)) + self._value(_given(worlds, path, False))
            for path in range(len(self._table.names))
            if unsettled >> path & 1
        }

    def _value(self, worlds: Worlds) -> Floats:
        """P(reaching this state) x the expected nodes classified at the end, by the budget left."""
        may_fail, must_fail = state = reduce(or_, worlds), reduce(and_, worlds)
        if state not in self._memo:
            members = list(enumerate(self._table.members))
            cleared = {node for path, nodes in members if not may_fail >> path & 1 for node in nodes}
            failed_sets = {nodes - cleared for path, nodes in members if must_fail >> path & 1}
            classified = len(cleared) + sum(len(nodes) == 1 for nodes in failed_sets)
            value = np.full(len(members) + 1, classified * sum(worlds.values()))
            if options := self._options(worlds):
                value[1:] = self._pick(list(options.values()))[:-1]
            self._memo[state] = value
        return self._memo[state]

    def _pick(self, options: list[Floats]) -> Floats:
        return np.asarray(np.max(options, axis=0))


class _AnyPath(OptimalPolicy):
    """Each unsettled path is as likely as the next, so a state is worth the mean of its options."""

    def _pick(self, options: list[Floats]) -> Floats:
        return np.asarray(np.mean(options, axis=0))


def random_utilities(paths: Paths, prior: float = 0.1) -> list[float]:
    """Return the exact expected utility of the strategy "random", over all its draws, for K = 0, 1, ..., |paths|."""
    return _AnyPath(paths, prior).values


def expected_utilities(paths: Paths, strategy: str | Scorer, prior: float = 0.1, seed: int = 0) -> list[float]:
    """Return the strategy's exact expected utility for K = 0, 1, ..., |paths|, by walking its decision tree.

    If the strategy draws random numbers, this is the tree that it has under one `seed`.
    """
    table = PathTable.of(paths)
    totals = np.zeros(len(table.names) + 1)

    def walk(localizer: Localizer, sent: int, worlds: Worlds) -> None:
        value = sum(worlds.values()) * (len(localizer.working) + len(localizer.broken))
        if (name := localizer.next_probe()) is None:
            totals[sent:] += value
            return
        totals[sent] += value
        # The strategy may have a memory, so each branch goes on from its own copy.
        for works, branch in [(True, deepcopy(localizer, {id(table): table})), (False, localizer)]:
            if possible := _given(worlds, table.number(name), works):
                branch.observe(name, works)
                walk(branch, sent + 1, possible)

    walk(Localizer(table, strategy, prior, seed=seed), 0, _worlds(table, prior))
    return [float(total) for total in totals]
