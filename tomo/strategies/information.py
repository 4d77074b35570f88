"""The `information` strategy: this project's addition, built on entropy-based active probing (Rish et al.).

A run ends when working paths cover every node that can be cleared and the failures are pinned down. So a good probe
has an outcome that is hard to predict and, should it work, does a large share of the covering.
"""

import numpy as np

from tomo.inference.evidence import Evidence
from tomo.inference.paths import Floats, Ints, PathTable
from tomo.strategies.scoring import Knowledge, Scores

RATES = np.geomspace(0.001, 0.5, 29)
HALF_TRUST = 400  # nodes at which the caller's rate counts as much as all others; a small network can teach little
SMALL_TABLE = 30_000  # nodes times paths: below this, a dense product is quicker than a sparse one
PRICING_WORK = 360_000  # rounds x nodes on paths: a large mesh gets fewer rounds


def information(
    known: Knowledge, learn_rate: bool = True, cover_weight: float = 0.14, price_rounds: int = 12
) -> Scores:
    """Score H(P(works)) + P(works) x the share of the cover that the path would give.

    If probes have costs, both terms are taken per unit of cost. The arguments exist to switch the ingredients off, one
    at a time.
    """
    evidence, scores = known.evidence, np.zeros(len(known.evidence.unsettled))
    paths = np.flatnonzero(evidence.unsettled)
    if len(paths):
        prior = learnt_prior(evidence, known.prior) if learn_rate else known.prior
        posterior = known.inference.posterior(prior)
        works = posterior.works(paths)
        demand = np.where(evidence.uncleared, np.maximum(1 - posterior.marginals, 1e-9), 0.0)
        bits, costs = entropy(works), np.ones(len(paths))
        if known.costs is not None:
            costs = known.costs[paths] / known.costs[paths].min()
            bits_per_cost = bits / costs
            bits = bits_per_cost * (bits.max() / bits_per_cost.max())  # or the cover would outweigh them
        cover = cover_shares(evidence.table, paths, demand, price_rounds, costs)
        # The rarer failures are, the more of a run is plain covering.
        scores[paths] = bits + cover_weight / np.sqrt(prior.mean()) * works * cover
    return Scores(evidence.unsettled, scores)


def mutual_information(faulty: Floats, lost_if_faulty: Floats | float, lost_if_sound: Floats | float) -> Floats:
    """Return the bits that a noisy probe gives about whether its path holds a fault."""
    lost = faulty * lost_if_faulty + (1 - faulty) * lost_if_sound
    noise = faulty * entropy(lost_if_faulty) + (1 - faulty) * entropy(lost_if_sound)
    return entropy(lost) - noise


def entropy(chance: Floats | float) -> Floats:
    """Return the bits in an outcome that has this chance."""
    chance = np.clip(chance, 1e-300, 1 - 1e-16)
    return -(chance * np.log(chance) + (1 - chance) * np.log1p(-chance)) / np.log(2)


def learnt_prior(evidence: Evidence, prior: Floats) -> Floats:
    """Keep the caller's relative risks, but take the overall rate from the evidence.

    The likelihood counts only failed sets that share no node, since those are independent. The posterior mean is
    rounded to the grid, so that solved components stay valid from one step to the next.
    """
    risks = np.log1p(-prior)
    risks /= risks.mean()
    taken: set[int] = set()
    exposures = []
    for nodes in sorted(map(sorted, evidence.failed_sets), key=lambda nodes: (len(nodes), nodes)):
        if taken.isdisjoint(nodes):
            taken.update(nodes)
            exposures.append(risks[nodes].sum())
    rates = np.append(RATES, -np.expm1(np.log1p(-prior).mean()))  # the last is the caller's
    log_works = np.log1p(-rates)
    log_likelihood = risks[~evidence.uncleared].sum() * log_works
    log_likelihood += np.log(-np.expm1(np.outer(exposures, log_works))).sum(axis=0)
    trust = np.append(np.full(len(RATES), len(prior) / len(RATES)), HALF_TRUST)
    mean = np.average(rates, weights=trust * np.exp(log_likelihood - log_likelihood.max()))
    learnt: Floats = -np.expm1(risks * log_works[np.abs(np.log(rates / mean)).argmin()])
    return learnt.clip(1e-300, 1 - 1e-9)


def cover_shares(
    table: PathTable, paths: Ints, demand: Floats, rounds: int = 12, costs: Floats | None = None
) -> Floats:
    """Price the nodes, roughly as the dual of the covering LP would; return each path's price over the highest.

    A node starts at one over the number of paths through it. Each round spreads a fractional cover over the dearest
    paths, and raises the price of the nodes that get less than their `demand`, the chance that they work. With
    `costs`, a path counts for less the more it costs.
    """
    is_small = table.crosses.size < SMALL_TABLE
    incidence = table.crosses.T[paths].astype(float) if is_small else table.incidence[paths]
    through = incidence.T
    per_cost = np.ones(len(paths)) if costs is None else 1 / costs
    counts = through @ per_cost
    prices = ((demand > 0) & (counts > 0)) / np.maximum(counts, per_cost.min())
    shares: Floats = incidence @ prices * per_cost
    for _ in range(min(rounds, max(PRICING_WORK // table.incidence.nnz, 2))):
        # The sixth power favours the dearest paths. It and its root are spelt out, since ** is several times slower.
        square = np.square(shares / shares.max())
        covered = through @ (square * square * square)
        prices *= np.cbrt(np.sqrt(demand / np.maximum(covered, 1e-30)))
        shares = incidence @ prices * per_cost
    return shares / float(shares.max())
