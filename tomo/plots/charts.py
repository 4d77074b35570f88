"""The paper's result figures, each drawn from a tidy table alone, so a saved CSV is enough to redraw it."""

from collections.abc import Mapping, Sequence
from string import ascii_lowercase
from textwrap import fill
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator
from scipy.special import stdtrit

from tomo.inference.paths import Floats
from tomo.plots.style import LOOKS, canvas, label_lines, legend_below, line_style, name_spread
from tomo.plots.tables import METRICS, defined

AXIS_LABELS = {
    "a_W": "$a_W$: working nodes found",
    "a_B": "$a_B$: broken nodes found",
    "R1": "$R_1$: failed nodes in the top $k$",
    "R2": "$R_2$: $k$ / rank of the last failed node",
    "failures": "failed nodes",
}
SPREADS = {"std": "means, with bars of one standard deviation", "interval": "means, with 95% confidence intervals"}


def _reach(samples: Any, spread: str, panel: Axes) -> pd.Series:
    """Return how far the bar of each column or group of `samples` reaches, and name that spread on the figure."""
    if spread not in SPREADS:
        raise ValueError(f"unknown spread {spread!r}; choose from {', '.join(SPREADS)}")
    name_spread(cast(Figure, panel.figure), SPREADS[spread])
    return (samples.std() if spread == "std" else stdtrit(samples.count() - 1, 0.975) * samples.sem()).fillna(0)


def errorbars(
    panel: Axes, table: pd.DataFrame, x: str, y: str, limits: tuple[float, float] = (0, np.inf), spread: str = "std"
) -> list[list[str]]:
    """Draw each strategy's mean, with bars of one standard deviation ("std") or a 95% "interval".

    Equal strategies lie on one line, and share their bars. Return the groups of them.
    """
    groups = table.groupby("strategy", sort=False)
    curves: dict[bytes, list[str]] = {}
    for position, (strategy, rows) in enumerate(groups):
        by_x = rows.dropna(subset=y).groupby(x)[y]
        mean, half = by_x.mean(), _reach(by_x, spread, panel)
        equals = curves.setdefault(np.array([mean.index, mean, half], float).round(9).tobytes(), [])
        equals.append(strategy)
        style: dict[str, Any] = line_style(strategy) | _emphasis(strategy, len(groups))
        style["zorder"] = 3 - position / len(groups)  # the first is on top
        panel.errorbar(mean.index, mean, _bars(mean, half * (len(equals) == 1), limits), elinewidth=0.7, **style)
    panel.set(xlabel=AXIS_LABELS.get(x, x), ylabel=AXIS_LABELS.get(y, y), xticks=np.sort(table[x].unique()))
    return [equals for equals in curves.values() if len(equals) > 1]


def _emphasis(strategy: str, crowd: int) -> dict[str, float]:
    """In a crowd, the baselines stand back."""
    stands_back = crowd > 6 and LOOKS[strategy].linestyle != "-"
    return {"linewidth": 0.9, "markersize": 4} if stands_back else {"markersize": 4.5}


def band(panel: Axes, mean: pd.Series, spread: pd.Series, strategy: str, **style: Any) -> None:
    """Draw a curve of shares, with a few bars that reach `spread`. Each curve has its bars at other places."""
    every = max(len(mean) // 4, 7)
    places = round(len(panel.containers) * every / 7) % every, every
    bars = _bars(mean, spread.fillna(0), (0, 1))
    panel.errorbar(
        mean.index,
        mean,
        bars,
        errorevery=places,
        markevery=places,
        elinewidth=0.8,
        capsize=2,
        **line_style(strategy) | style,
    )


def _bars(mean: pd.Series, spread: pd.Series, limits: tuple[float, float]) -> Floats:
    return np.abs([mean - (mean - spread).clip(*limits), (mean + spread).clip(*limits) - mean])


def race(runs: pd.DataFrame, title: str, x: str = "failures", y: str = "probes") -> Figure:
    """Draw one large panel of each strategy's mean and 95% interval, with its name and last value at its line's end."""
    figure, (panel,) = canvas(title, size=(9, 5))
    errorbars(panel, runs, x, y, spread="interval")
    label_lines(panel, ",.0f" if runs[y].max() > 100 else ".1f" if runs[y].max() > 1 else ".2f")
    return figure


def by_failures(scores: pd.DataFrame, mode: str, costs: Sequence[str], title: str, spread: str = "std") -> Figure:
    """Draw Figure 8, 10, 11 or 12: the four metrics, then the `costs` ("probes", "seconds"), in six panels."""
    if mode not in set(scores["mode"]):
        raise ValueError(f"unknown mode {mode!r}; choose from {', '.join(scores['mode'].unique())}")
    figure, panels = canvas(title, 2, 3)
    rows = defined(scores)[scores["mode"] == mode]
    for letter, panel, y in zip(ascii_lowercase, panels, [*METRICS, *costs], strict=False):
        shown = rows[rows["strategy"] != "all_paths"] if y == "probes" and mode == "bounded" else rows
        if y in METRICS:
            equals = errorbars(panel, shown, "failures", y, (0, 1), spread)
            panel.set_ylim(top=1 + 0.04 * (1.04 - panel.get_ylim()[0]))
        else:
            equals = errorbars(panel, shown, "failures", y, (shown[y].min(), np.inf), spread)
            if y == "seconds":
                panel.set_yscale("log")
            elif shown[y].max() > 1000 and shown[y].nunique() > 1:
                _zoom_below_all_paths(panel, shown)
                equals = [group for group in equals if "all_paths" not in group]  # the zoom names those
        panel.set_title(f"({letter})", loc="left")
        panel.set_title("\n".join(map(_one_line, equals)), loc="right", fontsize=8)
    legend_below(figure, panels[0], columns=9)
    return figure


def _one_line(strategies: list[str]) -> str:
    return fill("one line: " + ", ".join(LOOKS[strategy].label for strategy in strategies), width=50)


def _zoom_below_all_paths(panel: Axes, rows: pd.DataFrame) -> None:
    """Leave off the scale those that probe every path, which would squash the others."""
    most = rows["probes"].max()
    panel.set_ylim(0, 1.05 * rows["probes"][rows["probes"] < most].max())
    names = ", ".join(LOOKS[strategy].label for strategy in rows["strategy"][rows["probes"] == most].unique())
    panel.text(0.03, 0.97, f"off the scale, at {most:,.0f}:\n{names}", transform=panel.transAxes, va="top", fontsize=9)


def _held(rows: pd.DataFrame, y: str, last: int) -> pd.DataFrame:
    """Return runs x probes. A run that has stopped keeps its last value, so every mean is over all runs."""
    return rows.pivot(index="probes", columns="run", values=y).reindex(range(last + 1)).ffill().T


def by_probe(steps: pd.DataFrame, bound_by: str | None, title: str, spread: str = "std") -> Figure:
    """Draw Figure 7 or 9: the four metrics probe by probe, with each run cut where `bound_by` converged."""
    figure, panels = canvas(title, 2, 2, (5.5, 3.2))
    steps = defined(steps)
    everything = steps[steps["strategy"] == "all_paths"].groupby("run")[METRICS].last().mean()
    steps = steps[steps["strategy"] != "all_paths"]
    if bound_by:
        bounds = steps[steps["strategy"] == bound_by].groupby("run")["probes"].max()
        steps = steps[steps["probes"] <= steps["run"].map(bounds)]
    for letter, panel, y in zip(ascii_lowercase, panels, METRICS, strict=False):
        for strategy, rows in steps.groupby("strategy", sort=False):
            held = _held(rows, y, steps["probes"].max())
            emphasis = _emphasis(strategy, steps["strategy"].nunique())
            band(panel, held.mean(), _reach(held, spread, panel), strategy, **emphasis)
        panel.axhline(everything[y], **line_style("all_paths"))
        panel.set(xlabel="probes", ylabel=AXIS_LABELS[y], ylim=(-0.02, 1.03))
        panel.set_title(f"({letter})", loc="left")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend_below(figure, panels[0], columns=9)
    return figure


def prior_panel(panel: Axes, steps: pd.DataFrame) -> None:
    """Draw Figure 12f: a_B probe by probe, for each strategy and prior, with 95% confidence intervals."""
    dashes = dict(zip(steps["prior"].unique(), [":", "--", "-", "-."] * len(steps), strict=False))
    for (strategy, prior), rows in defined(steps).groupby(["strategy", "prior"], sort=False):
        held = _held(rows, "a_B", steps["probes"].max())
        reach = _reach(held, "interval", panel)
        band(panel, held.mean(), reach, strategy, linestyle=dashes[prior], label=None, markersize=3)
    for prior, dash in dashes.items():
        panel.plot([], [], color="0.3", linestyle=dash, label=f"prior {prior}")
    panel.set(xlabel="probes", ylabel=AXIS_LABELS["a_B"])
    panel.set_title(f"(f) {steps['failures'].max()} failed nodes", loc="left")
    panel.legend(fontsize=8, frameon=False, loc="upper left")


def by_network(tables: Mapping[str, pd.DataFrame], title: str) -> Figure:
    """Draw a panel for each labelled table of networks x strategies: a dot for each network, and a bar at the mean."""
    figure, panels = canvas(title, 1, len(tables), (5.5, 4))
    name_spread(figure, "a dot for each network, and a bar at their mean")
    strategies, rng = list(next(iter(tables.values()))), np.random.default_rng(0)
    for panel, (label, table) in zip(panels, tables.items(), strict=True):
        for row, strategy in enumerate(strategies):
            heights = row + rng.uniform(-0.25, 0.25, len(table))
            panel.plot(table[strategy], heights, ".", color=LOOKS[strategy].color, alpha=0.6)
            panel.plot(table[strategy].mean(), row, "k|", markersize=20, markeredgewidth=2)
        if table.max(axis=None) > 1:
            panel.set_xscale("log", base=2)
            panel.xaxis.set_major_formatter("{x:g}")
        panel.set(xlabel=label, yticks=range(len(strategies)), yticklabels=[], ylim=(len(strategies) - 0.5, -0.5))
    panels[0].set_yticklabels([LOOKS[strategy].label for strategy in strategies])
    return figure


def ladder(runs: pd.DataFrame, rungs: Mapping[str, str], title: str, by: str = "probes") -> Figure:
    """Draw a panel for each number of failures, with the mean cost of each strategy that `rungs` describes."""
    groups = runs.groupby("failures")
    figure, panels = canvas(
        title, 1, len(groups), (11.5 / len(groups) if len(groups) > 1 else 9, 0.33 * len(rungs) + 0.8)
    )
    means = runs.groupby(["failures", "strategy"])[by].mean().unstack()[list(rungs)]
    for panel, (failures, rows) in zip(panels, groups, strict=True):
        reach = _reach(rows.groupby("strategy")[by], "interval", panel)
        for height, strategy in enumerate(rungs):
            mean, half, look = means.loc[failures, strategy], reach[strategy], LOOKS[strategy]
            panel.errorbar(mean, height, xerr=half, color=look.color, marker="o", capsize=4)
            panel.annotate(f"{mean:,.0f}", (mean + half, height), (7, 0), textcoords="offset points", va="center")
        least, most = means.min(axis=None), means.max(axis=None)
        panel.set(xscale="log", xlim=(least / 1.3, most * 1.15 * (most / least) ** 0.12))  # with room for the number
        panel.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:,g}", minor_formatter="")
        panel.set(title=f"{failures} failed nodes", xlabel=f"{by}, on a log scale", ylim=(len(rungs) - 0.5, -0.5))
        panel.set_yticks(range(len(rungs)), list(rungs.values()) if panel is panels[0] else [""] * len(rungs))
    return figure
