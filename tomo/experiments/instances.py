"""How `compare` draws its instances from what the caller gave: monitors, failures, and what it is that fails."""

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from typing import Any, TypeAlias

import networkx as nx
import numpy as np

from tomo.experiments.parameters import as_list, paper_layout
from tomo.experiments.trials import FailureModel, Instance, Layout, draw_instance, instance_with, paths_of_run
from tomo.inference.matrices import named_paths
from tomo.inference.paths import Node, PathTable
from tomo.networks.links import simplified
from tomo.networks.routing import link_name, with_links

Failures: TypeAlias = float | FailureModel
FAILING = ("nodes", "links", "both")


@dataclass(frozen=True)
class Arena:
    """A network, how its monitors are placed, and whether its "nodes", its "links" or "both" can fail."""

    graph: nx.Graph
    layout: Layout
    failing: str

    def paths(self, seed: int, run: int) -> PathTable:
        """Return the paths of one run, each as the things on it that can fail."""
        table = paths_of_run(self.graph, self.layout, seed, run)
        if self.failing == "nodes":
            return table
        routes = dict(zip(table.names, table.routes, strict=True))
        return PathTable(with_links(routes, keep_nodes=self.failing == "both"), travelled=table.routes)

    def instance(self, table: PathTable, failures: Failures, seed: int, run: int) -> Instance:
        """Fail a number or a share of the things on these paths, or those that a model gives."""
        if not callable(failures):
            count: Any = max(1, round(failures * len(table.nodes))) if 0 < failures < 1 else failures
            return draw_instance(table, int(count) if count == int(count) else count, seed, run)
        # The key keeps these draws apart from those that placed the monitors.
        rng = np.random.default_rng(np.random.SeedSequence([seed, run], spawn_key=(1,)))
        failed = self._failed(failures(self.graph, list(table.nodes), rng), set(table.nodes))
        return instance_with(table, failed, rng)

    def _failed(self, given: Any, covered: set[Node]) -> set[Node]:
        """Check what a model gave. What lies on no path is left out, since no probe can meet it."""
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise ValueError(f"a model of failures must return a set of nodes, not {given!r}")
        items = list(given)
        if _is_mask(given, items, sizes=(len(covered), len(self.graph))):
            advice = "[node for node, fails in zip(covered, mask) if fails]"
            raise ValueError(f"a model of failures must return the nodes that fail, and not a mask; try {advice}")
        known = covered | (set() if self.failing == "links" else set(self.graph))
        if self.failing != "nodes":
            links = {ends: link_name(*ends) for link in self.graph.edges() for ends in (link, link[::-1])}
            items = [item if item in known else links.get(item, item) for item in items]
            known |= set(links.values())
        if unknown := set(items) - known:
            kind = {"nodes": "node", "links": "link", "both": "node or link"}[self.failing]
            raise ValueError(
                f"a model of failures gave {min(unknown, key=str)!r}, which is no {kind} of {self.graph.name}"
            )
        return set(items) & covered


def _is_mask(given: Any, items: list[Any], sizes: tuple[int, int]) -> bool:
    """Return whether a model gave a yes or a no for each node."""
    values = list(given.values()) if isinstance(given, Mapping) else items
    if any(isinstance(value, bool | np.bool_) for value in values):
        return True
    return len(values) > 2 and len(values) in sizes and all(value in (0, 1) for value in values)


def arenas_of(graphs: Sequence[nx.Graph], monitors: Any, failing: str) -> list[Arena]:
    """Return an arena on each network, or refuse what would not be the experiment that was meant."""
    if failing not in FAILING:
        raise ValueError(f"failing must be one of {', '.join(FAILING)}, not {failing!r}")
    if len({graph.name for graph in graphs}) < len(graphs):
        raise ValueError("two networks have the same name; set each graph's `name`")
    is_array = getattr(monitors, "ndim", 1) == 2
    if is_array or (isinstance(monitors, list) and any(isinstance(row, list) for row in monitors)):
        rows, monitors = monitors, named_paths(monitors)
        if failing != "nodes" and (is_array or rows != list(monitors.values())):
            raise ValueError("a routing matrix does not give the order of a route; let its columns be the links")
    if isinstance(monitors, Mapping) and len(graphs) > 1:
        raise ValueError("fixed paths belong to one network, and would be the same experiment on each of several")
    return [Arena(graph, _layout(graph, monitors), failing) for graph in graphs]


def _layout(graph: nx.Graph, monitors: Any) -> Layout:
    if monitors is None:
        return max(2, len(graph) // 3)
    if isinstance(monitors, str) and monitors == "paper":
        return paper_layout(graph)
    if isinstance(monitors, Mapping):
        links = {link_name(*link) for link in graph.edges()} - set(graph)
        if any(node in links for path in monitors.values() for node in path):
            advice = 'give the routes as nodes, with failing="links" or "both"'
            warnings.warn(f"these paths hold links, so their hops will be miscounted; {advice}", stacklevel=5)
    elif isinstance(monitors, list | tuple | set) and not all(node in graph for node in monitors):
        # A monitor may go by the name that `read_topology` would give it.
        by_label = dict(zip(simplified(graph), graph, strict=True))
        ordered = sorted(monitors, key=str) if isinstance(monitors, set) else monitors
        return [node if node in graph else by_label.get(node, node) for node in ordered]
    return monitors


def listed_failures(failures: Any) -> list[Failures]:
    """Return the numbers in order, and then the models."""
    given = list(failures) if isinstance(failures, list | tuple) else [failures]
    models = [each for each in given if callable(each)]
    if not models:
        return as_list(failures)
    numbers = [each for each in given if not callable(each)]
    return [*(as_list(numbers) if numbers else []), *models]


def failure_labels(failures: Sequence[Failures]) -> list[float | str]:
    """Label a number with itself, and a model with its name. Dataclasses of one name are told apart by their fields."""
    names = [_name(each) if callable(each) else each for each in failures]
    uses = Counter(names)
    labels = [
        repr(each) if is_dataclass(each) and uses[name] > 1 else name
        for each, name in zip(failures, names, strict=True)
    ]
    if len(set(labels)) < len(labels):
        raise ValueError("two models of failures have the same name; write each with `def`")
    return labels


def _name(model: FailureModel) -> str:
    function = getattr(model, "func", model)  # a partial has no name of its own
    return getattr(function, "__name__", type(function).__name__)
