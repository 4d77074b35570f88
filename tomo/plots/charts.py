"""The paper's result figures, each drawn from a tidy table alone, so a saved CSV is enough to redraw it."""

from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tomo.plots.style import LOOKS, canvas, legend_below, line_style

__all__ = ["band", "by_failures", "by_probe", "errorbars", "prior_panel"]

AXIS_LABELS = {
    "a_W": "$a_W$: working nodes found",
    "a_B": "$a_B$: broken nodes found",
    "R1": "$R_1$: failed nodes in the top $k$",
    "R2": "$R_2$: $k$ / rank of the last failed node",
    "failures": "failed nodes",
}
SHARES = ["a_W", "a_B", "R1", "R2"]


def errorbars(panel: Axes, table: pd.DataFrame, x: str, y: str, limits: tuple[float, float] = (0, np.inf)) -> None:
    """Draw each strategy's mean and standard deviation, nudged sideways so that equal lines stay visible."""
    xs = np.sort(table[x].unique())
    nudge = (np.ptp(xs) or 1) / 110
    groups = table.dropna(subset=y).groupby("strategy", sort=False)
    for position, (strategy, rows) in enumerate(groups):
        mean, spread = rows.groupby(x)[y].mean(), rows.groupby(x)[y].std().fillna(0)
        bars = np.abs([mean - (mean - spread).clip(*limits), (mean + spread).clip(*limits) - mean])
        shifted = mean.index + (position - (len(groups) - 1) / 2) * nudge
        panel.errorbar(shifted, mean, bars, elinewidth=0.7, zorder=10 - position / 2, **line_style(str(strategy)))
    panel.set(xlabel=AXIS_LABELS.get(x, x), ylabel=AXIS_LABELS.get(y, y), xticks=xs)


def band(panel: Axes, mean: pd.Series, spread: pd.Series, strategy: str, **style: Any) -> None:
    """Draw a curve of shares, shaded to one standard deviation."""
    offset = list(LOOKS).index(strategy) % 8 / 70
    panel.plot(mean.index, mean, markevery=(offset, 0.12), **line_style(strategy) | style)
    low, high = (mean - spread).clip(0, 1), (mean + spread).clip(0, 1)
    panel.fill_between(mean.index, low, high, color=LOOKS[strategy].color, alpha=0.06, linewidth=0)


def by_failures(scores: pd.DataFrame, mode: str, costs: Sequence[str], title: str) -> Figure:
    """Draw Figure 8, 10, 11 or 12: the four metrics, then the `costs` ("probes", "seconds"), in six panels."""
    figure, panels = canvas(title, 2, 3)
    rows = scores[scores["mode"] == mode]
    for letter, panel, y in zip(ascii_lowercase, panels, [*SHARES, *costs], strict=False):
        shown = rows[rows["strategy"] != "all_paths"] if y == "probes" and mode == "bounded" else rows
        if y in SHARES:
            errorbars(panel, shown, "failures", y, (0, 1))
            panel.set_ylim(top=1 + 0.04 * (1.04 - panel.get_ylim()[0]))
        else:
            errorbars(panel, shown, "failures", y, (shown[y].min(), np.inf))
            if y == "seconds" or shown[y].max() > 1000:
                panel.set_yscale("log")
        panel.set_title(f"({letter})", loc="left")
    legend_below(figure, panels[0])
    return figure


def _held(rows: pd.DataFrame, y: str, last: int) -> pd.DataFrame:
    """Return probes x runs. A run that has stopped keeps its last value, so every mean is over all runs."""
    return rows.pivot(index="probes", columns="run", values=y).reindex(range(last + 1)).ffill()


def by_probe(steps: pd.DataFrame, bound_by: str | None, title: str) -> Figure:
    """Draw Figure 7 or 9: the four metrics probe by probe, with each run cut where `bound_by` converged."""
    figure, panels = canvas(title, 2, 2, (5.5, 3.2))
    everything = steps[steps["strategy"] == "all_paths"].groupby("run")[SHARES].last().mean()
    steps = steps[steps["strategy"] != "all_paths"]
    if bound_by:
        bounds = steps[steps["strategy"] == bound_by].groupby("run")["probes"].max()
        steps = steps[steps["probes"] <= steps["run"].map(bounds)]
    for letter, panel, y in zip(ascii_lowercase, panels, SHARES, strict=False):
        for strategy, rows in steps.groupby("strategy", sort=False):
            held = _held(rows, y, steps["probes"].max())
            band(panel, held.mean(axis=1), held.std(axis=1), str(strategy))
        panel.axhline(everything[y], **line_style("all_paths"))
        panel.set(xlabel="probes", ylabel=AXIS_LABELS[y], ylim=(-0.02, 1.03))
        panel.set_title(f"({letter})", loc="left")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend_below(figure, panels[0])
    return figure


def prior_panel(panel: Axes, steps: pd.DataFrame) -> None:
    """Draw Figure 12f: a_B probe by probe, for each strategy and prior."""
    dashes = dict(zip(steps["prior"].unique(), [":", "--", "-", "-."] * len(steps), strict=False))
    for (strategy, prior), rows in steps.groupby(["strategy", "prior"], sort=False):
        held = _held(rows, "a_B", steps["probes"].max())
        band(panel, held.mean(axis=1), held.std(axis=1), strategy, linestyle=dashes[prior], label=None, markersize=3)
    for prior, dash in dashes.items():
        panel.plot([], [], color="0.3", linestyle=dash, label=f"prior {prior}")
    panel.set(xlabel="probes", ylabel=AXIS_LABELS["a_B"])
    panel.set_title(f"(f) {steps['failures'].max()} failed nodes", loc="left")
    panel.legend(fontsize=8, frameon=False, loc="upper left")
