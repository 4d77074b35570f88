"""What a figure holds, in a form that is kept in its file so that two runs can be compared."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.text import Text

from tomo.inference.paths import Floats


def measured_panels(figure: Figure) -> list[Axes]:
    """Return the panels of seconds or megabytes, which differ from run to run."""
    return [panel for panel in figure.axes if panel.get_ylabel() in ("seconds", "megabytes")]


def contents(figure: Figure) -> dict[str, list[Any]]:
    """Return a drawn figure's words, and a summary of each panel's marks. Measured panels are left out."""
    held: dict[str, list[Any]] = {"the title and the legend": _words([*figure.texts, *figure.legends])}
    for number, panel in enumerate(figure.axes, start=1):
        if panel not in measured_panels(figure) and panel.get_visible():
            marks = [*panel.lines, *panel.collections, *panel.patches, *panel.images]
            held[f"the words of panel {number}"] = _words([panel])
            held[f"the marks of panel {number}"] = _summary([mark for mark in marks if mark.get_visible()])
    return held


def _words(parts: list[Any]) -> list[str]:
    texts = [text for part in parts for text in part.findobj(Text) if text.get_visible()]
    return sorted(filter(None, (text.get_text() for text in texts)))


def _summary(marks: list[Any]) -> list[float]:
    """Return the numbers of marks and of points, and the sums of x, y and their products, in whatever order drawn."""
    points = np.vstack([np.empty((0, 2)), *map(_points, marks)])
    x, y = points[np.isfinite(points).all(axis=1)].T
    return [len(marks), len(x), *(float(f"{terms.sum():.9g}") for terms in (x, y, x * x, x * y, y * y))]


def _points(mark: Line2D | Collection | Patch | AxesImage) -> Floats:
    if isinstance(mark, Line2D):
        return np.asarray(mark.get_xydata())
    if isinstance(mark, Collection):
        return np.vstack([np.asarray(mark.get_offsets()), *(np.asarray(path.vertices) for path in mark.get_paths())])
    if isinstance(mark, Rectangle):
        return mark.get_corners()
    if isinstance(mark, AxesImage):
        values = np.ravel(np.asarray(mark.get_array()))
        return np.column_stack([np.arange(len(values)), values])
    return np.empty((0, 2))  # an arrow's points depend on the layout, so they are left to the pixels
