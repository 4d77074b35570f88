"""One look for every figure, and one colour and marker for each strategy."""

import io
import re
from typing import Any, NamedTuple

import numpy as np
import seaborn as sns
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tomo.files.decoding import File
from tomo.files.writing import atomic


class Look(NamedTuple):
    """How a strategy is named and drawn."""

    label: str
    color: str
    marker: str
    linestyle: str = "-"


# Colours from Tol's schemes, for strategies that have no look of their own.
SPARE_COLOURS = ["#AA4499", "#EE7733", "#663333", "#44AA99", "#CC6677", "#117733", "#225555"]
SPARE_MARKERS = "phdH8"


class Looks(dict[str, Look]):
    """Gives an unknown strategy the next free colour and marker, which it then keeps."""

    taken = 0

    def __missing__(self, strategy: str) -> Look:
        colour, marker = (spare[self.taken % len(spare)] for spare in (SPARE_COLOURS, SPARE_MARKERS))
        self.taken += 1
        # matplotlib would typeset dollar signs, and hide a label that begins with an underscore.
        label = re.sub("^_", " _", str(strategy).replace("$", r"\$"))
        return self.setdefault(strategy, Look(label, colour, marker))


# Okabe and Ito's colours, with two of Tol's. Markers and dashes differ too, so colour is never the only cue.
LOOKS = Looks(
    {
        "pop": Look("PoPGreedy", "#0072B2", "o"),
        "face": Look("FaCeGreedy", "#D55E00", "s"),
        "dpop": Look("DPoPGreedy", "#0072B2", "o"),
        "dface": Look("DFaCeGreedy", "#D55E00", "s"),
        "told_pop": Look("PoPGreedy, told", "#56B4E9", "o", "--"),
        "told_face": Look("FaCeGreedy, told", "#E69F00", "s", "--"),
        "information": Look("information", "#009E73", "D"),
        "coverage": Look("GC", "#E69F00", "v", "--"),
        "identifiability": Look("GI", "#56B4E9", "<", "--"),
        "distinguishability": Look("GD", "#CC79A7", ">", "--"),
        "apc": Look("APC", "#332288", "P", "-."),
        "adaptive_finder": Look("AdaptiveFinder", "#999933", "X", "-."),
        "random": Look("random (ours)", "#777777", "^", "--"),
        "shortest": Look("shortest first (ours)", "#882255", "d", "--"),
        "round_robin": Look("round-robin", "#777777", "^", "--"),
        "tracker": Look("Tracker", "#882255", "*"),
        "noisy": Look("NoisyLocalizer", "#882255", "*"),
        "no_retry": Look("information, no retry", "#009E73", "D"),
        "one_retry": Look("one retry", "#44AA99", "d", "--"),
        "two_retries": Look("two retries", "#117733", "h", "-."),
        "entropy": Look("entropy of the outcomes", "#777777", "x", "--"),
        "all_paths": Look("all paths", "#000000", "", ":"),
        "floor": Look("floor", "#000000", "_", ":"),
    }
)
LABELS = {strategy: look.label for strategy, look in LOOKS.items()}


def line_style(strategy: str) -> dict[str, Any]:
    """Return the keywords that draw a strategy's line."""
    return LOOKS[strategy]._asdict() | {"markersize": 5, "linewidth": 1.5}


def canvas(
    title: str, rows: int = 1, columns: int = 1, size: tuple[float, float] = (4, 3.2)
) -> tuple[Figure, list[Axes]]:
    """Return a titled figure and its panels, each of `size` inches. It leaves pyplot and global settings alone."""
    with rc_context(sns.axes_style("whitegrid", {"grid.color": ".92", "font.family": "DejaVu Sans"})):
        figure = Figure((size[0] * columns, size[1] * rows + 0.7), layout="constrained")
        panels = list(np.ravel(figure.subplots(rows, columns)))
    figure.suptitle(title, parse_math=False)
    return figure, panels


def legend_below(figure: Figure, panel: Axes, columns: int = 8) -> None:
    """Put one panel's legend under the whole figure."""
    figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=columns, frameon=False)


def save(figure: Figure, file: File) -> None:
    """Write a figure atomically, in the format that its suffix names. A PNG says whether it shows measured costs."""
    measured = any(panel.get_ylabel() in ("seconds", "megabytes") for panel in figure.axes)
    notes = {"Title": figure.get_suptitle(), "Comment": "measured" if measured else None}
    with atomic(file) as draft:
        figure.savefig(draft, dpi=100, metadata=notes if draft.suffix == ".png" else None)


def as_png(figure: Figure) -> bytes:
    """Return a figure as the bytes of a PNG file."""
    stream = io.BytesIO()
    figure.savefig(stream, dpi=100, format="png")
    return stream.getvalue()
