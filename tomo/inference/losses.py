"""What lossy probes make likely. `docs/method.md` explains the steps.

A node is healthy or, with probability `prior`, drops a share d of the probes. Half of the faults have d = 1, and the
rest are spread evenly in log d from `least_loss` up. A probe gets through with probability (1 - background) x Π(1 - d).
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit, logit, logsumexp, softmax

from tomo.inference.gibbs import DEAD, DEAD_DAMPING, STRATA, Problem, run_chain
from tomo.inference.paths import Floats, Ints, PathTable

__all__ = ["Chains", "LossModel", "LossPosterior"]

CHAINS = 8
PARTIAL_LEVELS = 256 * STRATA
NEVER_ZERO = 1e-9  # the least background loss, so that no outcome is impossible
MOST_WEIGHT = 1000  # a path counts as if it had lost, or else delivered, at most this many probes


class Chains(NamedTuple):
    """Where each Markov chain stands."""

    levels: Ints  # chains x nodes
    backgrounds: Floats


@dataclass(frozen=True)
class LossModel:
    """The paths, and what is believed before any probe. A `background` of None is learnt."""

    table: PathTable
    prior: Floats
    least_loss: float
    background: float | None

    @cached_property
    def rates(self) -> Floats:
        """The drop rate of each level: healthy, dead, and then the partial ones."""
        count = PARTIAL_LEVELS if self.least_loss < 1 else 0
        return np.array([0.0, 1.0, *self.least_loss ** (1 - (np.arange(count) + 0.5) / PARTIAL_LEVELS)])

    @cached_property
    def damping(self) -> Floats:
        """For each level, -log(1 - rate), rounded in binary so that running sums never drift."""
        with np.errstate(divide="ignore"):
            damping = np.minimum(-np.log1p(-self.rates), DEAD_DAMPING)
        return np.round(damping * 2**38) / 2**38

    @property
    def background_power(self) -> float:
        """The shape of a learnt background's prior: even (1) for faults of 10% or more, even in the log (0) for 1%.

        To look for faults that small is to expect a network that loses far less.
        """
        return float(np.clip(np.log10(self.least_loss / 0.01), 0, 1))

    def given_delivered(self, delivered: Floats) -> tuple[Floats, Floats]:
        """Return each node's chance of failure, and its drop rate if failed, when none of its probes was lost."""
        counts, which = np.unique(delivered, return_inverse=True)
        shares = np.ones(len(self.rates) - 1)
        shares[0] = max(len(shares) - 1, 1)  # dead is as likely as all the partial levels together
        log_weights = np.log(shares / shares.sum()) - np.outer(counts, self.damping[DEAD:])
        chances = expit(logit(self.prior) + logsumexp(log_weights, axis=1)[which])
        return chances, (softmax(log_weights, axis=1) @ self.rates[DEAD:])[which]


class LossPosterior:
    """The distribution of drop rates, given each path's counts.

    A node on no lossy path is independent of all others, and has a closed form. The rest, the suspects, are sampled.

    Parameters
    ----------
    work : float
        About how many steps each chain may take, a step being one node on one lossy path.
    start : Chains, optional
        Where the chains stood for nearly the same counts. Without it they are cooled from scratch.

    Attributes
    ----------
    marginals, loss_rates : array
        For each node, its chance of having failed, and its expected drop rate if it has.
    segment_chances : array
        For each segment, the chance that one of its nodes has failed.
    error : float
        The largest standard error of those, from how far the chains disagree.
    """

    def __init__(
        self, model: LossModel, sent: Floats, lost: Floats, work: float, seed: list[int], start: Chains | None = None
    ) -> None:
        self._model, table = model, model.table
        # No real loss is steady to a few percent of itself, and vast counts would turn each wobble into a fault.
        weight = MOST_WEIGHT / np.maximum(np.minimum(lost, sent - lost), MOST_WEIGHT)
        lost, received = lost * weight, (sent - lost) * weight
        delivered = table.incidence.T @ received
        self.marginals, self.loss_rates = model.given_delivered(delivered)
        self.segment_chances = -np.expm1(np.bincount(table.segment_of, np.log1p(-self.marginals)))

        suspects = np.flatnonzero(table.incidence.T @ lost)
        self._suspects = suspects = suspects[np.argsort(table.segment_of[suspects], kind="stable")]
        by_path = table.incidence[np.flatnonzero(lost)][:, suspects]
        by_node = by_path.tocsc()
        problem = Problem(
            rates=model.rates,
            damping=model.damping,
            log_odds=logit(model.prior[suspects]),
            delivered=delivered[suspects],
            lost=lost[lost > 0],
            all_delivered=float(received.sum()),
            node_starts=by_node.indptr.astype(np.intp),
            paths=by_node.indices.astype(np.intp),
            path_starts=by_path.indptr.astype(np.intp),
            nodes=by_path.indices.astype(np.intp),
            segment_of=table.segment_of[suspects],
            learn_background=model.background is None,
            background_power=model.background_power,
        )
        self._summarise(self._sample(problem, work, seed, start))

    def _sample(self, problem: Problem, work: float, seed: list[int], start: Chains | None) -> Floats:
        """Run the chains, and keep their samples. Return what each found: chains x suspects x 3."""
        model, suspects = self._model, self._suspects
        sweeps = int(np.clip(work / (len(problem.paths) + 8 * len(suspects) + 100), 24 if start else 200, 2000))
        if start is None:
            background = 0.01 if model.background is None else max(model.background, NEVER_ZERO)
            start = Chains(np.zeros((CHAINS, len(model.prior)), np.intp), np.full(CHAINS, background))
            # While the likelihood counts for little, a chain can still give up a poor explanation.
            burn_in = np.geomspace(1 / (10 + problem.lost.sum()), 1, sweeps // 3)
        else:
            burn_in = np.ones(0)
        heats = np.concatenate([burn_in, np.ones(sweeps - len(burn_in))])
        kept = (sweeps - len(burn_in)) * 3 // 4
        seeds = np.random.SeedSequence(seed).generate_state(CHAINS).tolist()

        def run(chain: int) -> tuple[Floats, Ints, Floats]:
            return run_chain(
                problem, start.levels[chain, suspects], start.backgrounds[chain], heats, kept, seeds[chain]
            )

        with ThreadPoolExecutor(min(CHAINS, os.cpu_count() or 1)) as pool:
            found, samples, backgrounds = zip(*pool.map(run, range(CHAINS)), strict=True)
        self._samples = np.concatenate([chain[:: -1 - kept // 256] for chain in samples])
        self._backgrounds = np.concatenate([chain[:: -1 - kept // 256] for chain in backgrounds])
        self.background = float(np.mean(backgrounds))
        self.chains = Chains(start.levels.copy(), np.array(backgrounds)[:, -1])
        self.chains.levels[:, suspects] = [chain[-1] for chain in samples]
        return np.array(found)

    def _summarise(self, found: Floats) -> None:
        suspects = self._suspects
        segment_of = self._model.table.segment_of[suspects]
        chances, drops, _ = found.mean(axis=0).T
        # Nodes of one segment with one prior must get one answer, so they pool their estimates.
        kinds = segment_of + self._model.prior[suspects]  # a whole number plus a fraction
        _, twins = np.unique(kinds, return_inverse=True)
        chances, drops = _means(chances, twins)[twins], _means(drops, twins)[twins]
        self.marginals[suspects] = np.minimum(chances, 1)
        seen = chances > 1e-9
        self.loss_rates[suspects[seen]] = drops[seen] / chances[seen]
        segments, members = np.unique(segment_of, return_inverse=True)
        by_chain = np.array([_means(chain[:, 2], members) for chain in found])
        self.segment_chances[segments] = by_chain.mean(axis=0)
        self.error = float(by_chain.std(axis=0, ddof=1).max(initial=0) / np.sqrt(CHAINS))

    def forecast(self) -> tuple[Floats, Floats, Floats]:
        """For each path, return P(it holds a fault), and the chance that a probe is lost if it does and if not."""
        incidence, suspects = self._model.table.incidence, self._suspects
        expected_drops = self.marginals * self.loss_rates
        free = np.ones(len(self.marginals))
        free[suspects] = 0
        log_healthy = np.log1p(-np.minimum(self.marginals, 1 - 1e-16))
        log_passed = np.log1p(-np.minimum(expected_drops, 1 - 1e-16))

        # Samples x paths. A sample holds few faults, so this is sparse.
        damping = csr_array(self._model.damping[self._samples]) @ incidence[:, suspects].T
        hit, dropped = damping.copy(), damping.copy()
        hit.data[:], dropped.data = 1, -np.expm1(-damping.data)
        sound = (1 - hit.mean(axis=0)) * np.exp(incidence @ (free * log_healthy))
        passed = (1 - dropped.mean(axis=0)) * np.exp(incidence @ (free * log_passed))

        # Counting samples is coarse for rare faults, and just there the nodes are as good as independent.
        if_independent = np.exp(incidence @ log_healthy)
        rare = if_independent > 0.9
        faulty = 1 - np.where(rare, if_independent, sound)
        drop = 1 - np.where(rare, np.exp(incidence @ log_passed), passed)
        drop_if_faulty = np.minimum(drop / np.maximum(faulty, 1e-300), 1)

        # The background that goes with each state of the path: a loss may be due to either.
        share_hit = np.clip(hit.mean(axis=0), 1e-9, 1 - 1e-9)
        with_hit = (self._backgrounds - self._backgrounds.mean()) @ hit / len(self._backgrounds)
        if_faulty = np.clip(self.background + with_hit / share_hit, 0, 1)
        if_sound = np.clip(self.background - with_hit / (1 - share_hit), 0, 1)
        return faulty, 1 - (1 - if_faulty) * (1 - drop_if_faulty), if_sound


def _means(values: Floats, groups: Ints) -> Floats:
    return np.bincount(groups, values) / np.bincount(groups)
