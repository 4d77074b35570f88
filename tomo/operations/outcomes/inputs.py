"""From a reader's files to a network and its evidence: the routes, the priors and the outcomes."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tomo.dynamic import SlidingWindowMonitor
from tomo.files.decoding import File, clean
from tomo.files.lists import split_list
from tomo.files.writing import listed
from tomo.inference.checks import check_probability
from tomo.inference.evidence import Contradiction
from tomo.inference.paths import PathTable
from tomo.localizer import Localizer
from tomo.networks.graphs import read_topology
from tomo.networks.routing import check_route_count, graph_of, link_name, shortest_routes, tied_routes, with_links
from tomo.operations.files.outcomes import Measurement, read_outcomes
from tomo.operations.files.path_lists import read_paths, read_priors
from tomo.operations.files.path_names import Way

if TYPE_CHECKING:
    import networkx as nx

PRIOR = 0.1
FAILING = {"nodes": "nodes", "links": "links", "both": "nodes and links"}
CONTRADICTION_ADVICE = (
    "If probes get lost or a fault is partial, use --noisy. "
    "If the network changed, use tomo watch, or --window N to trust only the newest N outcomes that agree"
)


class Network:
    """A graph, its `routes` as nodes, and the same routes as `paths` of the things that can fail.

    The `retired` routes hold evidence, but no probe can take them. `hosts` gives addresses their names.
    """

    def __init__(
        self,
        graph: nx.Graph | None,
        routes: dict[str, list[Any]],
        paths: dict[str, list[Any]],
        failing: str,
        retired: frozenset[str] = frozenset(),
        hosts: dict[str, str] | None = None,
        derived: bool = False,
    ) -> None:
        self._graph, self.routes, self.paths, self.failing = graph, routes, paths, failing
        self.retired, self.hosts = retired, hosts or {}
        self.derived = derived  # whether the routes were computed from the graph

    @cached_property
    def graph(self) -> nx.Graph:
        """As given, or else what the routes cross. Most answers need none, and networkx is slow to import."""
        return graph_of(self.routes) if self._graph is None else self._graph

    @cached_property
    def table(self) -> PathTable:
        """The paths, as every model takes them."""
        return PathTable(self.paths, self.retired)

    @property
    def probeable_routes(self) -> dict[str, list[Any]]:
        """The routes that are not retired."""
        return {name: route for name, route in self.routes.items() if name not in self.retired}

    def with_retired(self, routes: dict[str, list[Any]]) -> Network:
        """Return this network with more routes, which hold evidence but cannot be probed."""
        if not routes:
            return self
        everything, graph = self.routes | routes, self.graph.copy()
        graph.add_nodes_from(node for route in routes.values() for node in route)
        paths, retired = _parts(everything, self.failing), self.retired.union(routes)
        return Network(graph, everything, paths, self.failing, retired, derived=self.derived)

    def way_name(self, way: Way) -> str:
        """Name a direction of a path by its ends."""
        route = self.routes[way.path][:: -1 if way.backwards else 1]
        return f"{route[0]} to {route[-1]}"

    def warn_of_ties(self, names: Collection[str]) -> None:
        """Warn if outcomes of these paths are read by a route that only a tie chose."""
        routes = {name: route for name, route in self.probeable_routes.items() if name in names}
        if self.derived and (tied := tied_routes(self.graph, routes)):
            message = "the order of the topology's rows and of the monitors chose one; list the real routes in --paths"
            warnings.warn(f"equally short routes tie for {listed(tied, 5)}: {message}", stacklevel=2)


def load_network(
    paths_file: File | Mapping[str, Sequence[str]] | None,
    topology_file: File | None,
    monitors: str | Sequence[str],
    failing: str = "nodes",
    encoding: str | None = None,
    weight: str | None = "auto",
) -> Network:
    """Derive the routes from a topology and its monitors or, without one, take them from `paths_file`, or as given."""
    if failing not in FAILING:
        raise ValueError(f"failing must be one of {', '.join(FAILING)}, not {failing!r}")
    routes: dict[str, list[Any]]
    graph = None
    if topology_file:
        graph = read_topology(topology_file, encoding=encoding, weight=weight)
        names = split_list(monitors, graph) if isinstance(monitors, str) else [clean(str(m)) for m in monitors]
        try:
            check_route_count(graph, names)
            routes = shortest_routes(graph, names)
        except ValueError as error:
            raise ValueError(f"{topology_file}: {error}") from None
    elif isinstance(paths_file, Mapping):
        routes = {str(name): [str(node) for node in nodes] for name, nodes in paths_file.items()}
    elif paths_file:
        routes = read_paths(paths_file, encoding=encoding)
    else:
        raise ValueError("give a paths file, or a topology file and monitors")
    return Network(graph, routes, _parts(routes, FAILING[failing]), FAILING[failing], derived=bool(topology_file))


def _parts(routes: dict[str, list[Any]], failing: str) -> dict[str, list[Any]]:
    return routes if failing == "nodes" else with_links(routes, keep_nodes=failing != "links")


def _by_direction(network: Network, rows: list[Measurement]) -> tuple[Network, list[Measurement]]:
    """Give a path's way back a route of its own, where links cost more in one direction and it differs."""
    turned = dict.fromkeys(row.path for row in rows if row.backwards)
    if not (turned and network.derived and any("weight_from" in data for *_, data in network.graph.edges(data=True))):
        return network, rows
    routes, names = {}, {}
    for path in turned:
        there = network.routes[path]
        [(name, back)] = shortest_routes(network.graph, [there[-1], there[0]]).items()
        if back != there[::-1]:
            routes[name], names[path] = back[::-1], name  # its rows stay `backwards`
    rows = [row._replace(path=names.get(row.path, row.path)) if row.backwards else row for row in rows]
    return network.with_retired(routes), rows


def by_probed_route(network: Network, rows: list[Measurement]) -> tuple[Network, list[Measurement]]:
    """Give each outcome to the route that it was probed on, adding those that the network does not list."""
    network, rows = _by_direction(network, rows)
    names = {tuple(route[::step]): name for step in (-1, 1) for name, route in network.routes.items()}
    retired: dict[str, list[Any]] = {}
    resolved = []
    for row in rows:
        if row.route and list(row.route) != network.routes.get(row.path):
            if row.route not in names:
                names[row.route] = f"{row.path} as probed on line {row.line}"
                retired[names[row.route]] = list(row.route)
            row = row._replace(path=names[row.route])
        resolved.append(row)
    network.warn_of_ties({row.path for row in resolved if not row.route})
    if retired:
        message = f"some routes have changed, and are read as they were probed: {listed(list(retired), 3)}"
        warnings.warn(message, stacklevel=2)
    return network.with_retired(retired), resolved


def start(
    network: Network,
    strategy: str,
    prior: float,
    priors_file: str | None = None,
    window: int | None = None,
    encoding: str | None = None,
) -> Localizer:
    """Make a localizer, or a sliding-window monitor if `window` is given. `prior` covers what the file leaves out."""
    return new_localizer(network, strategy, load_priors(network, prior, priors_file, encoding), window)


def new_localizer(
    network: Network, strategy: str, priors: dict[Any, float], window: int | None, seed: int = 0
) -> Localizer:
    """Make the exact model, which forgets old outcomes if there is a `window`."""
    if window is None:
        return Localizer(network.table, strategy, priors, seed=seed)
    return SlidingWindowMonitor(network.table, strategy, priors, window=window, seed=seed)


def load_priors(network: Network, prior: float, file: File | None, encoding: str | None = None) -> dict[Any, float]:
    """Return each node's prior: from the file, or else `prior`."""
    priors: dict[Any, float] = dict.fromkeys(network.table.nodes, check_probability("prior", prior))
    if file:
        known = {*network.graph, *priors, *(link_name(*edge) for edge in network.graph.edges)}
        priors |= read_priors(file, known, encoding=encoding)
    return priors


def load_outcomes(localizer: Localizer, network: Network, file: str, encoding: str | None = None) -> None:
    """Show the localizer every outcome in `file`."""
    outcomes = read_outcomes(file, network.routes, encoding=encoding)
    replay(localizer, [Measurement(path, 1, int(not works), line) for path, works, line in outcomes], file)


def replay(model: Localizer, rows: Sequence[Measurement], file: File | None = None) -> None:
    """Show the model the rows of a file. A contradiction names its rows."""
    if isinstance(model, SlidingWindowMonitor):
        model.observe_all((row.path, row.works) for row in rows)
        return
    latest = {}
    for row in rows:
        latest[row.path, row.works] = row.line
        try:
            model.observe(row.path, row.works)
        except Contradiction as error:
            found = sorted((line, name, works) for (name, works), line in latest.items() if name in error.paths)
            conflict = listed([f"line {line} ({name} {'up' if works else 'down'})" for line, name, works in found], 20)
            message = f"{file}, line {row.line}: {error}. The rows in conflict are {conflict}. {CONTRADICTION_ADVICE}"
            raise Contradiction(message, error.paths) from None
