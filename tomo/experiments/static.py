"""The experiments of Section VI-C with fixed failures: Table II and Figures 7 to 12."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd

from tomo.experiments.comparison import Strategies, named, score_runs
from tomo.experiments.histories import BLIND, history_of
from tomo.experiments.trials import Layout, Record, Trials, random_instance
from tomo.networks.routing import Routes, graph_of
from tomo.plots.tables import METRICS, defined

OURS = ("pop", "face")
RIVALS = (*BLIND, "apc", "adaptive_finder")
EVERYONE = (*OURS, *RIVALS, "all_paths")
WITH_RANDOM = (*OURS, "random", *RIVALS, "all_paths")
WITH_SHARE = (*OURS, "share", "random", *RIVALS, "all_paths")

PAPER_TABLE_2 = {
    "BICS": [33, 48, 1, 8, 3, 9, 5, 33, 43, 1, 29, 9.9, 9, 10, 55],
    "Minnesota": [681, 921, 1, 13, 2.7, 29, 134, 450, 610, 1, 631, 60.7, 27, 62, 1996],
}


def table_2(graph: nx.Graph, routes: Routes, paper_network: str) -> pd.DataFrame:
    """Return the quantities of Table II for our network and paths, beside the paper's reference values."""
    degrees = [degree for _, degree in graph.degree]
    loads = list(Counter(node for route in routes.values() for node in route).values())
    ours = {
        "nodes": len(graph),
        "links": graph.number_of_edges(),
        "least degree": min(degrees),
        "greatest degree": max(degrees),
        "mean degree": round(np.mean(degrees), 1),
        "diameter, in nodes": nx.diameter(graph, usebounds=True) + 1,
        "leaves": degrees.count(1),
        "covered nodes": len(loads),
        "covered links": graph_of(routes).number_of_edges(),
        "fewest paths through a node": min(loads),
        "most paths through a node": max(loads),
        "mean paths through a node": round(np.mean(loads), 1),
        "longest path, in nodes": max(map(len, routes.values())),
        "monitors": len({end for route in routes.values() for end in (route[0], route[-1])}),
        "paths": len(routes),
    }
    columns = {f"ours, {graph.name}": ours.values(), f"paper, {paper_network}": PAPER_TABLE_2[paper_network]}
    return pd.DataFrame({"quantity": list(ours)} | {name: list(values) for name, values in columns.items()})


def final_scores(
    trials: Trials,
    graph: nx.Graph,
    routes: Layout,
    failures: Sequence[int],
    prior: float,
    bound_by: str,
    strategies: Strategies = EVERYONE,
) -> pd.DataFrame:
    """Score each strategy at its own end ("unbounded") and within the probes that `bound_by` needed ("bounded")."""
    return score_runs(trials, [graph], routes, failures, strategies, prior, bound_by)


def _stepwise_trial(
    graph: nx.Graph,
    routes: Layout,
    strategies: Strategies,
    metrics: Sequence[str],
    priors: Sequence[float],
    failures: int,
    seed: int,
    run: int,
) -> list[Record]:
    instance = random_instance(graph, routes, failures, seed, run)
    records = []
    for prior, (label, strategy) in product(priors, named(strategies).items()):
        history = history_of(strategy, instance, graph, prior)
        localizer, last = history.localizer(prior, 0), None
        for probes in range(len(history.outcomes) + 1):
            if probes:
                localizer.observe(*history.outcomes[probes - 1])
            score = history.score(localizer, instance.failed, metrics)
            if score != last or probes == len(history.outcomes):
                records.append({"prior": prior, "strategy": label, "probes": probes, **score})
            last = score
    return records


def scores_by_probe(
    trials: Trials,
    graph: nx.Graph,
    routes: Layout,
    failures: int,
    priors: Sequence[float],
    strategies: Strategies = EVERYONE,
    metrics: Sequence[str] = METRICS,
) -> pd.DataFrame:
    """Score each strategy after each probe. A row is kept where a score changed, and at the strategy's last probe."""
    shared = {"graph": graph, "routes": routes, "strategies": strategies, "metrics": metrics, "priors": priors}
    return trials.run(_stepwise_trial, [{"failures": failures}], **shared)


def at_budgets(steps: pd.DataFrame, budgets: Iterable[int]) -> pd.DataFrame:
    """Return the row of `scores_by_probe` that each run has reached after each of these numbers of probes."""
    reached = (
        steps[steps["probes"] <= most].groupby(["strategy", "run"]).tail(1).assign(budget=most) for most in budgets
    )
    return defined(pd.concat(reached, ignore_index=True))


def per_strategy(scores: pd.DataFrame, value: str, mode: str | None = None) -> pd.DataFrame:
    """Return one row per instance and one column per strategy, so that columns can be compared in pairs."""
    rows = scores if mode is None else scores[scores["mode"] == mode]
    instance = ["failures", "run"] if rows.get("network", pd.Series()).nunique() < 2 else ["failures", "network", "run"]
    return rows.pivot(index=instance, columns="strategy", values=value)[list(rows["strategy"].unique())]


def at_least_level(scores: pd.DataFrame) -> pd.Series:
    """Return whether each algorithm's bounded mean is at least each rival's. The first release's notebooks call it."""
    means = defined(scores[scores["mode"] == "bounded"]).groupby(["strategy", "failures"])[METRICS].mean().stack()
    level = {(ours, rival): (means[ours] - means[rival]).dropna() >= -1e-9 for ours in OURS for rival in RIVALS}
    return pd.concat(level, names=["ours", "rival"])
