"""Two rivals that the paper lacks. They skip the paths whose outcome already follows, and use no probability."""

import numpy as np

from tomo.strategies.scoring import Knowledge, Scores


def random(known: Knowledge) -> Scores:
    """Any unsettled path, each as likely as the next."""
    unsettled = known.evidence.unsettled
    draws = np.zeros(len(unsettled))
    draws[unsettled] = known.rng().random(unsettled.sum())
    return Scores(unsettled, draws)


def shortest(known: Knowledge) -> Scores:
    """The unsettled path of fewest nodes, cleared ones included."""
    return Scores(known.evidence.unsettled, 1 / (1 + known.evidence.table.hops))
