"""One monitoring run, as a picture of truth against belief."""

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tomo.experiments.sliding_window import Timeline
from tomo.plots.style import canvas

__all__ = ["draw_timeline"]

# In the order of 3 x truth + belief.
CELLS = {
    "up, believed up": "#DDEEF8",
    "up, believed down": "#CC79A7",
    "up, unknown": "#FFFFFF",
    "down, believed up": "#D55E00",
    "down, believed down": "#000000",
    "down, unknown": "#F0C442",
}


def draw_timeline(timeline: Timeline, title: str, only_changing: bool = False) -> Figure:
    """Draw a row per node under a strip of probes."""
    truth, table = timeline.truth, timeline.table
    changing = np.flatnonzero((truth != truth[0]).any(axis=0))
    rows = changing if only_changing and len(changing) else np.arange(len(table.nodes))
    figure, (panel,) = canvas(title, size=(12, 1.5 + 0.15 * len(rows)))
    cells = (3 * truth + timeline.belief)[:, rows].T
    extent = (0.5, len(truth) + 0.5, len(rows) - 0.5, -0.5)
    shades = ListedColormap(list(CELLS.values()))
    panel.imshow(cells, cmap=shades, vmin=0, vmax=5, aspect="auto", extent=extent, interpolation="nearest")
    paths, works, dropped = np.array(timeline.probes).T
    for row, marked, colour in [(-4, works == 1, "#0072B2"), (-3, works == 0, "#D55E00"), (-2, dropped > 0, "black")]:
        panel.plot(np.flatnonzero(marked) + 1, np.full(marked.sum(), row), "|", color=colour, markersize=7)
    handles = [Patch(facecolor=colour, edgecolor="0.6", label=label) for label, colour in CELLS.items()]
    if len(truth) <= 300:
        crossed, step = np.nonzero(table.crosses[rows][:, paths])
        handles += panel.plot(step + 1, crossed, ".", color="0.45", markersize=1.5, label="on the probe")  # type: ignore[arg-type]
    names = ["probe worked", "probe failed", "contradiction", *(str(table.nodes[row]) for row in rows)]
    panel.set_yticks([-4, -3, -2, *range(len(rows))], names, fontsize=7, parse_math=False)
    panel.set(xlabel="step", ylabel="node", ylim=(len(rows) - 0.5, -5))
    panel.grid(False)
    figure.legend(handles=handles, loc="outside lower center", ncols=7, frameon=False, fontsize=9)
    return figure
