"""Any strategies on any networks: the one trial loop."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import networkx as nx
import pandas as pd

from tomo.experiments.histories import BLIND, History, history_of
from tomo.experiments.parameters import as_list, paper_layout
from tomo.experiments.ranking import LIMITS
from tomo.experiments.ranking import league as league  # earlier releases had these two here
from tomo.experiments.ranking import saving as saving
from tomo.experiments.trials import (
    FailureModel,
    Instance,
    Layout,
    Record,
    Trials,
    draw_instance,
    modelled_instance,
    paths_of_run,
)
from tomo.inference.checks import check_count
from tomo.inference.paths import PathTable
from tomo.localizer import localize
from tomo.networks.topologies import load_network
from tomo.plots.tables import METRICS, defined
from tomo.strategies.scoring import Scorer

Strategies: TypeAlias = Mapping[str, str | Scorer] | Iterable[str | Scorer]
Failures: TypeAlias = float | FailureModel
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
    jobs: int = 1,
    scheduler: str = "",
) -> pd.DataFrame:
    """Run every strategy on the same instances, and return a row for each run.

    Parameters
    ----------
    strategies : mapping of label to strategy, or list of strategies
        Those of `Localizer`, or "adaptive_finder", "all_paths", "floor" and "entropy".
    network : topohub key, topology file or networkx graph; "bics" or "minnesota"; or a list of these
    monitors : int, list of nodes, "paper", or paths by name
        A number of them is drawn anew in each run; the default is a third of the nodes. "paper" is Table II.
    failures : number or function, or a list of these
        How many of the covered nodes fail, or below 1 what share. A function is a `FailureModel`.
    prior : float, or "true" to tell each strategy the share that has really failed
    budget : int, list of ints, or the label of the strategy whose count on each instance is the others' budget
    """
    graphs = [load_network(each) for each in (network if isinstance(network, list | tuple) else [network])]
    trials = Trials(seed, repetitions, jobs, scheduler)
    scores = score_runs(trials, graphs, monitors, _listed(failures), strategies, prior, budget)
    scores = defined(scores[scores["mode"] == ("unbounded" if budget is None else "bounded")])
    columns = ["network", "strategy", "failures", "run", "probes", *METRICS, "seconds", "hops", "converged"]
    return scores.reindex(columns=columns if budget is None else [*columns, "budget"]).reset_index(drop=True)


def _listed(failures: Any) -> list[Failures]:
    """Return the numbers in order, and then the models."""
    given = list(failures) if isinstance(failures, list | tuple) else [failures]
    models = [each for each in given if callable(each)]
    if not models:
        return as_list(failures)
    numbers = [each for each in given if not callable(each)]
    return [*(as_list(numbers) if numbers else []), *models]


def _label(failures: Any) -> float | str:
    """Return a number as it is, and the name of a model."""
    if not callable(failures):
        return failures
    function = getattr(failures, "func", failures)  # a partial has no name of its own
    return getattr(function, "__name__", type(function).__name__)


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
) -> pd.DataFrame:
    """Score each strategy at its own end ("unbounded") and within each budget ("bounded")."""
    strategies, labels = named(strategies), [_label(each) for each in failures]
    if not strategies or not failures:
        raise ValueError("there is nothing to run: the list of strategies or of failure counts is empty")
    if len({graph.name for graph in graphs}) < len(graphs):
        raise ValueError("two networks have the same name; set each graph's `name`")
    if len(set(labels)) < len(set(failures)):
        raise ValueError("two models of failures have the same name; write each with `def`")
    shared = {"layout": layout, "failures": failures, "strategies": strategies, "prior": prior}
    scores = trials.run(_trial, [{"network": g} for g in graphs], budgets=_budgets(budget, strategies), **shared)
    _warn_unless_repeatable(strategies, graphs[0], layout, failures[-1], trials.seed)
    order = scores["failures"].map(labels.index).argsort(kind="stable")
    return scores.iloc[order].reset_index(drop=True)


def _budgets(budget: Any, strategies: Mapping[str, str | Scorer]) -> list[Any]:
    if budget is None:
        return []
    if isinstance(budget, str) and budget in strategies and strategies[budget] not in LIMITS:
        return [budget]
    numbers = list(budget) if isinstance(budget, Iterable) and not isinstance(budget, str) else [budget]
    if not numbers:
        raise ValueError("the list of budgets is empty")
    return sorted({check_count("budget, unless it is the label of a strategy,", number) for number in numbers})


def _paths(network: nx.Graph, layout: Layout | None, seed: int, run: int) -> PathTable:
    if layout is None:
        layout = max(2, len(network) // 3)
    elif isinstance(layout, str) and layout == "paper":
        layout = paper_layout(network)
    return paths_of_run(network, layout, seed, run)


def _instance(network: nx.Graph, table: PathTable, failures: Failures, seed: int, run: int) -> Instance:
    if callable(failures):
        return modelled_instance(network, table, failures, seed, run)
    count: Any = max(1, round(failures * len(table.nodes))) if 0 < failures < 1 else failures
    return draw_instance(table, int(count) if count == int(count) else count, seed, run)


def _warn_unless_repeatable(
    strategies: Mapping[str, str | Scorer], network: nx.Graph, layout: Layout | None, failures: Failures, seed: int
) -> None:
    """Start one run twice with each of the reader's strategies, which may keep chance or memory of their own."""
    own = {label: strategy for label, strategy in strategies.items() if callable(strategy)}
    if not own:
        return
    instance = _instance(network, _paths(network, layout, seed, 0), failures, seed, 0)
    for label, strategy in own.items():
        first, second = (localize(instance.table, instance.probe, strategy, budget=REPLAYED).probed for _ in range(2))
        if first != second:
            advice = "draw from path.state.rng, and keep what it remembers in path.state.memory"
            warnings.warn(f"the strategy {label!r} does not repeat itself on one instance; {advice}", stacklevel=4)


def _trial(
    network: nx.Graph,
    layout: Layout | None,
    failures: Sequence[Failures],
    strategies: Mapping[str, str | Scorer],
    prior: float | str,
    budgets: Sequence[int | str],
    seed: int,
    run: int,
) -> Iterator[Record]:
    """Place the monitors once, and then try every number of failures on their paths."""
    table = _paths(network, layout, seed, run)
    histories: dict[str, History] = {}
    for asked in failures:
        instance = _instance(network, table, asked, seed, run)
        told: Any = min(max(len(instance.failed) / len(table.nodes), 0.001), 0.999) if prior == "true" else prior
        for label, strategy in strategies.items():
            if strategy in BLIND and label in histories:  # it would choose the same probes again
                histories[label] = histories[label].repeated_on(instance)
            elif strategy not in LIMITS:
                histories[label] = history_of(strategy, instance, network, told)
        bounds = [len(histories[budget].outcomes) if isinstance(budget, str) else budget for budget in budgets]
        for label, strategy in strategies.items():
            for record in _records(strategy, histories.get(label), instance, told, bounds):
                yield {"network": network.name, "failures": _label(asked), "strategy": label, **record}


def _records(
    strategy: Any, history: History | None, instance: Instance, prior: float, bounds: Sequence[int]
) -> list[Record]:
    """Return a record for each bound, and one for the strategy's own end."""
    cases: list[Record] = [*({"mode": "bounded", "budget": bound} for bound in bounds), {"mode": "unbounded"}]
    if history is None:
        limit = LIMITS[strategy](instance.table, instance.failed)
        return [case | {"probes": limit, "exact": True} for case in cases]
    full = len(history.outcomes)
    sent = [full if strategy == "all_paths" else min(full, case.get("budget", full)) for case in cases]
    scores = {probes: history.record(prior, probes, instance.failed) for probes in set(sent)}
    return [case | scores[probes] for case, probes in zip(cases, sent, strict=True)]
