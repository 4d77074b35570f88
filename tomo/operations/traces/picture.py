"""A diagnosis of traces: routes run down from their sources, as far as the traces get."""

import textwrap
from itertools import pairwise, zip_longest
from typing import Any

import networkx as nx
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tomo.files.writing import printable
from tomo.operations.grouping import grouped
from tomo.operations.outcomes.describe import chance_text
from tomo.operations.traces.diagnosis import Diagnosis
from tomo.operations.traces.history import pair_name
from tomo.plots.maps import CLEARED, SHADES, UNTOUCHED
from tomo.plots.style import canvas

MOST_ROUTES, MOST_HOPS = 12, 45
END, HOP = {"boxstyle": "square", "lw": 1.5}, {"boxstyle": "round,rounding_size=0.7", "lw": 0}
LABEL: dict[str, Any] = {"size": 8, "ha": "center", "va": "center", "parse_math": False}
STOP, BYPASSED = "#B2182B", "#D9C7EC"
KEY: dict[str, Any] = {"answers": CLEARED, "suspect": SHADES(0.9), "not reached": UNTOUCHED, "detour": BYPASSED}


def draw_traces(diagnosis: Diagnosis) -> Figure:
    """Draw the usual routes of the pairs that fail, and then of those that share most with them."""
    graph, count = _graph(diagnosis)
    rows = grouped((depth, node) for node, depth in graph.nodes(data="depth"))
    width, places = max(map(len, rows.values())), dict[str, tuple[float, float]]()
    for row, depth in enumerate(sorted(rows)):
        above = {node: [places[n][0] for n in graph.pred[node] if n in places] or [0] for node in rows[depth]}
        ordered = sorted(rows[depth], key=lambda node: sum(above[node]) / len(above[node]))  # so that few arrows cross
        places |= {node: (column - (len(ordered) - 1) / 2, -row) for column, node in enumerate(ordered)}
    title = f"Pairs that fail: {len(diagnosis.failing):,}. Routes shown: {count} of {len(diagnosis.routes):,}"
    figure, (panel,) = canvas(title, size=(max(2.1 * width, 9), 0.75 * len(rows) + 0.5))
    panel.axis("off")
    panel.set(xlim=(-width / 2, width / 2), ylim=(0.5 - len(rows), 0.5))
    blamed = {hop: diagnosis.failure_probabilities[hop] for suspect in diagnosis.suspects for hop in suspect.nodes}
    detours = {bypass.instead: f"\nin place of {printable(bypass.hop)}" for bypass in diagnosis.bypassed}
    boxes = {}
    for node, facts in graph.nodes.items():
        text = textwrap.fill(printable(diagnosis.hosts.get(node, node)), 28, max_lines=3)
        text += f"\n{chance_text(blamed[node])}" if node in blamed else detours.get(node, "")
        fill = BYPASSED if node in detours else CLEARED if facts.get("answers") else UNTOUCHED
        box = (END if "end" in facts else HOP) | {"fc": SHADES(blamed[node]) if node in blamed else fill}
        ink = "white" if blamed.get(node, 0) > 0.6 else "black"
        boxes[node] = panel.text(*places[node], text, c=ink, bbox=box, **LABEL).get_bbox_patch()
    for near, far, facts in graph.edges(data=True):
        arrow: dict[str, Any] = {"arrowstyle": "-|>", "patchA": boxes[near], "patchB": boxes[far]}
        arrow |= {"color": STOP, "lw": 2.5} if "stop" in facts else {"color": "0.4", "ls": "-" if facts else ":"}
        panel.annotate("", places[far], places[near], arrowprops=arrow, zorder=4)
    key = [Line2D([], [], ls="", marker="o", ms=10, color=fill, label=label) for label, fill in KEY.items()]
    key.append(Line2D([], [], ls="", marker="s", ms=10, color="black", mfc="white", label="source or target"))
    key.append(Line2D([], [], color=STOP, lw=2.5, label="traces stop, or loss begins"))
    figure.legend(handles=key, loc="outside lower center", ncols=6, frameon=False, fontsize=9, columnspacing=1)
    return figure


def _graph(diagnosis: Diagnosis) -> tuple[nx.DiGraph, int]:
    """Return the routes to show as a graph, and how many they are."""
    turns = zip_longest(*(suspect.failing for suspect in diagnosis.suspects))  # each gets a route before any gets two
    explained = [pair for turn in turns for pair in turn if pair]
    failing = {pair_name(pair): pair for pair in [*explained, *diagnosis.failing]}
    near = {pair.last_answer for pair in failing.values()} | {bypass.instead for bypass in diagnosis.bypassed}
    blamed, routes = {hop for suspect in diagnosis.suspects for hop in suspect.nodes}, diagnosis.routes
    others = sorted(routes, key=lambda name: (blamed.isdisjoint(routes[name]), near.isdisjoint(routes[name])))
    graph, count = nx.DiGraph(), 0
    for name in list(dict.fromkeys([*failing, *others]))[:MOST_ROUTES]:
        if len(graph) > MOST_HOPS:
            break
        count += 1
        pair, route = failing.get(name), diagnosis.routes[name]
        cut = len(route) if not pair else route.index(pair.last_answer) + 1 if pair.last_answer in route else 1
        for depth, node in enumerate(route):
            graph.add_node(node, depth=max(depth, graph.nodes.get(node, {}).get("depth", 0)))
        graph.add_nodes_from(route[:cut], answers=True)
        graph.add_nodes_from([route[0], route[-1]], end=True)
        graph.add_edges_from(pairwise(route))
        graph.add_edges_from(pairwise(route[:cut]), crossed=True)
        graph.add_edges_from(pairwise(route[cut - 1 : cut + 1]), stop=True)
    return graph, count
