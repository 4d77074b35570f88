"""Any strategies on any networks: the one trial loop."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import networkx as nx
import pandas as pd

from tomo.experiments.histories import BLIND, History, history_of
from tomo.experiments.instances import Arena, Failures, arenas_of, failure_labels, listed_failures
from tomo.experiments.ranking import CONTESTANT, LIMIT, LIMITS, NEEDS_NO_PATHS, SETS_THE_BUDGET
from tomo.experiments.ranking import league as league  # earlier releases had these two here
from tomo.experiments.ranking import saving as saving
from tomo.experiments.trials import Instance, Layout, Record, Trials, fingerprint
from tomo.inference.checks import Cost, check_count, cost_per_path
from tomo.inference.paths import Floats
from tomo.inference.posterior import approximating_quietly, warn_of_approximation
from tomo.localizer import localize
from tomo.networks.topologies import load_network
from tomo.plots.tables import METRICS, defined
from tomo.strategies.scoring import Scorer
from tomo.theory.floor import cost_floor

Strategies: TypeAlias = Mapping[str, str | Scorer] | Iterable[str | Scorer]
Budget: TypeAlias = int | str | Sequence[int] | None

REPLAYED = 8  # probes: enough to catch a strategy that does not repeat itself, and few enough to cost little


def compare(
    strategies: Strategies,
    network: Any = "bics",
    monitors: Layout | None = None,
    failures: Failures | Sequence[Failures] = (1, 3),
    repetitions: int = 20,
    seed: int = 0,
    *,
    prior: float | str = 0.1,
    budget: Budget = None,
    cost: Cost | None = None,
    failing: str = "nodes",
    jobs: int = 1,
    scheduler: str = "",
) -> pd.DataFrame:
    """Run every strategy on the same instances, and return a row for each run.

    Parameters
    ----------
    strategies : mapping of label to strategy, or list of strategies
        Those of `Localizer`, or "adaptive_finder", "all_paths", "floor" and "entropy".
    network : topohub key, topology file or networkx graph; "bics" or "minnesota"; or a list of these
    monitors : int, list of nodes, "paper", paths by name, or routing matrix
        A number of them is drawn anew in each run; the default is a third of the nodes. "paper" is Table II.
    failures : number or function, or a list of these
        How many of the covered nodes fail, or below 1 what share. A function is a `FailureModel`.
    repetitions : int
        How many times the monitors are placed.
    seed : int
        The monitors and the failures follow from it.
    prior : float, or "true" to tell each strategy the share that has really failed
    budget : int, list of ints, or the label of the strategy whose count on each instance is the others' budget
    cost : function from a route's nodes to a positive number
        What one probe costs. The table then has a column `cost`.
    failing : "nodes", "links" or "both"
        What can fail. Either way, `cost` is given the route's nodes, and `hops` counts its links.
    jobs : int
        The number of local workers, or -1 for one on each core.
    scheduler : str
        The address of a Dask scheduler, to run the trials there.
    """
    graphs = [load_network(each) for each in (network if isinstance(network, list | tuple) else [network])]
    trials = Trials(seed, repetitions, jobs, scheduler)
    scores = score_runs(trials, graphs, monitors, listed_failures(failures), strategies, prior, budget, cost, failing)
    scores = defined(scores[scores["mode"] == ("unbounded" if budget is None else "bounded")])
    _warn_unless_exact(scores)
    columns = ["network", "strategy", "failures", "run", "probes", *METRICS, "seconds", "hops", "converged"]
    columns += [] if budget is None else ["budget"]
    columns += [] if cost is None else ["cost", "tariff"]
    return scores.reindex(columns=[*columns, "exact", "role", "seed", "instance"]).reset_index(drop=True)


def named(strategies: Strategies) -> dict[str, str | Scorer]:
    """Label each strategy of a list with its name."""
    if isinstance(strategies, Mapping):
        return dict(strategies)
    listed = [strategies] if isinstance(strategies, str) or callable(strategies) else list(strategies)
    labelled = {getattr(strategy, "__name__", str(strategy)): strategy for strategy in listed}
    if len(labelled) < len(listed):
        raise ValueError(
            "two strategies have the same name; rename one, or give `compare` a mapping from labels to strategies"
        )
    return labelled


def score_runs(
    trials: Trials,
    graphs: Sequence[nx.Graph],
    layout: Layout | None,
    failures: Sequence[Failures],
    strategies: Strategies,
    prior: float | str,
    budget: Budget = None,
    cost: Cost | None = None,
    failing: str = "nodes",
) -> pd.DataFrame:
    """Score each strategy at its own end ("unbounded") and within each budget ("bounded")."""
    strategies, labels, arenas = named(strategies), failure_labels(failures), arenas_of(graphs, layout, failing)
    if not strategies or not labels:
        raise ValueError("there is nothing to run: the list of strategies or of failure counts is empty")
    if failing != "nodes" and "adaptive_finder" in strategies.values():
        raise ValueError('adaptive_finder tests sets of nodes, so it needs failing="nodes"')
    shared = {"failures": dict(zip(labels, failures, strict=True)), "strategies": strategies, "prior": prior}
    settings = [{"network": arena} for arena in arenas]
    scores = trials.run(_trial, settings, budgets=_budgets(budget, strategies), cost=cost, **shared)
    _warn_unless_repeatable(strategies, arenas[0], failures[-1], cost, trials.seed)
    order = scores["failures"].map(labels.index).argsort(kind="stable")
    return scores.iloc[order].reset_index(drop=True)


def _role(strategy: str | Scorer, sets_the_budget: bool = False) -> str:
    if isinstance(strategy, str) and strategy in LIMITS:
        return LIMIT
    if strategy == "adaptive_finder":
        return NEEDS_NO_PATHS
    return SETS_THE_BUDGET if sets_the_budget else CONTESTANT


def _budgets(budget: Any, strategies: Mapping[str, str | Scorer]) -> list[Any]:
    if budget is None:
        return []
    if isinstance(budget, str) and budget in strategies and _role(strategies[budget]) != LIMIT:
        return [budget]
    numbers = list(budget) if isinstance(budget, Iterable) and not isinstance(budget, str) else [budget]
    if not numbers:
        raise ValueError("the list of budgets is empty")
    return sorted({check_count("budget, unless it is the label of a strategy,", number) for number in numbers})


def _warn_unless_exact(scores: pd.DataFrame) -> None:
    """Trials are quiet, since a worker's warning would not reach the caller."""
    counts = scores.loc[~scores["exact"].astype(bool), "strategy"].value_counts(sort=False)
    if len(counts):
        runs = ", ".join(f"{count} of {label!r}" for label, count in counts.items())
        warn_of_approximation(f"probabilities were approximated in the rows where `exact` is False: {runs}", 3)


def _warn_unless_repeatable(
    strategies: Mapping[str, str | Scorer], arena: Arena, failures: Failures, cost: Cost | None, seed: int
) -> None:
    """Start one run twice with each of the reader's strategies, which may keep chance or memory of their own."""
    own = {label: strategy for label, strategy in strategies.items() if callable(strategy)}
    if not own:
        return
    instance = arena.instance(arena.paths(seed, 0), failures, seed, 0)
    for label, strategy in own.items():
        with approximating_quietly():
            runs = [localize(instance.table, instance.probe, strategy, budget=REPLAYED, cost=cost) for _ in range(2)]
        if runs[0].probed != runs[1].probed:
            advice = "draw from path.state.rng, and keep what it remembers in path.state.memory"
            warnings.warn(f"the strategy {label!r} does not repeat itself on one instance; {advice}", stacklevel=4)


def _trial(
    network: Arena,
    failures: Mapping[float | str, Failures],
    strategies: Mapping[str, str | Scorer],
    prior: float | str,
    budgets: Sequence[int | str],
    cost: Cost | None,
    seed: int,
    run: int,
) -> Iterator[Record]:
    """Place the monitors once, and then try every number of failures on their paths."""
    table = network.paths(seed, run)
    costs = None if cost is None else cost_per_path(cost, table)
    histories: dict[str, History] = {}
    for failures_label, asked in failures.items():
        instance = network.instance(table, asked, seed, run)
        told: Any = min(max(len(instance.failed) / len(table.nodes), 0.001), 0.999) if prior == "true" else prior
        for label, strategy in strategies.items():
            if strategy in BLIND and label in histories:  # it would choose the same probes again
                histories[label] = histories[label].repeated_on(instance)
            elif _role(strategy) != LIMIT:
                histories[label] = history_of(strategy, instance, network.graph, told, cost)
        bounds = [len(histories[budget].outcomes) if isinstance(budget, str) else budget for budget in budgets]
        which = {"seed": seed, "instance": instance.fingerprint}
        which |= {} if costs is None else {"tariff": fingerprint(costs)}
        for label, strategy in strategies.items():
            who = {"network": network.graph.name, "failures": failures_label, "strategy": label}
            for record in _records(strategy, histories.get(label), instance, told, bounds, costs):
                sets_the_budget = record["mode"] == "bounded" and isinstance(label, str) and label in budgets
                yield who | record | {"role": _role(strategy, sets_the_budget)} | which


def _records(
    strategy: Any,
    history: History | None,
    instance: Instance,
    prior: float,
    bounds: Sequence[int],
    costs: Floats | None,
) -> list[Record]:
    """Return a record for each bound, and one for the strategy's own end."""
    cases: list[Record] = [*({"mode": "bounded", "budget": bound} for bound in bounds), {"mode": "unbounded"}]
    if history is None:
        limit = {"probes": LIMITS[strategy](instance.table, instance.failed), "exact": True}
        if strategy == "floor" and costs is not None:
            limit["cost"] = cost_floor(instance.table, instance.failed, costs)
        return [case | limit for case in cases]
    if strategy == "adaptive_finder":
        costs = None  # its tests are no routes, so they have no price
    full = len(history.outcomes)
    sent = [full if strategy == "all_paths" else min(full, case.get("budget", full)) for case in cases]
    scores = {probes: history.record(prior, probes, instance.failed, costs) for probes in set(sent)}
    return [case | scores[probes] for case, probes in zip(cases, sent, strict=True)]
