"""A filter for nodes that fail and recover: the belief is an equal mixture of product distributions.

Within one product, or *particle*, nodes are independent. So doubt of the form "A or else B" lies between particles.
`docs/method.md` explains the steps. Arrays are nodes x particles.
"""

import numpy as np
from scipy.sparse import csr_array

from tomo.inference.paths import Floats, Ints

__all__ = ["Mixture"]

PARTICLES = 512
TIED = 3  # standard errors of correlation with an outcome, beyond which a node is taken to depend on it
FADED = 0.005  # a node whose chance differs less than this between particles keeps only its mean
NEVER_SURE = 1e-12
BATCH = 2048  # groups in memory at once


class Mixture:
    """Each particle's chance that each node is down, held as the `means` and the deviations from them."""

    def __init__(self, prior: Floats, seed: int) -> None:
        self._prior, self._rng = prior, np.random.default_rng(seed)
        self.means = prior.copy()
        self._deviations = np.zeros((len(prior), PARTICLES))
        self._spread = np.zeros(len(prior))  # the standard deviation of each row; 0 for most nodes

    def wait(self, memory: Floats) -> None:
        """Let time pass, so that each node keeps a share `memory` of its distance from the prior."""
        self.means = self._prior + (self.means - self._prior) * memory
        varied = np.flatnonzero(self._spread)
        kept = np.where(self._spread[varied] * memory[varied] > FADED, memory[varied], 0)
        self._spread[varied] *= kept
        self._deviations[varied] *= kept[:, None]

    def update(self, nodes: Ints, if_sound: float, if_faulty: float) -> Ints:
        """Take in an outcome that has these likelihoods if all `nodes` are up, and if not. Return those it moved."""
        chances = self._rows(nodes)
        sound = (1 - chances).prod(axis=0)
        likelihoods = sound * if_sound + (1 - sound) * if_faulty
        weights = likelihoods / likelihoods.sum()
        parents = self._resample(weights)

        # Only nodes tied to the outcome follow the resampling, so that unrelated doubts keep their variety.
        tied = np.setdiff1d(self._tied(weights), nodes, assume_unique=True)
        rows = self._rows(tied)
        self._store(tied, rows[:, parents], means=rows @ weights)

        bayes = chances.mean(axis=1) * if_faulty / likelihoods.mean()
        self._store(nodes, self._split(chances[:, parents], if_sound, if_faulty), means=bayes)
        return np.concatenate([nodes, tied])

    def all_up(self, nodes: Ints) -> float:
        """Return the chance that none of `nodes` is down."""
        return float((1 - self._rows(nodes)).prod(axis=0).mean())

    def any_down(self, groups: csr_array) -> Floats:
        """Return, for each row of `groups` (groups x nodes), the chance that one of its nodes is down."""
        varied = np.flatnonzero(self._spread)
        log_up = np.log1p(-self.means)
        log_up[varied] = 0
        all_up = np.exp(groups @ log_up)
        log_up_by_particle = np.log1p(-self._rows(varied))
        members = groups[:, varied]
        affected = np.flatnonzero(np.diff(members.indptr))
        for start in range(0, len(affected), BATCH):
            batch = affected[start : start + BATCH]
            all_up[batch] *= np.exp(members[batch] @ log_up_by_particle).mean(axis=1)
        return 1 - all_up

    def _rows(self, nodes: Ints) -> Floats:
        return (self.means[nodes, None] + self._deviations[nodes]).clip(0, 1 - NEVER_SURE)

    def _tied(self, weights: Floats) -> Ints:
        """Return the nodes whose mean the weights would shift by more than chance does."""
        varied = np.flatnonzero(self._spread)
        shifts = self._deviations[varied] @ weights
        by_chance = self._spread[varied] * weights.std() * np.sqrt(PARTICLES)
        return varied[np.abs(shifts) > TIED * by_chance + 1e-9]

    def _resample(self, weights: Floats) -> Ints:
        """Return each new particle's parent. One that survives keeps its place, and so its other nodes."""
        order = self._rng.permutation(PARTICLES)
        drawn = np.searchsorted(weights[order].cumsum(), self._evenly_spaced()).clip(max=PARTICLES - 1)
        copies = np.bincount(order[drawn], minlength=PARTICLES)
        parents = np.arange(PARTICLES)
        spare_copies = parents.repeat(np.maximum(copies - 1, 0))
        parents[copies == 0] = self._rng.permutation(spare_copies)
        return parents

    def _split(self, chances: Floats, if_sound: float, if_faulty: float) -> Floats:
        """Draw a case for each particle: "the first node that is down is the j-th", or "none is down".

        Given its case, a particle is a product again. Likeliest nodes go first, which leaves most others as they were.
        """
        order = np.argsort(-chances.round(9), axis=0, kind="stable")
        ordered = np.take_along_axis(chances, order, axis=0)
        up_so_far = (1 - ordered).cumprod(axis=0)
        cumulative = (1 - up_so_far) * if_faulty
        total = cumulative[-1] + up_so_far[-1] * if_sound
        draws = self._rng.permutation(self._evenly_spaced())
        first_down = (cumulative <= draws * total).sum(axis=0)
        position = np.arange(len(ordered))[:, None]
        split = np.empty_like(chances)
        np.put_along_axis(split, order, np.where(position > first_down, ordered, position == first_down), axis=0)
        return split

    def _evenly_spaced(self) -> Floats:
        return (np.arange(PARTICLES) + self._rng.random()) / PARTICLES

    def _store(self, nodes: Ints, rows: Floats, means: Floats) -> None:
        """Keep the drawn `rows`, but around the exact `means`. So no explanation is lost for not having been drawn."""
        drawn, means = rows.mean(axis=1), means.clip(NEVER_SURE, 1 - NEVER_SURE)
        room_below = means / np.maximum(drawn, NEVER_SURE)
        room_above = (1 - means) / np.maximum(1 - drawn, NEVER_SURE)
        deviations = (rows - drawn[:, None]) * np.minimum(room_below, room_above)[:, None]
        self.means[nodes], self._deviations[nodes] = means, deviations
        self._spread[nodes] = deviations.std(axis=1)
