"""Several probes to send at once, by any strategy."""

from dataclasses import replace

from tomo.strategies.scoring import Knowledge, Scorer

__all__ = ["choose_batch"]


def choose_batch(scorer: Scorer, known: Knowledge, count: int) -> list[int]:
    """Choose each path as if those before it in the batch had worked."""
    allowed = known.evidence.table.probeable.copy()
    batch: list[int] = []
    while len(batch) < count:
        if len(batch) == 1:
            imagined = known.evidence.copy()
            known = replace(known, evidence=imagined, inference=known.inference.following(imagined), memo={})
        if batch:
            evidence, last = known.evidence, batch[-1]
            # Some baselines probe a path that is sure to fail.
            evidence.observe(last, works=evidence.unsettled[last] or not evidence.remaining[last])
        scores = scorer(known)
        path = replace(scores, candidates=scores.candidates & allowed).best()
        if path is None:
            break
        batch.append(path)
        allowed[path] = False
    return batch
