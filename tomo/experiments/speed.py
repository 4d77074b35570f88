"""Benchmarks. Rivals run one after another in one process, on the same inputs, so that their ratios mean something."""

import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial
from importlib.util import find_spec
from time import perf_counter
from typing import TypeAlias, TypeVar

import networkx as nx
import numpy as np
import pandas as pd

from tomo.dynamic import SlidingWindowMonitor
from tomo.experiments.probe_savings import CONTENDERS
from tomo.experiments.trials import Instance, Record, Trials, random_instance
from tomo.inference.evidence import Evidence
from tomo.inference.paths import Node, PathTable
from tomo.inference.posterior import WORK_LIMIT, Inference, approximating_quietly
from tomo.localizer import localize
from tomo.theory import rival_posteriors

State: TypeAlias = list[list[Node]]  # the minimal failed sets at one step of a run
Result = TypeVar("Result")


def measure(work: Callable[[], Result], repeats: int = 1, memory: bool = False) -> tuple[Result, Record]:
    """Return the result, with the best time and, from one more run, the peak of the memory allocated."""
    times, cost = [], {}
    with approximating_quietly():  # callers report `exact` instead
        for _ in range(repeats):
            started = perf_counter()
            result = work()
            times.append(perf_counter() - started)
            if times[-1] > 0.2:  # long enough to time well
                break
        if memory:
            tracemalloc.start()
            work()
            cost["megabytes"] = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
    return result, {"seconds": min(times), **cost}


def _states(instance: Instance, prior: float) -> list[State]:
    table, evidence, states = instance.table, Evidence(instance.table), []
    for name, works in localize(table, instance.probe, "pop", prior).outcomes.items():
        evidence.observe(table.number(name), works)
        states.append([[table.nodes[node] for node in sorted(nodes)] for nodes in evidence.failed_sets])
    return states


def _widest(states: list[State]) -> State:
    return max(states, key=lambda state: sum(map(len, state)))


def _all_failed(state: State) -> Evidence:
    evidence = Evidence(PathTable(state))
    for path in range(len(state)):
        evidence.observe(path, works=False)
    return evidence


def _marginals(evidence: Evidence, prior: float, work_limit: int = WORK_LIMIT) -> tuple[dict[Node, float], bool]:
    """Start from the minimal failed sets, as the rivals do, with nothing cached."""
    inference = Inference(evidence, work_limit)
    marginals = inference.posterior(np.full(len(evidence.table.nodes), prior)).marginals
    return dict(zip(evidence.table.nodes, marginals.tolist(), strict=True)), inference.exact


def _marginal_trial(
    graph: nx.Graph, monitors: int, failures: int, sizes: Sequence[int], prior: float, seed: int, run: int
) -> list[Record]:
    states = _states(random_instance(graph, monitors, failures, seed, run), prior)
    chosen = {str(size): next((state for state in states if len(state) == size), []) for size in sizes}
    chosen["widest"] = _widest(states)
    records = []
    for label, state in chosen.items():
        if not state:
            continue
        (ours, exact), cost = measure(partial(_marginals, _all_failed(state), prior), repeats=3)
        shared = {"state": label, "failed_paths": len(state), "nodes": len(ours), "exact": exact}
        records.append({**shared, "method": "sweep", "agrees": True, **cost})
        rivals: dict[str, Callable[[], dict[Node, float]]] = {}
        if find_spec("pyagrum"):  # its network is built outside the clock
            rivals["pyAgrum"] = partial(rival_posteriors.junction_tree, *rival_posteriors.or_network(state, prior))
        if len(state) <= max(sizes):
            rivals["inclusion-exclusion"] = partial(rival_posteriors.inclusion_exclusion, state, prior)
        for method, work in rivals.items():
            theirs, cost = measure(work, repeats=3)
            agrees = max(abs(ours[node] - theirs[node]) for node in ours) < 1e-9
            records.append({**shared, "method": method, "agrees": agrees, **cost})
    return records


def marginal_times(
    trials: Trials, graph: nx.Graph, failures: int, sizes: Sequence[int], prior: float, monitors: int = 62
) -> pd.DataFrame:
    """Time all marginals at the first state with each of `sizes` minimal failed paths, and at the run's widest."""
    return trials.run(
        _marginal_trial, [{}], graph=graph, monitors=monitors, failures=failures, sizes=sizes, prior=prior
    )


def _run_trial(
    graph: nx.Graph, prior: float, memory: bool, monitors: int, failures: int, seed: int, run: int
) -> list[Record]:
    instance = random_instance(graph, monitors, failures, seed, run)
    table, records = instance.table, []
    paths = {
        name: [table.nodes[node] for node in nodes] for name, nodes in zip(table.names, table.members, strict=True)
    }
    for strategy in CONTENDERS:
        found, cost = measure(partial(localize, paths, instance.probe, strategy, prior), memory=memory and run == 0)
        counts = {
            "paths": len(paths),
            "probes": len(found.probed),
            "failed_probes": [*found.outcomes.values()].count(False),
        }
        records.append({"strategy": strategy, **counts, "converged": found.converged, "exact": found.exact, **cost})
    return records


def run_times(
    trials: Trials, graph: nx.Graph, settings: Sequence[Record], prior: float, memory: bool = False
) -> pd.DataFrame:
    """Time whole runs, from plain lists of nodes to convergence, for each setting of `monitors` and `failures`.

    Tracing `memory` is slow, so only the first run of each setting has it.
    """
    return trials.run(_run_trial, settings, graph=graph, prior=prior, memory=memory)


def step_times(graph: nx.Graph, failures: int, prior: float, seed: int, monitors: int = 62) -> tuple[float, float]:
    """Return the mean seconds per step of a PoPGreedy run, and of DPoPGreedy once a window of that length is full."""
    instance = random_instance(graph, monitors, failures, seed, run=0)
    run, static = measure(partial(localize, instance.table, instance.probe, "pop", prior))
    monitor = SlidingWindowMonitor(instance.table, "pop", prior, window=len(run.probed))

    def one_window() -> None:
        for _ in run.probed:
            name = monitor.next_probe()
            monitor.observe(name, instance.probe(name))

    one_window()
    return static["seconds"] / len(run.probed), measure(one_window)[1]["seconds"] / len(run.probed)


def dense_state(paths: int, length: int, nodes: int, seed: int) -> State:
    """Return failed paths of random nodes, which overlap far more than routes do."""
    rng = np.random.default_rng(seed)
    return [rng.choice(nodes, length, replace=False).tolist() for _ in range(paths)]


def _error_trial(
    graph: nx.Graph, monitors: int, failures: int, prior: float, source: str, seed: int, run: int
) -> list[Record]:
    if source == "routes":
        state = _widest(_states(random_instance(graph, monitors, failures, seed, run), prior))
    else:
        state = dense_state(30, 5, 24, seed * 10_000 + run)
    (truth, exact), (approximate, _) = (_marginals(_all_failed(state), prior, limit) for limit in (100 * WORK_LIMIT, 0))
    return [{"posterior": truth[node], "approximation": approximate[node]} for node in truth if exact]


def approximation_errors(
    trials: Trials, graph: nx.Graph, failures: int, prior: float, monitors: int = 62
) -> pd.DataFrame:
    """Force the approximation where the exact answer can be had: on states from runs, and on random overlaps."""
    settings = [{"source": "routes"}, {"source": "random sets"}]
    return trials.run(_error_trial, settings, graph=graph, monitors=monitors, failures=failures, prior=prior)
