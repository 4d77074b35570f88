"""A reader's own strategy: a plain function that scores one path."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, wraps
from math import isnan
from numbers import Real

import numpy as np

from tomo.inference.checks import check_outcome
from tomo.inference.paths import Name, Node
from tomo.inference.posterior import Posterior
from tomo.strategies.scoring import Knowledge, Scorer, Scores

LARGEST = 1e100  # stands for an infinite score, which would upset the test for ties


class State:
    """What all the paths of one choice share. Each part is computed when a score first asks for it."""

    def __init__(self, known: Knowledge) -> None:
        self._known, self._evidence, self._table = known, known.evidence, known.evidence.table
        self._unsettled = np.flatnonzero(known.evidence.unsettled)
        self.memory = known.memory

    @cached_property
    def paths(self) -> tuple["Candidate", ...]:
        """The unsettled paths."""
        return tuple([Candidate(number, self) for number in self._unsettled.tolist()])

    @cached_property
    def outcomes(self) -> dict[Name, bool]:
        """Whether each probed path worked, in the order probed."""
        return {self._table.names[path]: works for path, works in self._evidence.outcomes.items()}

    @cached_property
    def working(self) -> frozenset[Node]:
        """The nodes known to work."""
        return frozenset(self._table.nodes[node] for node in self._evidence.cleared)

    @cached_property
    def broken(self) -> frozenset[Node]:
        """The nodes known to have failed."""
        return frozenset(self._table.nodes[node] for node in self._evidence.broken)

    @cached_property
    def failed_sets(self) -> tuple[frozenset[Node], ...]:
        """The minimal failed sets: each holds a failed node, and no other such set."""
        named = self._table.nodes
        return tuple([frozenset(named[node] for node in nodes) for nodes in self._evidence.failed_sets])

    @cached_property
    def rng(self) -> np.random.Generator:
        """Random numbers that follow from the run's seed."""
        return self._known.rng()

    def after(self, name: Name, works: bool) -> "State":
        """Return the state as it would be after this outcome. Nothing is changed."""
        known = self._known.imagined()
        known.evidence.observe(self._table.number(name), check_outcome(name, works))
        return State(replace(known, memory=dict(self.memory), step=known.step + 1))

    @cached_property
    def _posterior(self) -> Posterior:
        return self._known.inference.posterior(self._known.prior)

    @cached_property
    def _works(self) -> dict[int, float]:
        chances = self._posterior.works(self._unsettled).clip(0, 1)
        return dict(zip(self._unsettled.tolist(), chances.tolist(), strict=True))

    @cached_property
    def _exposes(self) -> list[int]:
        return self._evidence.newly_broken().tolist()


class Candidate:
    """An unsettled path, as a score sees it."""

    def __init__(self, number: int, state: State) -> None:
        self._number, self.state = number, state
        self.name: Name = state._table.names[number]

    @property
    def nodes(self) -> tuple[Node, ...]:
        """All of its nodes, in order."""
        return self.state._table.routes[self._number]

    @property
    def cost(self) -> float:
        """What one probe of it costs: 1, unless a cost was given."""
        costs = self.state._known.costs
        return 1 if costs is None else float(costs[self._number])

    @property
    def left(self) -> tuple[Node, ...]:
        """Its uncleared nodes."""
        return tuple([self.state._table.nodes[node] for node in self._left()])

    @property
    def works(self) -> float:
        """The exact chance that it works."""
        return self.state._works[self._number]

    @property
    def exposes(self) -> int:
        """How many nodes would newly be known as broken if it worked: F1 in Eq. 1."""
        return self.state._exposes[self._number]

    @property
    def chances(self) -> dict[Node, float]:
        """The posterior probability of failure of each node that is `left`."""
        return dict(zip(self.left, self.state._posterior.marginals[self._left()].tolist(), strict=True))

    def _left(self) -> list[int]:
        return sorted(self.state._table.members[self._number] - self.state._evidence.cleared)


def strategy(score: Callable[[Candidate], float]) -> Scorer:
    """Make a strategy of a function that scores one unsettled path. The highest is probed, the first among ties.

    Parameters
    ----------
    score : function from a path to a number
        The path has `name`, `nodes`, `left`, `cost`, `works`, `exposes`, `chances` and `state`; see `Candidate`.

    Examples
    --------
    >>> import tomo
    >>> shortest = strategy(lambda path: -len(path.left))
    >>> tomo.Localizer({"long": [1, 2, 3], "short": [3, 4]}, shortest).next_probe()
    'short'
    """
    if not callable(score):
        raise ValueError(f"a strategy is made from a function that scores a path, not from {score!r}")

    @wraps(score)
    def scorer(known: Knowledge) -> Scores:
        values = np.zeros(len(known.evidence.unsettled))
        for path in State(known).paths:
            try:
                value: object = score(path)
                if not isinstance(value, float | Real | np.bool_) or isnan(value):
                    raise TypeError(f"its score is {value!r}, which is not a number")
                values[path._number] = value
            except Exception as error:
                culprit = f"the strategy {scorer.__name__!r} failed on path {path.name!r}"
                raise ValueError(f"{culprit}: {type(error).__name__}: {error}") from error
        return Scores(known.evidence.unsettled, values.clip(-LARGEST, LARGEST))

    return scorer
