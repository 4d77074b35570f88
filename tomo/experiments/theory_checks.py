"""The experiments on the theory: greedy against optimal, and centrality against the posterior."""

from collections.abc import Collection, Iterable

import networkx as nx
import numpy as np
import pandas as pd

from tomo.experiments.claims import Claims, above
from tomo.experiments.comparison import Strategies, named
from tomo.experiments.trials import Layout, Record, Trials, random_instance
from tomo.inference.paths import PathTable
from tomo.localizer import Localizer
from tomo.networks.routing import Routes, place_monitors, shortest_routes
from tomo.strategies.plain import Candidate, strategy
from tomo.theory import Ratio, alpha, delta_max, guarantee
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


def rank_correlations(suspects: pd.DataFrame) -> pd.Series:
    """Return Spearman's correlation of centrality with the posterior, for each run of `centrality_states`."""
    runs = suspects.groupby(["failures", "run"])
    matrices = runs[["posterior", "centrality"]].corr("spearman").unstack()
    return matrices.get(("posterior", "centrality"), runs.size().astype(float))  # which is empty without suspects


def on_the_bound(
    rises: pd.Series,
    numbers: pd.DataFrame,
    forms: pd.DataFrame,
    highest_utility: float,
    ratios: pd.DataFrame,
    along: Ratio,
    anywhere: Ratio,
    prior: float,
) -> Claims:
    """Judge Section IV-B, from what notebook 02 computes under these names."""
    claims = Claims("theory")

    def add(claim: str, rule: str, figure: str, checks: Iterable[bool]) -> None:
        claims.add("IV-B", claim, figure, checks, rule=rule)

    add("The utility is not adaptive submodular", "U(m3) rises in Figure 6", f"At {_count(rises)} priors", rises)
    agree = (numbers["ours"] - numbers["paper"]).abs() < 1e-3
    add("The worked values of Figures 5 and 6", "They agree to within 0.001", f"{_count(agree)} agree", agree)
    equal = np.isclose(forms[["Δ_min", "Δ_3"]], forms[["Δ_min, exact", "Δ_3, exact"]], rtol=1e-9, atol=0).all(axis=1)
    add("Eq. 11 and 12, and Δ_3", "They equal exact utilities", f"On {_count(equal)} structures", equal)
    smaller = forms["Δ_min"] < forms["Δ_3"]
    add("Δ_min is the smallest utility", "It is below Δ_3", f"On {_count(smaller)} structures", smaller)
    if prior == 0.1:  # the paper's
        figure = f"{along.ratio:.4f}; over all outcomes it would be {anywhere.ratio:.3f}"
        rule = "The worst ratio along the paper's run is within 0.001"
        add("α = 0.842 on Figure 5", rule, figure, [abs(along.ratio - 0.842) < 1e-3])
    figure = f"at p = 0.1 a path scores {highest_utility:.4f}, and Δ′max is {delta_max(0.1):.4f}"
    add("No utility exceeds Δ′max", "No counterexample", figure, [highest_utility <= delta_max(0.1)])
    pop = ratios[ratios["strategy"] == "pop"]
    figure = f"On {(pop['budget'] == 1).sum()} instances, at worst {pop['ratio'].min():.3f} of the optimum"
    figure += f"; the guarantee is at most {pop['guarantee'].max():.2g}"
    why = "A guarantee this small cannot fail, so meeting it shows nothing"
    claims.not_comparable("IV-B", "Proposition IV.1", why, figure)
    return claims


def add_centrality(
    claims: Claims, correlation: pd.Series | None, sound: list[bool], paths: list[list[int]], node: int, found: float
) -> None:
    """Judge Section V. Outside the paper's setting there is no `correlation` to judge."""
    if correlation is not None:
        rule = "The rank correlation within a run is above 0.5"
        claims.test("V", "Centrality follows the posterior", rule, correlation, above(0.5))
    claims.add("V", "Propositions V.1 and V.2", f"In {_count(sound)} states", sound, rule="They hold in every state")
    example = (
        f"with paths {paths}, node {node} is 1-identifiable and is the only failure, yet has centrality {found:.3f}"
    )
    claims.add("V", "Proposition V.3", example, [found == 1], rule="No counterexample")


def _count(checks: Collection[bool]) -> str:
    return f"{sum(checks)} of {len(checks)}"
