"""Seeded instances, and running independent trials on local workers or on a Dask cluster."""

import hashlib
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from string import ascii_lowercase
from typing import Any, TypeAlias

import joblib
import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from tqdm import tqdm

from tomo.inference.checks import check_count
from tomo.inference.paths import Name, Node, PathTable
from tomo.inference.posterior import approximating_quietly
from tomo.networks.routing import Routes, place_monitors, shortest_routes
from tomo.theory import after

Record: TypeAlias = dict[str, Any]
# A number of random monitors, a list of monitors, a function from a graph and a seed to paths, or fixed paths.
Layout: TypeAlias = int | Sequence[Node] | Callable[[nx.Graph, int], Routes] | Routes
# From the graph, its covered nodes and a generator, to the nodes that fail.
FailureModel: TypeAlias = Callable[[nx.Graph, list[Node], np.random.Generator], Iterable[Node]]


@dataclass(frozen=True)
class Instance:
    """Paths, the nodes that have truly failed, and the outcome that each path would give."""

    table: PathTable
    failed: set[Node]
    outcomes: dict[Name, bool]
    seed: int = 0  # for a strategy that draws random numbers

    def probe(self, name: Name) -> bool:
        """Return whether the path works."""
        return self.outcomes[name]

    @cached_property
    def knowable(self) -> tuple[set[Node], set[Node]]:
        """The working and the broken nodes that probing every path would find."""
        everything = after(self.table, self.outcomes)
        return everything.working, everything.broken

    @cached_property
    def fingerprint(self) -> str:
        """A short text that follows from the paths, the failures and the seed, whatever the nodes are called."""
        table = self.table
        failed = [node in self.failed for node in table.nodes]
        return fingerprint(table.incidence.indptr, table.incidence.indices, table.hops, failed, [self.seed])


def fingerprint(*arrays: ArrayLike) -> str:
    """Return ten letters that differ if the numbers do. Digits would let a spreadsheet take them for a number."""
    digest = hashlib.sha256(b"".join(np.asarray(array, "<f8").tobytes() for array in arrays)).digest()
    return "".join(ascii_lowercase[byte % 26] for byte in digest[:10])


def draw_instance(table: PathTable, failures: int, seed: int, run: int) -> Instance:
    """Fail nodes drawn uniformly from the covered ones. The draw depends on nothing but the arguments."""
    if check_count("the number of failures", failures) > len(table.nodes):
        raise ValueError(f"cannot fail {failures} of {len(table.nodes)} covered nodes")
    rng = np.random.default_rng([seed, failures, run])
    drawn = rng.choice(len(table.nodes), failures, replace=False)
    return instance_with(table, {table.nodes[node] for node in drawn}, rng)


def instance_with(table: PathTable, failed: set[Node], rng: np.random.Generator) -> Instance:
    """Return the instance in which just these nodes have failed."""
    outcomes = dict(zip(table.names, table.outcomes(failed), strict=True))
    return Instance(table, failed, outcomes, seed=int(rng.integers(2**31)))


def routes_of(graph: nx.Graph, layout: Layout, seed: int) -> Routes:
    """Return the paths of one placement of the monitors."""
    if isinstance(layout, Mapping):
        return layout
    if callable(layout):
        return layout(graph, seed)
    if isinstance(layout, Iterable) and not isinstance(layout, str):
        # A set has no order of its own, and the order settles ties.
        return shortest_routes(graph, sorted(layout, key=str) if isinstance(layout, set | frozenset) else list(layout))
    return shortest_routes(graph, place_monitors(graph, check_count("the number of monitors", layout), seed))


def paths_of_run(graph: nx.Graph, layout: Layout, seed: int, run: int) -> PathTable:
    """Return the paths of the placement that belongs to this run."""
    return PathTable(routes_of(graph, layout, int(np.random.default_rng([seed, run]).integers(2**31))))


def random_instance(graph: nx.Graph, monitors: Layout, failures: int, seed: int, run: int) -> Instance:
    """Place the monitors anew for this run, and fail some of the covered nodes."""
    return draw_instance(paths_of_run(graph, monitors, seed, run), failures, seed, run)


@dataclass(frozen=True)
class Trials:
    """How often and where to run: `jobs` local workers (-1 for one per core), or the Dask `scheduler` at an address."""

    seed: int
    repetitions: int
    jobs: int = 1
    scheduler: str = ""

    def __post_init__(self) -> None:
        check_count("seed", self.seed)
        check_count("repetitions", self.repetitions, least=1)

    def run(self, trial: Callable[..., Iterable[Record]], settings: Sequence[Record], **shared: Any) -> pd.DataFrame:
        """Call ``trial(seed=, run=, **setting, **shared)`` for each setting and run, and gather its records."""
        if not settings:
            raise ValueError("there is nothing to run: a list of settings, such as the failure counts, is empty")
        tasks = [{**setting, "run": run} for setting in settings for run in range(self.repetitions)]
        calls = (joblib.delayed(_labelled)(trial, task, {"seed": self.seed, **shared}) for task in tasks)
        with ExitStack() as stack:
            if self.scheduler:
                try:
                    from distributed import Client
                except ImportError:
                    raise ValueError("a scheduler address needs Dask: install this package's 'dask' extra") from None
                stack.enter_context(Client(self.scheduler, timeout=10))
                stack.enter_context(joblib.parallel_config(backend="dask"))
            # No array needs joblib's shared folder, whose name would stop it if it were not ASCII.
            no_folder = {"max_nbytes": None, "temp_folder": os.sep}
            results = joblib.Parallel(-1 if self.scheduler else self.jobs, return_as="generator", **no_folder)(calls)
            progress = tqdm(results, total=len(tasks), unit="trial", mininterval=2)
            return pd.DataFrame([record for records in progress for record in records])


def _labelled(trial: Callable[..., Iterable[Record]], task: Record, shared: Record) -> list[Record]:
    with approximating_quietly():  # trials report `exact` instead
        return [task | record for record in trial(**task, **shared)]
