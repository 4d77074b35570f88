"""Small drawings that explain one idea each."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tomo.inference.paths import Node
from tomo.plots.maps import SHADES
from tomo.plots.style import canvas, legend_below, name_spread

PATH_LOOKS = [
    ("#0072B2", "-"),
    ("#009E73", "--"),
    ("#332288", ":"),
    ("#CC79A7", "-"),
    ("#E69F00", "--"),
    ("#000000", ":"),
]


def labelled_paths(
    paths: Mapping[Any, Sequence[Node]],
    places: Mapping[Node, Any],
    scenes: Mapping[str, Mapping[Node, float]],
    title: str,
) -> Figure:
    """Draw up to six paths side by side, in a panel for each titled scene, with that scene's numbers on the nodes."""
    figure, panels = canvas(title, 1, len(scenes), (5.5, 3) if len(scenes) > 1 else (7, 3.8))
    for panel, (heading, chances) in zip(panels, scenes.items(), strict=True):
        for number, (name, nodes) in enumerate(paths.items()):
            xs, ys = np.array([places[node] for node in nodes]).T
            colour, dashes = PATH_LOOKS[number]
            panel.plot(xs, ys + 0.08 * (number % 3 - 1), dashes, color=colour, linewidth=2.5, label=name)
        for node, place in places.items():
            fill = SHADES(chances[node], alpha=0.55) if node in chances else "white"
            for face in ("white", fill):
                panel.scatter(
                    place[0], place[1], s=1100 if chances else 500, facecolors=[face], edgecolors="0.3", zorder=3
                )
            text = f"{node}\n{chances[node]:.2f}" if node in chances else str(node)
            panel.text(place[0], place[1], text, ha="center", va="center", fontsize=10, zorder=4)
        panel.set_title(heading, fontsize=11)
        panel.margins(0.1, 0.18)
        panel.axis("off")
    legend_below(figure, panels[0])
    return figure


def sweep_states(
    nodes: Sequence[Node], layers: Sequence[Mapping[str, float]], moves: Sequence[tuple[int, str, bool, str]]
) -> Figure:
    """Draw each layer's states with their probabilities. A move is (layer, state, whether the node failed, state)."""
    figure, (panel,) = canvas("The sweep: which failed sets are still owed a failure", size=(10, 3))
    heights = [{state: -row for row, state in enumerate(sorted(layer))} for layer in layers]
    for layer, before, failed, after in moves:
        ends = [layer, layer + 1], [heights[layer][before], heights[layer + 1][after]]
        panel.plot(*ends, "-" if failed else "--", color="#D55E00" if failed else "#0072B2", linewidth=2)
    for column, layer_states in enumerate(layers):
        for state, chance in layer_states.items():
            box = {"boxstyle": "round", "facecolor": "white"}
            text = f"owed: {state or 'none'}\n{chance:.4f}"
            panel.text(column, heights[column][state], text, ha="center", va="center", bbox=box)
    for column, node in enumerate(nodes):
        panel.text(column + 0.5, 0.4, f"node {node}", ha="center", weight="bold")
    panel.plot([], [], "-", color="#D55E00", label="the node has failed")
    panel.plot([], [], "--", color="#0072B2", label="the node works")
    panel.set(xlim=(-0.3, len(nodes) + 0.3), ylim=(0.6 - max(map(len, layers)), 0.7))
    panel.axis("off")
    legend_below(figure, panel)
    return figure


def combs(structures: Mapping[str, Mapping[Any, Sequence[Any]]]) -> Figure:
    """Draw each titled `comb_structure`: the path "m", and the failed paths that hang from its nodes."""
    figure, panels = canvas("The paths behind the smallest utility", 1, len(structures), (5.5, 2.6))
    for panel, (heading, paths) in zip(panels, structures.items(), strict=True):
        teeth = {name: path for name, path in paths.items() if name != "m"}
        panel.plot(paths["m"], [0] * len(paths["m"]), color="#0072B2", linewidth=4, label="path m, not yet probed")
        for number, ((root, tooth), path) in enumerate(teeth.items()):
            xs, ys = root + 0.2 * (2 * tooth - 1) * np.sqrt(range(len(path))), -np.arange(len(path))
            style: dict[str, Any] = {"markersize": 13, "markerfacecolor": "white", "markeredgecolor": "0.3"}
            panel.plot(xs, ys, "o--", color="#D55E00", label=None if number else "failed path", **style)
        panel.set(title=heading, ylim=(-2.4, 0.4))
        panel.axis("off")
    legend_below(figure, panels[0])
    return figure


def interval_bars(
    scenes: Mapping[str, Mapping[str, Sequence[float]]], colours: Mapping[str, str], title: str, measure: str
) -> Figure:
    """Draw a panel for each titled scene, and in it a bar for each name's mean and 95% interval (mean, low, high)."""
    figure, panels = canvas(title, (len(scenes) + 1) // 2, 2, (5.4, 2))
    name_spread(figure, "with 95% confidence intervals")
    for panel, (heading, bars) in zip(panels, scenes.items(), strict=False):
        for name, (mean, low, high) in bars.items():
            drawn = panel.barh(name, mean, xerr=[[mean - low], [high - mean]], color=colours[name], capsize=3)
            panel.bar_label(drawn, fmt="%.2f", padding=4)
        panel.set(title=heading, xlabel=measure, xlim=(0, 1), ylim=(len(bars) - 0.5, -0.5))
        panel.grid(False, axis="y")
    return figure
