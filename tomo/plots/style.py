"""One look for every figure, and one colour and marker for each strategy."""

import io
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import seaborn as sns
from matplotlib import get_backend, pyplot, rc_context, rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image
from scipy.optimize import isotonic_regression

from tomo.files.decoding import File
from tomo.files.writing import atomic
from tomo.plots.contents import contents, measured_panels

DPI = 100
DEFAULTS: Any = {name: rcParamsDefault[name] for name in rcParamsDefault if name not in ("backend", "interactive")}
LABEL_INCHES = 0.17  # from one label of a line to the next
WIDEST_TICKS = 0.002, 0.006  # limits between which an axis has its longest labels, such as 2 × 10⁻³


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
        "share": Look("share rule (ours)", "#663300", "*"),
        "information": Look("information", "#009E73", "D"),
        "information per hop": Look("information per hop", "#009E73", "D", "--"),
        "PoPGreedy per hop": Look("PoPGreedy per hop", "#0072B2", "o", "--"),
        "coverage": Look("GC", "#E69F00", "v", "--"),
        "identifiability": Look("GI", "#56B4E9", "<", "--"),
        "distinguishability": Look("GD", "#CC79A7", ">", "--"),
        "apc": Look("APC", "#332288", "P", "-."),
        "adaptive_finder": Look("AdaptiveFinder", "#999933", "X", "-."),
        "random": Look("random (ours)", "#777777", "^", "--"),
        "shortest": Look("shortest first (ours)", "#882255", "d", "--"),
        "longest": Look("longest first", "#44AA99", "p", "--"),
        "round_robin": Look("round-robin", "#777777", "^", "--"),
        "tracker": Look("Tracker", "#882255", "*"),
        "noisy": Look("NoisyLocalizer", "#882255", "*"),
        "no_retry": Look("information, no retry", "#009E73", "D"),
        "one_retry": Look("one retry", "#44AA99", "d", "--"),
        "two_retries": Look("two retries", "#117733", "h", "-."),
        "entropy": Look("entropy of the outcomes", "#000000", "x", "-."),
        "all_paths": Look("all paths", "#000000", "", ":"),
        "floor": Look("floor", "#000000", "_", ":"),
    }
)
LABELS = {strategy: look.label for strategy, look in LOOKS.items()}


def line_style(strategy: str) -> dict[str, Any]:
    """Return the keywords that draw a strategy's line."""
    return LOOKS[strategy]._asdict() | {"markersize": 5, "linewidth": 1.5}


def use_default_style() -> None:
    """Undo a reader's matplotlibrc and IPython style in this process, for all that is drawn from now on."""
    pyplot.switch_backend(get_backend())  # IPython applies its style when its backend loads, so that comes first
    rcParams.update(DEFAULTS)
    sns.set_color_codes("reset")


def canvas(
    title: str, rows: int = 1, columns: int = 1, size: tuple[float, float] = (4, 3.2)
) -> tuple[Figure, list[Axes]]:
    """Return a titled figure and its panels, each of `size` inches. It leaves pyplot and global settings alone."""
    with rc_context(DEFAULTS | sns.axes_style("whitegrid", {"grid.color": ".92", "font.family": "DejaVu Sans"})):
        figure = Figure((size[0] * columns, size[1] * rows + 0.7), layout="constrained")
        panels = list(np.ravel(figure.subplots(rows, columns)))
        figure.suptitle(title, parse_math=False)
    return figure, panels


def legend_below(figure: Figure, panel: Axes, columns: int = 8) -> None:
    """Put one panel's legend under the whole figure."""
    figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=columns, frameon=False)


def name_spread(figure: Figure, spread: str) -> None:
    """Say under the title what the bars or bands show."""
    if spread not in figure.get_suptitle():
        figure.suptitle(f"{figure.get_suptitle()}\n({spread})", parse_math=False)


def label_lines(panel: Axes, value: str = "") -> None:
    """Name each line at its right end, in place of a legend. A format such as ",.0f" adds its last value."""
    to_panel = panel.transScale + panel.transLimits
    panel.get_ylim()  # which settles the limits
    ends = []
    for handle, label in zip(*panel.get_legend_handles_labels(), strict=True):
        line: Any = handle[0] if isinstance(handle, tuple) else handle  # a line with bars is a tuple
        if len(line.get_xydata()):
            end = line.get_xydata()[-1]
            text = f"{label}: {end[1]:{value}}" if value else label
            ends.append((to_panel.transform(end)[1], tuple(end), text, line.get_color()))
    ends.sort(key=lambda end: end[0])
    gaps = np.arange(len(ends)) * LABEL_INCHES * panel.figure.dpi / panel.bbox.height
    # The heights nearest to the lines' ends that leave a gap between each two labels.
    heights = isotonic_regression([end[0] for end in ends] - gaps).x + gaps
    for height, (_, end, text, colour) in zip(heights, ends, strict=True):
        leader = {"arrowstyle": "-", "color": colour, "linewidth": 0.5, "relpos": (0, 0.5), "shrinkB": 5}
        panel.annotate(text, end, (1.03, height), textcoords="axes fraction", va="center", c=colour, arrowprops=leader)


def save(figure: Figure, file: File) -> None:
    """Write a figure atomically, in the format that its suffix names. A PNG notes what `--check` compares."""
    with _laid_out(figure) as exempt, atomic(file) as draft:
        notes = {"Title": figure.get_suptitle(), "Comment": _note(contents(figure), exempt)}
        figure.savefig(draft, dpi=DPI, metadata=notes if draft.suffix == ".png" else None)


def save_animation(figures: Sequence[Figure], file: File) -> None:
    """Write figures atomically as the frames of a GIF, which rests on the last."""
    first, *rest = (Image.open(io.BytesIO(as_png(figure))).convert("RGB") for figure in figures)
    held = {
        f"{part} in frame {number}": items
        for number, figure in enumerate(figures, start=1)
        for part, items in contents(figure).items()
    }
    milliseconds = [1100] * len(rest) + [4000]
    with atomic(file) as draft:
        first.save(draft, save_all=True, append_images=rest, duration=milliseconds, loop=0, comment=_note(held, []))


def as_png(figure: Figure) -> bytes:
    """Return a figure as the bytes of a PNG file."""
    stream = io.BytesIO()
    with rc_context(DEFAULTS):
        figure.savefig(stream, dpi=DPI, format="png")
    return stream.getvalue()


def _note(held: dict[str, list[Any]], exempt: list[list[int]]) -> str:
    return json.dumps({"contents": held, "exempt": exempt}, separators=(",", ":"))


@contextmanager
def _laid_out(figure: Figure) -> Iterator[list[list[int]]]:
    """Fix the layout, so that no measurement moves the other panels, and give the measured ones' boxes in pixels."""
    limits, engine = {panel: panel.get_ylim() for panel in measured_panels(figure)}, figure.get_layout_engine()
    with rc_context(DEFAULTS):
        for panel in limits:
            panel.set_ylim(WIDEST_TICKS)
        figure.draw_without_rendering()
        boxes = [panel.get_tightbbox() for panel in limits]
        for panel, own in limits.items():
            panel.set_ylim(own)
        figure.set_layout_engine("none")
        top = figure.bbox.height  # matplotlib counts rows from the bottom, and a picture from the top
        try:
            yield [[round(edge) for edge in (b.x0 - 4, top - b.y1 - 4, b.x1 + 4, top - b.y0 + 4)] for b in boxes if b]
        finally:
            figure.set_layout_engine(engine)
