"""Networks, coloured by what is believed about them."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise, product
from typing import Any

import networkx as nx
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from tomo.inference.paths import Node
from tomo.localizer import Localizer
from tomo.networks.routing import link_name
from tomo.plots.style import canvas

__all__ = ["Scene", "belief_map", "belief_maps"]

Scene = tuple[Localizer, Sequence[Node]]  # a state, and a route to highlight

CLEARED, SHADES, HIGHLIGHT = "#9BD0F0", colormaps["YlOrRd"], "#33228844"
MOST_LABELS = 60


def belief_map(graph: nx.Graph, routes: Mapping[Any, Sequence[Node]], localizer: Localizer) -> Figure:
    """Draw one large map, with the next probe highlighted."""
    name = localizer.next_probe()
    state = "No probe is left to send" if name is None else f"Next probe: {name}"
    return belief_maps(graph, routes, {state: (localizer, routes.get(name, []))}, "", size=(10, 7))


def belief_maps(
    graph: nx.Graph,
    routes: Mapping[Any, Sequence[Node]],
    scenes: Mapping[str, Scene],
    title: str,
    failed: Collection[Node] = (),
    size: tuple[float, float] = (3.8, 3),
) -> Figure:
    """Draw a panel for each titled scene, three to a row. Nodes that have truly `failed` are ringed."""
    columns = 2 if len(scenes) == 4 else min(len(scenes), 3)
    figure, panels = canvas(title, -(-len(scenes) // columns), columns, size)
    places = _places(graph)
    monitors = {end for route in routes.values() for end in (route[0], route[-1])}
    for panel in panels:
        panel.axis("off")
    for panel, (heading, (localizer, route)) in zip(panels, scenes.items(), strict=False):
        panel.set_title(heading, fontsize=10, parse_math=False)
        panel.add_collection(_lines(places, list(pairwise(route)), colors=HIGHLIGHT, linewidths=9, capstyle="round"))
        _draw(panel, graph, places, localizer, monitors, failed)
    figure.colorbar(ScalarMappable(cmap=SHADES), ax=panels, shrink=0.6, aspect=25, label="probability of failure")
    keys: dict[str, dict[str, Any]] = {
        "monitor": {"marker": "s", "markerfacecolor": "white"},
        "cleared": {"marker": "o", "markerfacecolor": CLEARED},
        "known broken": {"marker": "o", "markerfacecolor": "black"},
    }
    if failed:
        keys["truly failed"] = {"marker": "o", "markerfacecolor": "none", "markersize": 13}
    handles = [Line2D([], [], linestyle="", color="black", label=label, **key) for label, key in keys.items()]
    if any(route for _, route in scenes.values()):
        handles.append(Line2D([], [], color=HIGHLIGHT, linewidth=8, label="probe"))
    figure.legend(handles=handles, loc="outside lower center", ncols=5, frameon=False)
    return figure


def _places(graph: nx.Graph) -> dict[Node, Any]:
    """Use the coordinates that the nodes have, and put a node without any among its neighbours."""
    places = {node: np.array(place, float) for node, place in graph.nodes(data="pos") if place is not None}
    if len(places) >= len(graph) / 2:
        spread, rng = np.ptp(list(places.values()), axis=0).max() or 1, np.random.default_rng(0)
        for layer in nx.bfs_layers(graph, list(places)):
            for node in sorted(set(layer) - set(places), key=str):
                near = [places[other] for other in graph[node] if other in places]
                places[node] = np.mean(near, axis=0) + rng.normal(0, spread / 40, 2)
    if len(places) == len(graph):
        return places
    if len(graph) <= 300 and nx.is_connected(graph):
        return dict(nx.kamada_kawai_layout(graph, weight=None))
    return dict(nx.spring_layout(graph, weight=None, seed=0))


def _lines(places: Mapping[Node, Any], links: Sequence[tuple[Node, Node]], **style: Any) -> LineCollection:
    return LineCollection([(places[a], places[b]) for a, b in links], zorder=1, **style)


def _draw(
    panel: Axes,
    graph: nx.Graph,
    places: dict[Node, Any],
    localizer: Localizer,
    monitors: set[Node],
    failed: Collection[Node],
) -> None:
    chances, broken = localizer.failure_probabilities, localizer.broken
    colours: dict[Node, Any] = {part: SHADES(chance) for part, chance in chances.items()}
    colours |= dict.fromkeys(localizer.working, CLEARED) | dict.fromkeys(broken, "black")
    links = list(graph.edges)
    judged = [link for link in links if link_name(*link) in colours]
    panel.add_collection(_lines(places, links, colors="0.75", linewidths=0.8))
    panel.add_collection(_lines(places, judged, colors=[colours[link_name(*link)] for link in judged], linewidths=3))
    area = 260 if len(graph) <= 15 else 110 if len(graph) <= MOST_LABELS else 22

    def dots(nodes: list[Node], **style: Any) -> None:
        panel.scatter([places[node][0] for node in nodes], [places[node][1] for node in nodes], zorder=2, **style)

    # Where nodes overlap, those still in question go on top.
    for in_question, (marker, is_monitor) in product([False, True], [("o", False), ("s", True)]):
        nodes = [node for node in graph if (node in monitors, bool(chances.get(node))) == (is_monitor, in_question)]
        nodes.sort(key=lambda node: chances.get(node, -1))
        sizes = [area if node in colours or len(graph) <= MOST_LABELS else area / 8 for node in nodes]
        fills = [colours.get(node, "white") for node in nodes]
        dots(nodes, s=sizes, marker=marker, facecolors=fills, edgecolors="0.3", linewidths=0.5)
    dots([node for node in graph if node in failed], s=area * 2 + 60, facecolors="none", edgecolors="black")
    named = list(graph)
    if len(graph) > MOST_LABELS:  # name only the likeliest culprits, unless rings already mark the truth
        culprits = set() if failed else broken | localizer.suspects
        named = [node for node in localizer.ranking[:15] if node in culprits and node in places]
    for node in named:
        inside = len(graph) <= 15 and len(str(node)) <= 2
        inverse = inside and node in broken
        panel.annotate(
            str(node),
            places[node],
            xytext=(0, 0 if inside else 5 + area**0.5 / 2),
            textcoords="offset points",
            color="white" if inverse else "black",
            ha="center",
            va="center",
            fontsize=9 if inside else 8,
            parse_math=False,
            path_effects=[withStroke(linewidth=2.5, foreground="black" if inverse else "white")],
        )
    panel.margins(0.1 if len(graph) <= 15 else 0.04)
