"""FaCeGreedy by other readings of the paper, to see whether its extra probes are the fault of ours."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np

from tomo.inference.centrality import centrality
from tomo.inference.paths import Floats, Ints
from tomo.strategies.greedy import expected_utility
from tomo.strategies.scoring import Knowledge, Scorer, Scores


def later_centrality(known: Knowledge) -> Floats:
    """Return the estimate that the authors use in their later simulator, Net-MARS. It counts every failed path."""
    evidence = known.evidence
    through = defaultdict(list)
    for path, works in evidence.outcomes.items():
        if not works:
            left = evidence.table.members[path] - evidence.cleared
            for node in left:
                through[node].append(left)
    values = np.where(evidence.uncleared, known.prior, 0.0)
    for node, sets in through.items():
        share, prior = len(sets) / len(frozenset().union(*sets)), known.prior[node]
        values[node] = 1 - (1 - prior) * (1 + share) ** (-10 * prior)
    values[evidence.broken] = 1.0
    return values


ESTIMATES: dict[str, Callable[[Knowledge], Floats]] = {
    "paper": lambda known: centrality(known.evidence, known.prior, known.epsilon),
    "later": later_centrality,
}
F1_READINGS: dict[str, Callable[[Knowledge], Ints]] = {
    "look-ahead": lambda known: known.evidence.newly_broken(),
    "already-proved": lambda known: np.array(len(known.evidence.broken)),
    "left out": lambda _: np.array(0),
}


def _face(known: Knowledge, estimate: str, f1: str) -> Scores:
    evidence = known.evidence
    with np.errstate(divide="ignore"):
        works = np.exp(evidence.table.incidence @ np.log1p(-ESTIMATES[estimate](known)))
    return Scores(evidence.unsettled, expected_utility(evidence.remaining, F1_READINGS[f1](known), works))


# "paper, look-ahead" is the library's FaCeGreedy.
READINGS: dict[str, Scorer] = {
    f"{estimate}, {f1}": partial(_face, estimate=estimate, f1=f1) for estimate in ESTIMATES for f1 in F1_READINGS
}
