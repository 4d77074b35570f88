"""Lost pings and partial faults: `NoisyLocalizer` against retrying."""

from collections.abc import Callable, Sequence
from time import perf_counter

import networkx as nx
import numpy as np
import pandas as pd

from tomo.experiments.probe_savings import random_instance
from tomo.experiments.trials import Instance, Record, Trials
from tomo.inference.paths import Name, Node, PathTable
from tomo.localizer import localize
from tomo.noisy import NoisyLocalizer

__all__ = ["RETRIES", "against_retries", "predictions"]

RETRIES = {"no_retry": 0, "one_retry": 1, "two_retries": 2}
SURE = 0.99


class Pinger:
    """Sends pings through a simulated network, and counts them. Each failed node lets a share `passes` through."""

    def __init__(self, instance: Instance, loss: float, passes: float, seed: list[int]) -> None:
        self._table, self._rng, self.count = instance.table, np.random.default_rng(seed), 0
        faults = instance.table.incidence @ np.array([node in instance.failed for node in instance.table.nodes])
        self._delivery = (1 - loss) * passes**faults

    def __call__(self, name: Name) -> bool:
        self.count += 1
        return bool(self._rng.random() < self._delivery[self._table.number(name)])

    def with_retries(self, retries: int) -> Callable[[Name], bool]:
        """Return a probe that fails only if all its attempts do."""
        return lambda name: any(self(name) for _ in range(1 + retries))


def _judge(chances: dict[Node, float], instance: Instance) -> Record:
    blamed = any(chance >= SURE for node, chance in chances.items() if node not in instance.failed)
    cleared = any(chances[node] <= 1 - SURE for node in instance.failed)
    provable = instance.knowable[1]
    found = sum(chances[node] > 0.9 for node in provable)
    return {"blamed": blamed, "cleared": cleared, "wrong": blamed or cleared, "provable": len(provable), "found": found}


def _trial(
    graph: nx.Graph,
    monitors: int,
    failures: int,
    prior: float,
    loss: float,
    passes: float,
    least_loss: float,
    seed: int,
    run: int,
) -> list[Record]:
    instance, records = random_instance(graph, monitors, failures, seed, run), []
    for strategy, retries in RETRIES.items():
        ping = Pinger(instance, loss, passes, [seed, run])
        chances = localize(instance.table, ping.with_retries(retries), "information", prior).failure_probabilities
        records.append({"strategy": strategy, "pings": ping.count, **_judge(chances, instance)})
    ping = Pinger(instance, loss, passes, [seed, run])
    noisy = NoisyLocalizer(instance.table, prior, least_loss=least_loss, seed=seed)
    started = perf_counter()
    while (name := noisy.next_probe()) is not None:
        noisy.observe(name, ping(name))
    cost = {"pings": ping.count, "choice_seconds": (perf_counter() - started) / ping.count}
    return [*records, {"strategy": "noisy", **cost, **_judge(noisy.failure_probabilities, instance)}]


def against_retries(
    trials: Trials, graph: nx.Graph, monitors: int, failures: int, prior: float, settings: Sequence[Record]
) -> pd.DataFrame:
    """Run each method to its end, for each setting of `loss`, `passes` and `least_loss`. None is told the loss.

    A run is `wrong` if it `blamed` a healthy node, or `cleared` a failed one, with probability 0.99 or more. `found`
    counts the nodes above 0.9 among those that all paths, without noise, would prove broken.
    """
    return trials.run(_trial, settings, graph=graph, monitors=monitors, failures=failures, prior=prior)


def _prediction_trial(table: PathTable, prior: float, pings: int, seed: int, run: int) -> list[Record]:
    rng, nodes = np.random.default_rng([seed, run]), len(table.nodes)
    failed = rng.random(nodes) < prior
    drops = failed * np.where(rng.random(nodes) < 0.5, 1, 0.1 ** rng.random(nodes))
    delivery = rng.uniform(0.75, 1) * np.array([np.prod(1 - drops[list(members)]) for members in table.members])
    noisy = NoisyLocalizer(table, prior, seed=seed)
    for path in rng.integers(len(table.names), size=pings):
        noisy.observe(table.names[path], bool(rng.random() < delivery[path]))
    chances = noisy.failure_probabilities.values()
    return [{"probability": chance, "failed": truth} for chance, truth in zip(chances, failed, strict=True)]


def predictions(trials: Trials, table: PathTable, prior: float, pings: int) -> pd.DataFrame:
    """Draw faults and a background loss from the model, ping random paths, and return probabilities and truths."""
    return trials.run(_prediction_trial, [{}], table=table, prior=prior, pings=pings)
