"""How many probes each strategy needs, against the floor."""

from collections.abc import Mapping, Sequence
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd

from tomo.experiments.trials import Instance, Record, Trials, draw_instance
from tomo.inference.paths import PathTable
from tomo.localizer import Localizer, localize
from tomo.networks.routing import Routes, place_monitors, shortest_routes
from tomo.networks.topologies import from_topohub, topohub_keys
from tomo.strategies.information import information
from tomo.strategies.scoring import Scorer
from tomo.theory.floor import outcome_bits, probe_floor

__all__ = ["CONTENDERS", "INGREDIENTS", "held_out_networks", "on_networks", "probe_counts", "random_instance"]
__all__ += ["entropies", "rounds"]

CONTENDERS: dict[str, str | Scorer] = {name: name for name in ("face", "pop", "information")}
# Each adds one ingredient to the one before; balancing the prices of the last gives `information`.
INGREDIENTS: dict[str, str | Scorer] = {
    "entropy alone": partial(information, learn_rate=False, cover_weight=0, price_rounds=0),
    "+ learnt rate": partial(information, cover_weight=0, price_rounds=0),
    "+ cover, priced by rarity": partial(information, price_rounds=0),
}


def random_instance(graph: nx.Graph, monitors: int, failures: int, seed: int, run: int) -> Instance:
    """Draw new monitors for this run, join them by shortest paths, and fail some of the covered nodes."""
    placement = int(np.random.default_rng([seed, run]).integers(2**31))
    table = PathTable(shortest_routes(graph, place_monitors(graph, monitors, placement)))
    return draw_instance(table, failures, seed, run)


def _instance(graph: nx.Graph, paths: int | Routes, failures: int, seed: int, run: int) -> Instance:
    if isinstance(paths, int):
        return random_instance(graph, paths, failures, seed, run)
    return draw_instance(PathTable(paths), failures, seed, run)


def _count(instance: Instance, strategies: Mapping[str, str | Scorer], prior: float) -> list[Record]:
    floor = probe_floor(instance.table, instance.failed)
    runs = {name: localize(instance.table, instance.probe, strategy, prior) for name, strategy in strategies.items()}
    for name, run in runs.items():
        assert len(run.probed) >= floor, f"{name} went below the floor"
        assert run.converged and (run.working, run.broken) == instance.knowable, f"{name} ended elsewhere"
    counts = [{"strategy": name, "probes": len(run.probed), "exact": run.exact} for name, run in runs.items()]
    return [*counts, {"strategy": "floor", "probes": floor, "exact": True}]


def _trial(
    graph: nx.Graph,
    paths: int | Routes,
    strategies: Mapping[str, str | Scorer],
    prior: float,
    failures: int,
    seed: int,
    run: int,
) -> list[Record]:
    return _count(_instance(graph, paths, failures, seed, run), strategies, prior)


def probe_counts(
    trials: Trials,
    graph: nx.Graph,
    paths: int | Routes,
    failures: Sequence[int],
    prior: float,
    strategies: Mapping[str, str | Scorer] = CONTENDERS,
) -> pd.DataFrame:
    """Count probes to convergence, on fixed `paths` or, given a number, between that many new monitors in each run.

    Every trial asserts that no strategy goes below the floor, and that all end at the same classification.
    """
    settings = [{"failures": count} for count in failures]
    return trials.run(_trial, settings, graph=graph, paths=paths, strategies=strategies, prior=prior)


def _entropy_trial(graph: nx.Graph, paths: int | Routes, failures: int, seed: int, run: int) -> list[Record]:
    instance = _instance(graph, paths, failures, seed, run)
    return [{"strategy": "entropy", "probes": outcome_bits(instance.table, instance.failed)}]


def entropies(trials: Trials, graph: nx.Graph, paths: int | Routes, failures: Sequence[int]) -> pd.DataFrame:
    """Return the bits in all outcomes, for the instances of `probe_counts`."""
    return trials.run(_entropy_trial, [{"failures": count} for count in failures], graph=graph, paths=paths)


def _rounds_trial(
    graph: nx.Graph, paths: int | Routes, prior: float, failures: int, batch: int, seed: int, run: int
) -> list[Record]:
    instance = _instance(graph, paths, failures, seed, run)
    localizer, sizes = Localizer(instance.table, "information", prior), []
    while names := localizer.next_probes(batch):
        sizes.append(len(names))
        for name in names:
            localizer.observe(name, instance.probe(name))
    assert (localizer.working, localizer.broken) == instance.knowable
    return [{"rounds": len(sizes), "probes": sum(sizes), "paths": len(instance.outcomes)}]


def rounds(
    trials: Trials, graph: nx.Graph, paths: int | Routes, failures: Sequence[int], batches: Sequence[int], prior: float
) -> pd.DataFrame:
    """Count the rounds and probes of `information`, when it may send each of `batches` probes at once."""
    settings = [{"failures": count, "batch": batch} for count in failures for batch in batches]
    return trials.run(_rounds_trial, settings, graph=graph, paths=paths, prior=prior)


def held_out_networks() -> list[str]:
    """List topohub's connected Zoo and SNDlib networks of 30 nodes or more, except BICS."""
    keys = [key for group in ("topozoo", "sndlib") for key in topohub_keys(group) if key != "topozoo/Bics"]
    return [key for key in keys if len(graph := from_topohub(key)) >= 30 and nx.is_connected(graph)]


def _network_trial(network: str, percent_failed: int, prior: float, seed: int, run: int) -> list[Record]:
    graph = from_topohub(network)
    table = random_instance(graph, len(graph) // 3, 0, seed, run).table
    failures = max(1, round(len(table.nodes) * percent_failed / 100))
    return _count(draw_instance(table, failures, seed, run), CONTENDERS, prior)


def on_networks(trials: Trials, networks: Sequence[str], percents: Sequence[int], prior: float) -> pd.DataFrame:
    """Count probes with a third of the nodes as monitors, and each of `percents` of the covered nodes failed."""
    settings = [{"network": key, "percent_failed": percent} for key in networks for percent in percents]
    return trials.run(_network_trial, settings, prior=prior)
