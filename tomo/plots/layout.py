"""Where on a map the nodes and their names go."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

import networkx as nx
import numpy as np

from tomo.inference.paths import Floats, Node

MOST_LAID_OUT = 80  # nodes without coordinates that one map can show readably
LETTER = np.array([5.0, 10.0])  # its width and height, in points
DIRECTIONS = [(0, 1), (0, -1), (1, 0), (-1, 0), (0.7, 1), (-0.7, 1), (0.7, -1), (-0.7, -1), (0, 2), (0, -2)]


def part_to_show(graph: nx.Graph, routes: Sequence[Sequence[Node]], focus: Sequence[Node]) -> nx.Graph:
    """Cut a large graph without coordinates down to the routed part, or else to some routes through `focus`."""
    if len(graph) <= MOST_LAID_OUT or _has_coordinates(graph):
        return graph
    if focus and len({node for route in routes for node in route}) > MOST_LAID_OUT:
        # Every node in focus gets its first route before any gets a second.
        through = [[route for route in routes if node in route] for node in focus]
        routes = [route for turn in zip_longest(*through) for route in turn if route]
    shown = dict.fromkeys([*focus, *(routes[0][:MOST_LAID_OUT] if routes else [])])
    for route in routes:
        if len(shown.keys() | route) <= MOST_LAID_OUT:
            shown |= dict.fromkeys(route)
    part = nx.Graph()
    part.add_nodes_from(node for node in shown if node in graph)
    part.add_edges_from((node, other) for node in list(part) for other in graph[node] if other in shown)
    return part


def _has_coordinates(graph: nx.Graph) -> bool:
    return sum(place is not None for _, place in graph.nodes(data="pos")) >= len(graph) / 2


def places_of(graph: nx.Graph) -> dict[Node, Any]:
    """Use the coordinates that the nodes have, and put a node without any among its neighbours."""
    places = {node: np.array(place, float) for node, place in graph.nodes(data="pos") if place is not None}
    if places and _has_coordinates(graph):
        spread, rng = np.ptp(list(places.values()), axis=0).max() or 1, np.random.default_rng(0)
        middle = np.mean(list(places.values()), axis=0)
        layers = [sorted(layer, key=str) for layer in nx.bfs_layers(graph, list(places))]
        for node in (node for layer in [*layers, graph] for node in layer if node not in places):
            near = [places[other] for other in graph[node] if other in places] or [middle]
            places[node] = np.mean(near, axis=0) + rng.normal(0, spread / 40, 2)
        return places
    if len(graph) > 300:
        return dict(nx.spring_layout(graph, weight=None, seed=0))
    joined = nx.Graph(graph)
    pieces = [min(piece, key=str) for piece in nx.connected_components(graph)]
    if len(pieces) > 1:  # or the pieces would fly apart
        nx.add_star(joined, [object(), *pieces])
    return {node: place for node, place in nx.kamada_kawai_layout(joined, weight=None).items() if node in graph}


def spread_out(graph: nx.Graph, gap: float = 0.085) -> nx.Graph:
    """Return a copy in which crowded nodes are pushed a share `gap` of the map apart. The rest stay where they are."""
    before = places_of(graph)
    places = np.array([before[node] for node in graph], float)
    places = (places - places.min(axis=0)) / np.maximum(np.ptp(places, axis=0), 1e-9)
    for _ in range(100):
        apart = places[:, None] - places
        distance = np.linalg.norm(apart, axis=2, keepdims=True) + 1e-9
        places += 0.25 * (apart / distance * np.maximum(gap - distance, 0)).sum(axis=1)
    spread = graph.copy()
    nx.set_node_attributes(spread, dict(zip(graph, map(tuple, places), strict=True)), "pos")
    return spread


def label_offsets(
    points: Mapping[Node, Floats], labels: Iterable[tuple[Node, str]], radius: float
) -> dict[Node, Floats]:
    """Give each label, in turn, a free place beside its node. One that finds none is left out. Units are points."""
    centres = list(points.values())
    halves = [np.full(2, radius * 0.8)] * len(centres)
    offsets = {}
    for node, text in labels:
        half = LETTER * [len(text), 1] / 2
        for direction in DIRECTIONS:
            offset = direction * (half + radius + 1)
            if not (np.abs(points[node] + offset - centres) < half + halves).all(axis=1).any():
                centres.append(points[node] + offset)
                halves.append(half)
                offsets[node] = offset
                break
    return offsets
