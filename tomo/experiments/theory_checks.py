"""The experiments on the theory: greedy against optimal, and centrality against the posterior."""

import networkx as nx
import numpy as np
import pandas as pd

from tomo.experiments.comparison import Strategies, named
from tomo.experiments.trials import Layout, Record, Trials, random_instance
from tomo.inference.paths import PathTable
from tomo.localizer import Localizer
from tomo.networks.routing import Routes, place_monitors, shortest_routes
from tomo.strategies.plain import Candidate, strategy
from tomo.theory import alpha, guarantee
from tomo.theory.optimal import OptimalPolicy, expected_utilities, random_utilities


@strategy
def longest(path: Candidate) -> float:
    """Prefer the path with the most uncleared nodes, whatever its chance of working."""
    return len(path.left)


def against_optimal(routes: Routes, prior: float, strategies: Strategies = ("pop", "face")) -> list[Record]:
    """For each budget and strategy, its expected utility over the optimal one, and what Proposition IV.1 promises.

    The optimal policy has the same budget K, so it takes at most K steps, and the promise is 1 - exp(-α).
    """
    table = PathTable(routes)
    optimal = OptimalPolicy(table, prior).values
    bound = alpha(prior, int(table.crosses.sum(axis=1).max()), int(table.lengths.max()))
    utilities = {
        label: random_utilities(table, prior) if chooser == "random" else expected_utilities(table, chooser, prior)
        for label, chooser in named(strategies).items()
    }
    return [
        {"strategy": label, "budget": k, "ratio": values[k] / optimal[k], "guarantee": guarantee(bound, k, k)}
        for label, values in utilities.items()
        for k in range(1, len(optimal))
    ]


def _small_trial(graph: nx.Graph | None, prior: float, strategies: Strategies, seed: int, run: int) -> list[Record]:
    rng = np.random.default_rng([seed, run])
    if graph is None:
        graph = nx.connected_watts_strogatz_graph(int(rng.integers(12, 21)), 4, 0.3, seed=int(rng.integers(2**31)))
    routes = list(shortest_routes(graph, place_monitors(graph, 5, int(rng.integers(2**31)))).items())
    kept = dict(routes[n] for n in sorted(rng.choice(10, 7, replace=False)))
    length = np.mean([len(route) for route in kept.values()])
    return [record | {"path_length": length} for record in against_optimal(kept, prior, strategies)]


def small_instances(
    trials: Trials, prior: float, strategies: Strategies = ("pop", "face"), graph: nx.Graph | None = None
) -> pd.DataFrame:
    """Run `against_optimal` on 7 of the shortest paths between 5 random monitors.

    Without a `graph`, each run draws a small-world one of 12 to 20 nodes.
    """
    return trials.run(_small_trial, [{}], graph=graph, prior=prior, strategies=strategies)


def headline(short: pd.DataFrame, long: pd.DataFrame) -> str:
    """Return the README's finding, from notebook 02's tables of instances with short paths and with long ones."""
    count = short["run"].nunique() + long["run"].nunique()
    worst = (100 * pd.concat([short, long]).groupby("strategy")["ratio"].min()).astype(int)
    return (
        "**The paper's guarantee is empty, though its algorithm is good.** Its bound promises next to nothing, and two "
        f"of its statements have counterexamples. Yet on {count} problems small enough to find the best possible plan, "
        f"PoPGreedy can always expect to learn at least {worst['pop']}% as much as that plan. Probing at random can "
        f"fall to {worst['random']}%, and probing the longest path first to {worst['longest']}%."
    )


def _centrality_trial(
    graph: nx.Graph, routes: Layout, prior: float, failures: int, seed: int, run: int
) -> list[Record]:
    instance = random_instance(graph, routes, failures, seed, run)
    table = instance.table
    pop, face = Localizer(table, "pop", prior), Localizer(table, "face", prior)
    records: list[Record] = []
    step = 0
    while (name := pop.next_probe()) is not None:
        if suspects := pop.suspects:
            posterior, centrality, utilities = pop.failure_probabilities, face.failure_probabilities, pop.utilities()
            rival = face.next_probe()
            state = {"step": step, "same_probe": rival == name, "utility_kept": utilities[rival] / utilities[name]}
            records += [
                {**state, "node": node, "posterior": round(posterior[node], 9), "centrality": centrality[node]}
                for node in table.nodes
                if node in suspects
            ]
        step += 1
        for localizer in (pop, face):
            localizer.observe(name, instance.probe(name))
    return records


def centrality_states(
    trials: Trials, routes: Layout, failures: list[int], prior: float, graph: nx.Graph = None
) -> pd.DataFrame:
    """Return a row per suspect at each step of PoPGreedy's runs. Without suspects the two algorithms cannot differ."""
    states = trials.run(_centrality_trial, [{"failures": n} for n in failures], graph=graph, routes=routes, prior=prior)
    columns = ["failures", "run", "step", "same_probe", "utility_kept", "node", "posterior", "centrality"]
    return states.reindex(columns=columns)  # they are missing if no run had a suspect
