"""Several probes to send at once, by any strategy."""

from dataclasses import replace

import numpy as np

from tomo.inference.posterior import approximating_quietly
from tomo.strategies.information import learnt_prior
from tomo.strategies.scoring import Knowledge, Scorer

CAUTION = 0.5  # the power of the discount


def choose_batch(scorer: Scorer, known: Knowledge, count: int) -> list[int]:
    """Choose each path as if those before it in the batch had worked, but discount it for what it takes on trust."""
    table = known.evidence.table
    scores = scorer(known)
    path = replace(scores, candidates=scores.candidates & table.probeable).best()
    if path is None or count == 1:
        return [] if path is None else [path]
    known = known.imagined()
    imagined = known.evidence
    with approximating_quietly():  # these only steer
        risks = known.inference.posterior(learnt_prior(imagined, known.prior)).marginals
    log_works = np.log1p(-np.minimum(risks, 0.999))
    allowed, batch = table.probeable.copy(), [path]
    while len(batch) < count:
        allowed[path] = False
        imagined.observe(path, works=imagined.unsettled[path] or not imagined.remaining[path])  # unless sure to fail
        log_trust_holds = table.incidence @ np.where(imagined.uncleared, 0, log_works)
        scores = scorer(known).scaled(np.exp(CAUTION * log_trust_holds))
        if (path := replace(scores, candidates=scores.candidates & allowed).best()) is None:
            break
        batch.append(path)
    return batch
