"""A filter for nodes that fail and recover: the belief is an equal mixture of product distributions.

Within one product, or *particle*, nodes are independent. So doubt of the form "A or else B" lies between particles.
`docs/tracker.md` explains the steps. Arrays are nodes x particles.
"""

import numpy as np
from scipy.sparse import csr_array

from tomo.inference.paths import Floats, Ints

PARTICLES = 512
ROUGH_PARTICLES = 64  # enough to choose a probe
TIED = 3  # standard errors of correlation with an outcome, beyond which a node is taken to depend on it
FEW = 12  # up to this many related nodes all follow an outcome, tied or not
FADED = 0.01  # a node whose chance differs less than this between particles keeps only its mean
SLIGHT = 0.05  # an outcome that leaves its path less likely than this to be broken leaves its nodes independent
NEVER_SURE = 1e-12
GOLDEN = (5**0.5 - 1) / 2  # any run of its multiples is evenly spread, modulo 1
ALIKE = np.zeros(PARTICLES)


class Mixture:
    """Each particle's chance that each node is down at `time`: a mean and, for a node in doubt, deviations from it.

    A node is brought up to date when it is read, so that an outcome touches only its path and the doubt around it.
    """

    def __init__(self, prior: Floats, memory_time: Floats, seed: int) -> None:
        self._prior, self._memory_time, self._rng = prior, memory_time, np.random.default_rng(seed)
        self.time = 0.0
        self._means, self._stored_at = prior.copy(), np.full(len(prior), -np.inf)
        self._deviations: dict[int, Floats] = {}
        self._spread = np.zeros(len(prior))  # their standard deviation
        self._related: dict[int, set[int]] = {}  # the nodes in doubt that outcomes have linked with each

    def means(self, nodes: Ints | slice = slice(None)) -> Floats:
        """Return the chance that each of `nodes` is down."""
        return self._prior[nodes] + (self._means[nodes] - self._prior[nodes]) * self._memory(nodes)

    def update(self, nodes: Ints, if_sound: float, if_faulty: float) -> tuple[Ints, Floats]:
        """Take in an outcome that has these likelihoods if all `nodes` are up, and if not. Return who rose, how far."""
        related = set().union(*(self._related.get(node, ()) for node in nodes.tolist()))
        chances = self._rows(nodes)
        sound = (1 - chances).prod(axis=0)
        likelihoods = sound * if_sound + (1 - sound) * if_faulty
        bayes = chances * (if_faulty / likelihoods)
        slight = sound.sum() * if_sound > (1 - SLIGHT) * likelihoods.sum()
        if slight and not related:  # all particles are alike here, and stay so
            self._means[nodes], self._stored_at[nodes] = bayes[:, 0].clip(NEVER_SURE), self.time
            return nodes, bayes[:, 0] - chances[:, 0]

        weights = likelihoods / likelihoods.sum()
        others = np.array(sorted(related.difference(nodes.tolist())), np.intp)
        tied = self._tied(self._in_doubt(others), weights)
        moved = np.concatenate([nodes, tied])
        before = self.means(moved)
        # Of many nodes, only the tied follow the resampling, so that the other doubts keep their variety.
        following = tied if len(others) > FEW else others
        rows = self._rows(following)
        parents, draws = self._resample(np.vstack([chances, rows]), weights)
        drawn = bayes[:, parents] if slight else _split(chances[:, parents], draws, if_sound, if_faulty)
        self._store(nodes, drawn, means=bayes @ weights)
        self._store(following, rows[:, parents], means=rows @ weights)
        self._link(np.concatenate([nodes, others]))
        return moved, self._means[moved] - before

    def all_up(self, nodes: Ints) -> float:
        """Return the chance that none of `nodes` is down."""
        return float((1 - self._rows(nodes)).prod(axis=0).mean())

    def any_down(self, groups: csr_array, particles: int = PARTICLES) -> Floats:
        """Return, for each row of `groups` (groups x nodes), the chance that one of its nodes is down."""
        log_up, nodes = np.log1p(-self.means()), self._in_doubt(np.fromiter(self._deviations, np.intp))
        log_all_up = groups @ log_up
        all_up = np.exp(log_all_up)
        if len(nodes) > 1:
            members = groups[:, nodes]
            joint = np.flatnonzero(np.diff(members.indptr) > 1)  # for the other groups, the means are enough
            corrections = members @ (np.log(1 - self._rows(nodes, particles)) - log_up[nodes, None])
            all_up[joint] = np.exp(log_all_up[joint, None] + corrections[joint]).mean(axis=1)
        return 1 - all_up

    def _memory(self, nodes: Ints | slice) -> Floats:
        """Return the share of its stored distance from the prior that each node has kept."""
        return np.exp((self._stored_at[nodes] - self.time) / self._memory_time[nodes])

    def _in_doubt(self, nodes: Ints) -> Ints:
        return nodes[self._spread[nodes] * self._memory(nodes) > FADED]

    def _stored(self, nodes: Ints, particles: int = PARTICLES) -> Floats:
        rows = [self._deviations.get(node, ALIKE)[:particles] for node in nodes.tolist()]
        return np.array(rows).reshape(-1, particles)

    def _rows(self, nodes: Ints, particles: int = PARTICLES) -> Floats:
        deviations = self._stored(nodes, particles) * self._memory(nodes)[:, None]
        return (self.means(nodes)[:, None] + deviations).clip(0, 1 - NEVER_SURE)

    def _tied(self, nodes: Ints, weights: Floats) -> Ints:
        """Return those of `nodes` whose mean the weights would shift by more than chance does."""
        by_chance = self._spread[nodes] * weights.std() * np.sqrt(PARTICLES)
        return nodes[np.abs(self._stored(nodes) @ weights) > TIED * by_chance + 1e-9]

    def _resample(self, rows: Floats, weights: Floats) -> tuple[Ints, Floats]:
        """Return each new particle's parent, and a uniform draw for it. Both are spread evenly over alike particles."""
        deviations = rows - rows.mean(axis=1, keepdims=True)
        widest = deviations[np.argsort(np.abs(deviations).sum(axis=1).round(6), kind="stable")[-16:]]
        kinds = 2.0 ** np.arange(len(widest)) @ (widest > 1e-9)  # whom a particle blames, as a binary number
        order = np.argsort(kinds + self._rng.random(PARTICLES))
        evenly = (np.arange(PARTICLES) + self._rng.random()) / PARTICLES
        parents = order[np.searchsorted(weights[order].cumsum()[:-1], evenly)]
        places = parents.copy()  # one that survives keeps its place, and so its other nodes
        vacant = np.flatnonzero(np.bincount(parents, minlength=PARTICLES) == 0)
        places[1:][parents[1:] == parents[:-1]] = self._rng.permutation(vacant)
        ranks = np.argsort(places)
        return parents[ranks], (ranks * GOLDEN + self._rng.random()) % 1

    def _store(self, nodes: Ints, rows: Floats, means: Floats) -> None:
        """Keep the drawn `rows`, but around the exact `means`. So no explanation is lost for not having been drawn."""
        drawn, means = rows.mean(axis=1), means.clip(NEVER_SURE, 1 - NEVER_SURE)
        room_below = means / np.maximum(drawn, NEVER_SURE)
        room_above = (1 - means) / np.maximum(1 - drawn, NEVER_SURE)
        deviations = (rows - drawn[:, None]) * np.minimum(room_below, room_above)[:, None]
        self._means[nodes], self._stored_at[nodes], self._spread[nodes] = means, self.time, deviations.std(axis=1)
        self._deviations.update(zip(nodes.tolist(), map(np.copy, deviations), strict=True))

    def _link(self, nodes: Ints) -> None:
        """Relate those of `nodes` that are still in doubt, and keep only the means of the rest."""
        in_doubt = set(self._in_doubt(nodes).tolist())
        self._related.update(dict.fromkeys(nodes.tolist(), in_doubt))
        for node in set(nodes.tolist()) - in_doubt:
            del self._related[node], self._deviations[node]


def _split(chances: Floats, draws: Floats, if_sound: float, if_faulty: float) -> Floats:
    """Draw a case for each particle: "the first node that is down is the j-th", or "none is down".

    Given its case, a particle is a product again. Likeliest nodes go first, which leaves most others as they were.
    """
    order = np.argsort(-chances.round(9), axis=0, kind="stable")
    ordered = np.take_along_axis(chances, order, axis=0)
    up_so_far = (1 - ordered).cumprod(axis=0)
    cumulative = (1 - up_so_far) * if_faulty
    total = cumulative[-1] + up_so_far[-1] * if_sound
    first_down = (cumulative <= draws * total).sum(axis=0)
    position = np.arange(len(ordered))[:, None]
    split = np.empty_like(chances)
    np.put_along_axis(split, order, np.where(position > first_down, ordered, position == first_down), axis=0)
    return split
