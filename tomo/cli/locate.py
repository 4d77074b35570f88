"""From a reader's files to a diagnosis: what `tomo locate` and the last notebook share."""

import csv
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx

from tomo.dynamic import SlidingWindowMonitor
from tomo.files.graphs import read_topology
from tomo.files.probes import read_outcomes, read_paths, read_priors
from tomo.files.text import clean
from tomo.inference.checks import check_probability
from tomo.inference.evidence import Contradiction
from tomo.inference.paths import Node
from tomo.localizer import Localizer
from tomo.networks.routing import graph_of, link_name, shortest_routes, with_links

__all__ = ["FAILING", "Network", "describe", "load_network", "load_outcomes", "lookalikes", "start"]

FAILING = {"nodes": "nodes", "links": "links", "both": "nodes and links"}


@dataclass(frozen=True)
class Network:
    """A graph, its `routes` as nodes, and the same routes as `paths` of the things that can fail."""

    graph: nx.Graph
    routes: dict[str, list[Any]]
    paths: dict[str, list[Any]]
    failing: str


def load_network(
    paths_file: str | None,
    topology_file: str | None,
    monitors: str | Sequence[str],
    failing: str = "nodes",
    encoding: str | None = None,
) -> Network:
    """Derive the routes from a topology and its monitors or, without one, read them from `paths_file`."""
    if failing not in FAILING:
        raise ValueError(f"failing must be one of {', '.join(FAILING)}, not {failing!r}")
    routes: dict[str, list[Any]]
    if topology_file:
        graph = read_topology(topology_file, encoding=encoding)
        names = _split_names(monitors, graph) if isinstance(monitors, str) else [clean(str(m)) for m in monitors]
        try:
            routes = shortest_routes(graph, names)
        except ValueError as error:
            raise ValueError(f"{topology_file}: {error}") from None
    elif paths_file:
        routes = read_paths(paths_file, encoding=encoding)
        graph = graph_of(routes)
    else:
        raise ValueError("give a paths file, or a topology file and monitors")
    paths = routes if failing == "nodes" else with_links(routes, keep_nodes=failing == "both")
    return Network(graph, routes, paths, FAILING[failing])


def _split_names(listed: str, known: Collection[str]) -> list[str]:
    """Split at commas, except inside quotes or inside a known name such as "Washington, DC"."""
    listed = listed.encode("utf-8", "surrogateescape").decode("utf-8", "replace")  # as typed, even in an ASCII locale
    pieces = next(csv.reader([listed.replace("\n", ",")]), [])
    names = []
    while pieces:
        count = next((n for n in range(len(pieces), 1, -1) if clean(",".join(pieces[:n])) in known), 1)
        names.append(clean(",".join(pieces[:count])))
        pieces = pieces[count:]
    return [name for name in names if name]


def start(
    network: Network,
    strategy: str,
    prior: float,
    priors_file: str | None = None,
    window: int | None = None,
    encoding: str | None = None,
) -> Localizer:
    """Make a localizer, or a sliding-window monitor if `window` is given. `prior` covers what the file leaves out."""
    priors = dict.fromkeys(
        (part for path in network.paths.values() for part in path), check_probability("prior", prior)
    )
    if priors_file:
        known = {*network.graph, *priors, *(link_name(*edge) for edge in network.graph.edges)}
        priors |= read_priors(priors_file, known, encoding=encoding)
    if window is None:
        return Localizer(network.paths, strategy, priors)
    return SlidingWindowMonitor(network.paths, strategy, priors, window=window)


def load_outcomes(localizer: Localizer, network: Network, file: str, encoding: str | None = None) -> None:
    """Show the localizer every outcome in `file`. A contradiction names its rows."""
    latest = {}
    for outcome in read_outcomes(file, network.paths, encoding=encoding):
        latest[outcome.path, outcome.works] = outcome.line
        try:
            localizer.observe(outcome.path, outcome.works)
        except Contradiction as error:
            rows = sorted((line, name, works) for (name, works), line in latest.items() if name in error.paths)
            listed = ", ".join(f"line {line} ({name} {'up' if works else 'down'})" for line, name, works in rows)
            raise Contradiction(
                f"{file}, line {outcome.line}: {error}. The rows in conflict are {listed}. "
                "If the network changed between them, use --window N to trust only the newest N outcomes that agree",
                error.paths,
            ) from None


def lookalikes(paths: Mapping[str, Sequence[Node]]) -> list[list[Node]]:
    """Return the groups of nodes that lie on exactly the same paths.

    >>> lookalikes({"m1": ["a", "b", "c"], "m2": ["c"]})
    [['a', 'b']]
    """
    through: dict[Node, set[str]] = {}
    for name, path in paths.items():
        for node in path:
            through.setdefault(node, set()).add(name)
    groups: dict[frozenset[str], list[Node]] = {}
    for node, names in through.items():
        groups.setdefault(frozenset(names), []).append(node)
    return [group for group in groups.values() if len(group) > 1]


def describe(localizer: Localizer, network: Network) -> str:
    """Say what is known, and what to probe next."""
    chances, ranking, name = localizer.failure_probabilities, localizer.ranking, localizer.next_probe()
    broken, suspects = localizer.broken, localizer.suspects
    lines = [f"Broken: {', '.join(str(node) for node in ranking if node in broken) or 'none known'}"]
    lines.append("Suspects:" + ("" if localizer.exact else " (approximate)") if suspects else "Suspects: none")
    lines += [f"  {chances[node]:.3f}  {node}" for node in ranking if node in suspects]
    lines.append(f"Cleared: {len(localizer.working)} of {len(chances)} {network.failing}")
    if unknown := [str(node) for node in ranking if node not in suspects and node not in broken and chances[node]]:
        more = f" and {len(unknown) - 10} more" if len(unknown) > 10 else ""
        lines.append(f"No evidence either way: {', '.join(unknown[:10])}{more}")
    groups = "; ".join(" = ".join(map(str, group)) for group in lookalikes(network.paths))
    lines.append(f"These paths cannot tell apart: {groups or 'none'}")
    if name is not None:
        lines.append(f"Next probe: {name} ({' > '.join(network.routes[str(name)])})")
    else:
        lines.append(
            f"Next probe: none; {'every path is settled' if localizer.converged else 'the strategy stops here'}"
        )
    return "\n".join(lines)
