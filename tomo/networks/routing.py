"""Where the monitors sit and which routes join them. Ties follow the graph's node order, never hash order."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache, partial
from itertools import combinations, pairwise
from math import comb, isclose
from numbers import Number
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np

from tomo.inference.paths import Node, check_size, suggestion

if TYPE_CHECKING:
    import networkx as nx

Routes: TypeAlias = dict[str, list[Node]]


def place_monitors(graph: nx.Graph, count: int, seed: int, leaves_first: bool = False) -> list[Node]:
    """Draw `count` monitors at random.

    No route passes through a leaf, so only a monitor covers one: `leaves_first` draws them before other nodes.
    """
    if not 2 <= count <= len(graph):
        raise ValueError(f"the number of monitors must be from 2 to {len(graph)}, not {count}")
    nodes = list(graph)
    drawn = np.random.default_rng(seed).permutation(len(nodes)).tolist()
    if leaves_first:
        drawn.sort(key=lambda number: graph.degree[nodes[number]] != 1)
    return [nodes[number] for number in sorted(drawn[:count])]


def shortest_routes(graph: nx.Graph, monitors: Sequence[Node]) -> Routes:
    """Return one shortest route, named "A-B", per pair of monitors. An edge costs its `weight`, or 1.

    Pairs that cannot reach each other are left out, with a warning.

    Parameters
    ----------
    graph : networkx graph
        A directed one is followed in its directions, and a route runs from B to A if there is none from A to B.
        Where an undirected edge's directions differ, its `weight_from` maps each end to the cost of leaving it.
    monitors : list of nodes
        Their order names the routes, and decides between routes of equal cost.

    Examples
    --------
    >>> shortest_routes(graph_of({"line": "abc"}), ["a", "c"])
    {'a-c': ['a', 'b', 'c']}
    """
    monitors = check_monitors(graph, monitors)
    if len(monitors) < 2:
        raise ValueError(f"at least two different monitors are needed, not {monitors}")
    search = route_finder(graph)
    routes: Routes = {}
    apart = []
    for position, source in enumerate(monitors[:-1], start=1):
        reachable = search(source, monitors[position:])
        for target in monitors[position:]:
            if target in reachable:
                routes[_free_name(routes, source, target)] = reachable[target]
            elif graph.is_directed() and (back := search(target, [source]).get(source)):
                routes[_free_name(routes, target, source)] = back
            else:
                apart.append(f"{source} and {target}")
    listed = "; ".join(apart[:10]) + (f"; and {len(apart) - 10} more pairs" if len(apart) > 10 else "")
    if not routes:
        raise ValueError(f"no two monitors can reach each other: {listed}")
    if apart:
        warnings.warn(f"these monitors cannot reach each other: {listed}", stacklevel=2)
    return routes


def check_monitors(graph: nx.Graph, monitors: Iterable[Node]) -> list[Node]:
    """Return the monitors in order, once each, if all of them are nodes of the graph."""
    monitors = list(dict.fromkeys(monitors))
    for monitor in monitors:
        if monitor not in graph:
            raise ValueError(f"unknown monitor {monitor!r}{suggestion(monitor, graph)}")
    return monitors


def check_weights(graph: nx.Graph) -> None:
    """Refuse a weight with which shortest routes would come out wrong, or not at all."""
    for source, target, weight in graph.edges(data="weight", default=1):
        if not isinstance(weight, Number) or not cast(float, weight) >= 0:
            link = f"the link from {source!r} to {target!r}"
            raise ValueError(f"{link} has the weight {weight!r}, but a weight must be a number, 0 or more")


def without_parallel_links(graph: nx.Graph) -> nx.Graph:
    """Return a copy with the same nodes and directions, and only the lightest of each set of parallel links."""
    import networkx as nx

    check_weights(graph)
    if not graph.is_multigraph():
        return graph.copy()
    single = nx.DiGraph() if graph.is_directed() else nx.Graph()
    single.add_nodes_from(graph.nodes(data=True))
    for source, target in graph.edges():
        lightest = min(graph[source][target].values(), key=lambda data: data.get("weight", 1))
        single.add_edges_from([(source, target, lightest)])
    return single


def route_finder(graph: nx.Graph) -> Callable[..., dict[Node, list[Node]]]:
    """Return a function from a node to its shortest route to each node that it can reach.

    That function may also be given the only targets that are wanted, which is quicker on a large network.
    """
    import networkx as nx

    if any("weight" in data for *_, data in graph.edges(data=True)):
        check_weights(graph)
        weight = _weight(graph)
        return lambda source, _=None: nx.single_source_dijkstra_path(graph, source, weight=weight)

    def fewest_hops(source: Node, targets: Iterable[Node] | None = None) -> dict[Node, list[Node]]:
        if targets is None:
            return nx.single_source_shortest_path(graph, source)
        before = dict(nx.bfs_predecessors(graph, source))  # the same search, so it settles ties in the same way
        return {target: _walk_back(before, target) for target in targets if target in before}

    return fewest_hops


def _walk_back(before: Mapping[Node, Node], target: Node) -> list[Node]:
    route = [target]
    while route[-1] in before:
        route.append(before[route[-1]])
    return route[::-1]


def _weight(graph: nx.Graph) -> str | Callable[..., float]:
    uneven = any("weight_from" in data for *_, data in graph.edges(data=True))
    return _cost if uneven else "weight"


def _cost(source: Node, _: Node, data: Mapping[str, Any]) -> float:
    return data["weight_from"][source] if "weight_from" in data else data.get("weight", 1)


def tied_routes(graph: nx.Graph, routes: Routes) -> list[str]:
    """Return the names of the shortest routes that have a rival of the same cost."""
    import networkx as nx

    distances_from = lru_cache(1)(partial(nx.single_source_dijkstra_path_length, graph, weight=_cost))

    def has_rival(route: list[Node]) -> bool:
        distance = distances_from(route[0])
        return any(
            isclose(distance[other] + _cost(other, node, data), distance[node])
            for before, node in pairwise(route)
            for other, data in graph[node].items()
            if other != before and distance[other] <= distance[node]
        )

    return [name for name, route in routes.items() if has_rival(route)]


def check_route_count(graph: nx.Graph, monitors: Sequence[Node]) -> None:
    """Refuse too many monitors before routing between them: the first one's routes already cross enough nodes."""
    known = [monitor for monitor in dict.fromkeys(monitors) if monitor in graph]
    if known:
        routes = route_finder(graph)(known[0])
        reached = [monitor for monitor in known if monitor in routes]
        check_size(comb(len(reached), 2), len({node for monitor in reached for node in routes[monitor]}))


def add_routes(graph: nx.Graph, routes: Routes, count: int, cover: int | None = None) -> Routes:
    """Add loop-free routes between the same monitors until there are `count`.

    Each new route is a detour through some node, out to the two nearest monitors that disjoint legs reach.
    While fewer than `cover` nodes (by default, all) are covered, the detour that covers most new nodes wins.
    After that, detours stay on covered nodes and go through those that fewest routes cross.
    """
    if count < len(routes):
        raise ValueError(f"{count} paths are fewer than the {len(routes)} pairs of monitors")
    routes = dict(routes)
    monitors = list(dict.fromkeys(end for route in routes.values() for end in (route[0], route[-1])))
    links = {node: list(graph[node]) for node in graph}  # several times quicker to look up than the graph
    detours = [route for node in graph for route in _detours(links, node, monitors)] if count > len(routes) else []
    numbers = {node: number for number, node in enumerate(graph)}
    hops = np.array([numbers[node] for route in detours for node in route], int)
    owners = np.repeat(np.arange(len(detours)), np.array([len(route) for route in detours], int))
    load = np.bincount([numbers[node] for route in routes.values() for node in route], minlength=len(graph))
    taken, node_sets = {frozenset(route) for route in routes.values()}, [frozenset(route) for route in detours]
    while len(routes) < count:
        wanted = max(0, (len(graph) if cover is None else cover) - int(np.count_nonzero(load)))
        miss = np.abs(wanted - np.bincount(owners, load[hops] == 0))
        rarity = np.bincount(owners, 1 / (1 + load[hops])) / np.bincount(owners)
        best = next((detours[n] for n in np.lexsort((-rarity, miss)) if node_sets[n] not in taken), None)
        if best is None:
            raise ValueError(f"found only {len(routes)} different routes between these monitors, not {count}")
        routes[_free_name(routes, best[0], best[-1])] = best
        taken.add(frozenset(best))
        load[[numbers[node] for node in best]] += 1
    return routes


def _detours(links: Mapping[Node, list[Node]], via: Node, monitors: list[Node]) -> list[list[Node]]:
    """For each two neighbours of `via`, a short route through them from one monitor to another."""

    def leg(start: Node, blocked: set[Node]) -> list[Node]:
        reached = {start: [start]}
        queue = [] if start in blocked else [start]
        for node in queue:
            if node in ends:
                return reached[node]
            for neighbour in links[node]:
                if neighbour not in reached and neighbour not in blocked:
                    reached[neighbour] = [*reached[node], neighbour]
                    queue.append(neighbour)
        return []

    ends = set(monitors)
    found = []
    for pair in combinations(links[via], 2):
        for left, right in (pair, pair[::-1]):
            first = leg(left, {via, right})
            second = leg(right, {via, *first})
            if first and second:
                found.append([*first[::-1], via, *second])
                break
    return found


def _free_name(routes: Routes, source: Node, target: Node) -> str:
    name, copy = f"{source}-{target}", 1
    while name in routes:
        copy += 1
        name = f"{source}-{target}#{copy}"
    return name


def graph_of(paths: Mapping[Any, Sequence[Node]]) -> nx.Graph:
    """Return the nodes and links that the paths cross."""
    import networkx as nx

    graph = nx.Graph()
    for path in paths.values():
        nx.add_path(graph, path)
    return graph


def link_name(*ends: Node) -> str:
    """Name a link "A--B", whichever way it is crossed."""
    return "--".join(sorted(map(str, ends)))


def with_links(paths: Mapping[Any, Sequence[Node]], *, keep_nodes: bool = False) -> dict[Any, list[Node]]:
    """Make links the things that fail, alone or beside the nodes.

    Parameters
    ----------
    paths : mapping of name to nodes
        Each path's nodes, in order. A link is named "A--B", whichever way it is crossed.
    keep_nodes : bool
        Whether the nodes can fail too.

    Examples
    --------
    >>> with_links({"m": ["c", "b", "a"]})
    {'m': ['b--c', 'a--b']}
    """
    meaning: dict[Node, object] = {node: node for path in paths.values() for node in path} if keep_nodes else {}
    elements = {}
    for name, path in paths.items():
        crossed = list(path) if keep_nodes else []
        for ends in pairwise(path):
            if ends[0] != ends[1]:
                link = link_name(*ends)
                if meaning.setdefault(link, frozenset(ends)) != frozenset(ends):
                    raise ValueError(f"{link!r} would name two different things; rename the nodes in it")
                crossed.append(link)
        if not crossed:
            raise ValueError(f"path {name!r} has no link")
        elements[name] = crossed
    return elements
