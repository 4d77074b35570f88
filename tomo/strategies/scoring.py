"""What a strategy is: a function that scores the paths from what is known."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn, TypeAlias

import numpy as np

from tomo.inference.evidence import Evidence
from tomo.inference.paths import Flags, Floats, Ints
from tomo.inference.posterior import Inference

TIE = 1e-9  # relative
FIRST_TRIED = 64  # candidates with the highest bounds, whose true scores then rule out most others


@dataclass
class Knowledge:
    """All that a strategy may look at. The true state of the nodes is not in it."""

    evidence: Evidence
    inference: Inference
    prior: Floats
    epsilon: float
    memo: dict[str, Any] = field(default_factory=dict)  # for work that a scorer can reuse at its next call
    memory: dict[Any, Any] = field(default_factory=dict)  # for a reader's own strategy
    seed: int = 0
    step: int = 0  # how many outcomes have been taken in
    costs: Floats | None = None  # of a probe of each path, if the caller gave any

    def rng(self) -> np.random.Generator:
        """Return the random numbers of this step. Asking twice for the next probe then gives the same answer."""
        return np.random.default_rng([self.seed, self.step])

    def imagined(self) -> "Knowledge":
        """Return a copy that can take in outcomes which have not happened."""
        evidence = self.evidence.copy()
        return replace(self, evidence=evidence, inference=self.inference.following(evidence), memo={})

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"Knowledge has no {name!r}; a function that scores one path needs @tomo.strategy")


@dataclass
class Scores:
    """The paths that a strategy would still probe, and the score of every path.

    Where exact scores are costly, `values` holds upper bounds, and `refine` gives the scores of chosen paths.
    """

    candidates: Flags
    values: Floats
    refine: Callable[[Ints], Floats] | None = None

    def utilities(self) -> Floats:
        """Return the score of each candidate, and 0 for the other paths."""
        paths = np.flatnonzero(self.candidates)
        utilities = np.zeros(len(self.candidates))
        utilities[paths] = self.refine(paths) if self.refine else self.values[paths]
        return utilities

    def scaled(self, factors: Floats) -> "Scores":
        """Return the scores marked down by factors from 0 to 1. A negative score falls too."""
        refine = self.refine
        refined = None if refine is None else lambda paths: refine(paths) * factors[paths]
        return Scores(self.candidates, self.values * np.where(self.values < 0, 2 - factors, factors), refined)

    def best(self) -> int | None:
        """Return the best candidate, refining only those whose bound leaves them a chance."""
        paths = np.flatnonzero(self.candidates)
        if not len(paths):
            return None
        values = self.values[paths]
        if self.refine:
            if len(paths) > 2 * FIRST_TRIED:
                reached = self.refine(paths[np.argpartition(values, -FIRST_TRIED)[-FIRST_TRIED:]]).max()
                paths = paths[values >= reached * (1 - 2 * TIE)]
            values = self.refine(paths)
        return int(paths[first_best(values)])


Scorer: TypeAlias = Callable[[Knowledge], Scores]


def first_best(values: Floats) -> int:
    """Return the position of the first value that ties with the largest.

    >>> first_best(np.array([1.0, 2.0, 2.0 + 1e-12]))
    1
    """
    best = values.max()
    return int(np.argmax(values >= best - abs(best) * TIE))
