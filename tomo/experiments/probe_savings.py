"""How many probes each strategy needs, against the floor."""

from collections.abc import Mapping, Sequence
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd

from tomo.experiments.comparison import Strategies, score_runs
from tomo.experiments.trials import Layout, Record, Trials, random_instance
from tomo.localizer import Localizer
from tomo.networks.topologies import from_topohub, topohub_keys
from tomo.plots.tables import defined
from tomo.strategies.greedy import pop
from tomo.strategies.information import information
from tomo.strategies.scoring import Knowledge, Scorer, Scores

CONTENDERS: dict[str, str | Scorer] = {name: name for name in ("face", "pop", "information")}
# Each adds one ingredient to the one before; balancing the prices of the last gives `information`.
INGREDIENTS: dict[str, str | Scorer] = {
    "entropy alone": partial(information, learn_rate=False, cover_weight=0, price_rounds=0),
    "+ learnt rate": partial(information, cover_weight=0, price_rounds=0),
    "+ cover, priced by rarity": partial(information, price_rounds=0),
}


def pop_per_hop(known: Knowledge) -> Scores:
    """Divide PoPGreedy's utility by the links that the probe crosses."""
    return pop(known).scaled(1 / np.maximum(known.evidence.table.hops, 1))


def probe_counts(
    trials: Trials,
    graph: nx.Graph,
    paths: Layout,
    failures: Sequence[int],
    prior: float,
    strategies: Mapping[str, str | Scorer] = CONTENDERS,
) -> pd.DataFrame:
    """Count probes to convergence, and assert that all strategies end knowing the same, and none under the floor."""
    runs = score_runs(trials, [graph], paths, failures, {**strategies, "floor": "floor"}, prior)
    floor = runs["probes"].where(runs["strategy"] == "floor").bfill()  # it is the last row of each instance
    assert (runs["probes"] >= floor).all(), "a strategy went under the floor"
    assert (runs[["a_W", "a_B"]].dropna() == 1).all(axis=None), "a strategy ended elsewhere"
    return runs[["network", "failures", "run", "strategy", "probes", "exact"]]


def entropies(trials: Trials, graph: nx.Graph, paths: Layout, failures: Sequence[int]) -> pd.DataFrame:
    """Return the bits in all outcomes, for the instances of `probe_counts`."""
    return score_runs(trials, [graph], paths, failures, ["entropy"], 0.1)[["failures", "run", "strategy", "probes"]]


def _rounds_trial(
    graph: nx.Graph, paths: Layout, prior: float, failures: int, batch: int, seed: int, run: int
) -> list[Record]:
    instance = random_instance(graph, paths, failures, seed, run)
    localizer, sizes = Localizer(instance.table, "information", prior), []
    while names := localizer.next_probes(batch):
        sizes.append(len(names))
        for name in names:
            localizer.observe(name, instance.probe(name))
    assert (localizer.working, localizer.broken) == instance.knowable
    return [{"rounds": len(sizes), "probes": sum(sizes), "paths": len(instance.outcomes)}]


def rounds(
    trials: Trials, graph: nx.Graph, paths: Layout, failures: Sequence[int], batches: Sequence[int], prior: float
) -> pd.DataFrame:
    """Count the rounds and probes of `information`, when it may send each of `batches` probes at once."""
    settings = [{"failures": count, "batch": batch} for count in failures for batch in batches]
    return trials.run(_rounds_trial, settings, graph=graph, paths=paths, prior=prior)


def held_out_networks() -> list[str]:
    """List topohub's connected Zoo and SNDlib networks of 30 nodes or more, except BICS."""
    keys = [key for group in ("topozoo", "sndlib") for key in topohub_keys(group) if key != "topozoo/Bics"]
    return [key for key in keys if len(graph := from_topohub(key)) >= 30 and nx.is_connected(graph)]


def on_networks(
    trials: Trials,
    networks: Sequence[str],
    percents: Sequence[int],
    prior: float | str,
    strategies: Strategies = (*CONTENDERS, "floor"),
) -> pd.DataFrame:
    """Count probes with a third of the nodes as monitors, and each of `percents` of the covered nodes failed.

    `a_B` is taken within PoPGreedy's count.
    """
    graphs, shares = [from_topohub(key) for key in networks], {percent / 100: percent for percent in percents}
    scores = defined(score_runs(trials, graphs, None, list(shares), strategies, prior, "pop"))
    bounded, runs = (rows.reset_index() for _, rows in scores.groupby("mode"))
    runs = runs.assign(percent_failed=runs["failures"].map(shares), a_B=bounded["a_B"])
    return runs[["network", "percent_failed", "run", "strategy", "probes", "exact", "a_B"]]
