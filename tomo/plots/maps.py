"""Networks, coloured by what is believed about them."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise, product
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from tomo.files.writing import printable
from tomo.inference.paths import Node
from tomo.localizer import Localizer
from tomo.networks.routing import link_name
from tomo.noisy import NoisyLocalizer
from tomo.plots.layout import label_offsets, part_to_show, places_of, spread_out
from tomo.plots.style import canvas, legend_below

Model: TypeAlias = Localizer | NoisyLocalizer
Scene: TypeAlias = tuple[Model, Sequence[Node]]  # a state, and a route to highlight

CLEARED, UNTOUCHED, HIGHLIGHT = "#9BD0F0", "#E4E4E4", "#33228844"
SHADES = ListedColormap(colormaps["YlOrRd"](np.linspace(0.3, 0.9, 256)))
UNLIKELY = 0.05  # under noise, a node below this is drawn as cleared
MOST_LABELS = 80
LONGEST_LABEL = 26


def belief_map(
    graph: nx.Graph, routes: Mapping[Any, Sequence[Node]], localizer: Model, hosts: Mapping[Any, str] | None = None
) -> Figure:
    """Draw one large map, with the next probe highlighted. A large one is cut down to the routes near the suspects.

    Nodes that have a name in `hosts` are labelled with it.
    """
    name = localizer.next_probe()
    heading = "No probe is left to send" if name is None else f"Next probe: {printable(name)}"
    ends = {link_name(*link): link for link in graph.edges}
    focus = [node for part in _culprits(localizer)[:8] for node in ends.get(str(part), [part])]
    shown = part_to_show(graph, list(routes.values()), focus)
    if len(shown) < len(graph):
        heading += f"\nShowing {len(shown)} of {len(graph):,} nodes" + (", near the suspects" if focus else "")
    if hosts:
        shown = shown.copy()
        nx.set_node_attributes(shown, hosts, "host")
    size = (10, 7) if len(shown) <= 40 else (14, 9)
    return belief_maps(shown, routes, {heading: (localizer, routes.get(name, []))}, "", size=size)


def belief_maps(
    graph: nx.Graph,
    routes: Mapping[Any, Sequence[Node]],
    scenes: Mapping[str, Scene],
    title: str,
    failed: Collection[Node] = (),
    size: tuple[float, float] = (3.8, 3),
    scale: str = "probability of failure",
) -> Figure:
    """Draw a panel for each titled scene, three to a row. Nodes that have truly `failed` are ringed."""
    columns = 2 if len(scenes) == 4 else min(len(scenes), 3)
    figure, panels = canvas(title, -(-len(scenes) // columns), columns, size)
    for panel in panels:
        panel.axis("off")
    places = places_of(graph)
    for panel, (heading, scene) in zip(panels, scenes.items(), strict=False):
        panel.set_title(heading, fontsize=10, parse_math=False)
        draw_scene(panel, graph, places, routes, scene, failed, size)
    figure.colorbar(ScalarMappable(cmap=SHADES), ax=panels, shrink=0.6, aspect=25, label=f"suspects: {scale}")
    add_key(figure, list(scenes.values()), bool(failed))
    return figure


def route_map(graph: nx.Graph, routes: Mapping[Any, Sequence[Node]], name: Any, title: str) -> Figure:
    """Draw a network before any probe, with its monitors, and with the route called `name` highlighted."""
    figure, (panel,) = canvas(title, size=(9, 6))
    panel.axis("off")
    places = places_of(spread_out(graph) if len(graph) <= MOST_LABELS else graph)
    draw_scene(panel, graph, places, routes, (Localizer(routes), routes[name]), (), (9, 6))
    panel.plot([], [], "s", color="0.3", markerfacecolor=UNTOUCHED, label="monitor")
    panel.plot([], [], color=HIGHLIGHT, linewidth=8, label=f"one of the {len(routes):,} paths")
    legend_below(figure, panel)
    return figure


def placement_maps(
    graph: nx.Graph,
    scenes: Mapping[str, tuple[Collection[Node], set[Node], set[Node]]],
    title: str,
    size: tuple[float, float] = (5.5, 5.5),
) -> Figure:
    """Draw a panel for each titled placement: its monitors, the nodes that they notice, and those that they prove."""
    figure, panels = canvas(title, 1, len(scenes), size)
    places, area = places_of(graph), _area(graph)
    for panel, (heading, (monitors, noticed, proved)) in zip(panels, scenes.items(), strict=True):
        kinds: dict[str, tuple[Collection[Node], dict[str, Any]]] = {
            "on no route": (set(graph) - noticed, {"marker": "x", "color": "#D55E00", "s": area / 2, "linewidths": 1}),
            "noticed, not proved": (noticed - proved, {"color": CLEARED, "s": area}),
            "proved": (proved, {"color": "#332288", "s": area}),
            "monitor": (monitors, {"marker": "s", "facecolors": "none", "edgecolors": "black", "s": area * 1.3 + 30}),
        }
        links = [(places[a], places[b]) for a, b in graph.edges]
        panel.add_collection(LineCollection(links, colors="0.75", linewidths=0.8, zorder=0))
        for label, (nodes, style) in kinds.items():
            panel.scatter(
                *np.reshape([places[node] for node in graph if node in nodes], (-1, 2)).T, label=label, **style
            )
        panel.set_title(heading, fontsize=10, parse_math=False)
        panel.axis("off")
        if len(graph) <= MOST_LABELS:
            panel.margins(0.15)
            _name_nodes(panel, places, {node: _label(graph, node) for node in graph}, {}, area, size)
    legend_below(figure, panels[0])
    return figure


def _area(graph: nx.Graph) -> float:
    """Return the size of a node's dot, in square points."""
    return 260 if len(graph) <= 15 else 110 if len(graph) <= MOST_LABELS else 22


def add_key(figure: Figure, scenes: Sequence[Scene], with_truth: bool) -> None:
    """Explain the marks under the figure."""
    fills = {f"below {UNLIKELY}": CLEARED}
    if isinstance(scenes[0][0], Localizer):
        fills = {"cleared": CLEARED, "not suspected": UNTOUCHED, "known broken": "black"}
    keys: dict[str, dict[str, Any]] = {"monitor": {"marker": "s", "markerfacecolor": "white"}}
    keys |= {label: {"marker": "o", "markerfacecolor": fill} for label, fill in fills.items()}
    if with_truth:
        keys["truly failed"] = {"marker": "o", "markerfacecolor": "none", "markersize": 13}
    handles = [Line2D([], [], linestyle="", color="black", label=label, **key) for label, key in keys.items()]
    if any(route for _, route in scenes):
        handles.append(Line2D([], [], color=HIGHLIGHT, linewidth=8, label="probe"))
    figure.legend(handles=handles, loc="outside lower center", ncols=6, frameon=False, columnspacing=1, fontsize=9)


def _culprits(model: Model) -> list[Node]:
    """Return the broken and the suspected, likeliest first."""
    if isinstance(model, Localizer):
        blamed = model.broken | model.suspects
    else:
        blamed = {node for node, chance in model.failure_probabilities.items() if chance >= UNLIKELY}
    return [node for node in model.ranking if node in blamed]


def _colours(model: Model) -> dict[Node, Any]:
    chances = model.failure_probabilities
    colours: dict[Node, Any] = dict.fromkeys(chances, UNTOUCHED if isinstance(model, Localizer) else CLEARED)
    colours |= {part: SHADES(chances[part]) for part in _culprits(model)}
    if isinstance(model, Localizer):
        colours |= dict.fromkeys(model.working, CLEARED) | dict.fromkeys(model.broken, "black")
    return colours


def draw_scene(
    panel: Axes,
    graph: nx.Graph,
    places: dict[Node, Any],
    routes: Mapping[Any, Sequence[Node]],
    scene: Scene,
    failed: Collection[Node],
    size: tuple[float, float],
) -> None:
    """Draw one state into a panel of about `size` inches."""
    model, route = scene
    colours, chances = _colours(model), model.failure_probabilities
    monitors = {end for path in routes.values() for end in (path[0], path[-1])}

    def lines(links: Sequence[tuple[Node, Node]], **style: Any) -> None:
        ends = [(places[a], places[b]) for a, b in links if a in places and b in places]
        panel.add_collection(LineCollection(ends, zorder=1, **style))

    def dots(nodes: list[Node], **style: Any) -> None:
        panel.scatter([places[node][0] for node in nodes], [places[node][1] for node in nodes], zorder=2, **style)

    judged = [link for link in graph.edges if link_name(*link) in colours]
    lines(list(pairwise(route)), colors=HIGHLIGHT, linewidths=9, capstyle="round")
    lines(list(graph.edges), colors="0.75", linewidths=0.8)
    lines(judged, colors=[colours[link_name(*link)] for link in judged], linewidths=3)
    area = _area(graph)
    # Where nodes overlap, those still in question go on top.
    for in_question, (marker, is_monitor) in product([False, True], [("o", False), ("s", True)]):
        nodes = [node for node in graph if (node in monitors, bool(chances.get(node))) == (is_monitor, in_question)]
        nodes.sort(key=lambda node: chances.get(node, -1))
        sizes = [area if node in colours or len(graph) <= MOST_LABELS else area / 8 for node in nodes]
        fills = [colours.get(node, "white") for node in nodes]
        dots(nodes, s=sizes, marker=marker, facecolors=fills, edgecolors="0.3", linewidths=0.5)
    dots([node for node in graph if node in failed], s=area * 2 + 60, facecolors="none", edgecolors="black")
    panel.margins(0.1 if len(graph) <= 15 else 0.05)

    culprits = [node for node in _culprits(model) if node in places]
    if len(graph) <= MOST_LABELS:
        _name_nodes(panel, places, {node: _label(graph, node) for node in [*culprits, *graph]}, colours, area, size)
    elif not failed:  # or rings already mark the truth
        texts = {node: _label(graph, node) for node in culprits[:15]}
        _name_nodes(panel, {node: places[node] for node in texts}, texts, colours, area, size)


def _name_nodes(
    panel: Axes,
    places: dict[Node, Any],
    texts: dict[Node, str],
    colours: dict[Node, Any],
    area: float,
    size: tuple[float, float],
) -> None:
    """Write short names inside the nodes, and others beside them, the first given first."""
    inside = area > 200 and all(len(text) <= 2 for text in texts.values())
    spans = np.maximum([np.ptp(panel.get_xlim()), np.ptp(panel.get_ylim())], 1e-9)
    points = {node: np.array(place) / spans * size * 72 * (0.85, 0.92) for node, place in places.items()}
    offsets = {node: np.zeros(2) for node in texts} if inside else label_offsets(points, texts.items(), area**0.5 / 2)
    for node, offset in offsets.items():
        inverse = inside and colours.get(node) == "black"
        panel.annotate(
            texts[node],
            places[node],
            xytext=tuple(offset),
            textcoords="offset points",
            color="white" if inverse else "black",
            ha="center",
            va="center",
            fontsize=9 if inside else 8,
            parse_math=False,
            path_effects=[withStroke(linewidth=2.5, foreground="black" if inverse else "white")],
        )


def _label(graph: nx.Graph, node: Node) -> str:
    text = printable(graph.nodes[node].get("host", node))
    return text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "…"
