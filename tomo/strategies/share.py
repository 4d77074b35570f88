"""The share rule: this project's cheap rival to PoPGreedy. It needs no posterior."""

import numpy as np

from tomo.strategies.scoring import Knowledge, Scores


def share(known: Knowledge) -> Scores:
    """Score the nodes that a path would clear, times a guess that it works.

    Each failed set holds a culprit. If that is any of its nodes alike, the path misses it by the share of the set that
    it avoids. Its uncleared nodes must also not have failed by chance.
    """
    evidence, table = known.evidence, known.evidence.table
    works = np.exp(table.incidence @ np.where(evidence.uncleared, np.log1p(-known.prior), 0))
    for failed_set in evidence.failed_sets:
        crossed = table.crosses[list(failed_set)].sum(axis=0, dtype=np.int32)
        works *= 1 - crossed / len(failed_set)
    return Scores(evidence.unsettled, evidence.remaining * works)
