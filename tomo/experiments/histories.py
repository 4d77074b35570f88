"""One strategy's run on one instance, and its scores at any point of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from time import perf_counter

import networkx as nx
import numpy as np

from tomo.experiments.trials import Instance, Record
from tomo.inference.checks import Cost
from tomo.inference.paths import Floats, Name, Node, PathTable
from tomo.localizer import Localizer
from tomo.metrics import accuracy, r1, r2
from tomo.plots.tables import METRICS
from tomo.strategies.adaptive_finder import adaptive_finder
from tomo.strategies.scoring import Scorer

BLIND = ("coverage", "identifiability", "distinguishability")  # they ignore outcomes
WITHOUT_PROBABILITIES = (*BLIND, "apc", "random", "shortest", "share")
SCORING_LIMIT = 2_000_000  # sweep states: the baselines leave wide components, and their scores should be exact too


@dataclass
class History:
    """One strategy's run to its end. A bounded run is a prefix of it, since no strategy looks at its budget."""

    table: PathTable
    outcomes: list[tuple[Name, bool]]
    seconds: list[float]  # spent before the first probe, and up to each later one
    reference: tuple[set[Node], set[Node]]  # the working and the broken nodes that could be found
    ranked_by: str = "pop"
    exact: bool = True

    def repeated_on(self, instance: Instance) -> "History":
        """Return the same probes, with the outcomes that other failures give them."""
        outcomes = [(name, instance.probe(name)) for name, _ in self.outcomes]
        return replace(self, outcomes=outcomes, reference=instance.knowable)

    def localizer(self, prior: float, probes: int) -> Localizer:
        """Return the state after the first `probes` probes."""
        localizer = Localizer(self.table, self.ranked_by, prior, work_limit=SCORING_LIMIT)
        # Their order changes nothing, and with the working paths first no failed set has to be pruned.
        for name, works in sorted(self.outcomes[:probes], key=lambda outcome: not outcome[1]):
            localizer.observe(name, works)
        return localizer

    def record(self, prior: float, probes: int, failed: set[Node], costs: Floats | None = None) -> Record:
        """Return what the first `probes` probes cost, and what they found."""
        localizer, sent = self.localizer(prior, probes), self.outcomes[:probes]
        paths = [self.table.number(name) for name, _ in sent]
        return {
            "probes": probes,
            "failed_probes": sum(not works for _, works in sent),
            **self.score(localizer, failed),
            "seconds": self.seconds[probes],
            "hops": int(self.table.hops[paths].sum()),
            "converged": localizer.converged,
            **({} if costs is None else {"cost": float(costs[paths].sum())}),
        }

    def score(self, localizer: Localizer, failed: set[Node], metrics: Sequence[str] = METRICS) -> Record:
        """Return the named metrics of Section VI-A, and whether both the run and its scoring were exact."""
        scores = {
            "a_W": accuracy(localizer.working, self.reference[0]),
            "a_B": accuracy(localizer.broken, self.reference[1]),
        }
        exact, findable = self.exact, {"clearable": len(self.reference[0]), "provable": len(self.reference[1])}
        if not scores.keys() >= set(metrics):
            chances = localizer.failure_probabilities
            scores |= {"R1": r1(chances, failed), "R2": r2(chances, failed)}
            exact &= localizer.exact
        return {metric: scores[metric] for metric in metrics} | {"exact": exact, **findable}


def history_of(
    strategy: str | Scorer, instance: Instance, graph: nx.Graph, prior: float, cost: Cost | None = None
) -> History:
    """Run a strategy of `Localizer`, "adaptive_finder" or "all_paths" to its end."""
    table = instance.table
    if strategy == "all_paths":
        return History(table, list(instance.outcomes.items()), [np.nan] * (len(table.names) + 1), instance.knowable)
    if strategy == "adaptive_finder":
        return _by_adaptive_finder(instance, graph)
    started = perf_counter()
    localizer, outcomes, seconds = Localizer(table, strategy, prior, seed=instance.seed, cost=cost), [], [0.0]
    while (name := localizer.next_probe()) is not None:
        outcomes.append((name, instance.probe(name)))
        localizer.observe(*outcomes[-1])
        seconds.append(perf_counter() - started)
    exact = strategy in WITHOUT_PROBABILITIES or localizer.exact
    return History(table, outcomes, seconds, instance.knowable, "face" if strategy == "face" else "pop", exact)


def _by_adaptive_finder(instance: Instance, graph: nx.Graph) -> History:
    """Its tests are not paths, so they get a table of their own, and it is held to the whole truth."""
    started, nodes = perf_counter(), set(instance.table.nodes)
    covered = graph.to_undirected()
    covered.remove_nodes_from(set(graph) - nodes)
    tests: list[list[Node]] = []
    outcomes: list[tuple[Name, bool]] = []
    seconds = [0.0]
    for tested, works in adaptive_finder(covered, instance.failed.isdisjoint):
        outcomes.append((len(tests), works))
        tests.append(tested)
        seconds.append(perf_counter() - started)
    return History(PathTable(dict(enumerate(tests))), outcomes, seconds, (nodes - instance.failed, instance.failed))
