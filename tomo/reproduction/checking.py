"""Whether a run's tables and figures are the committed ones."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image, ImageFilter, ImageSequence

from tomo.files.resources import DATA
from tomo.files.writing import listed

MEASURED = ("seconds", "megabytes", "timing")  # endings of the columns that differ from run to run
BLUR = 4  # pixels
TOLERANCE = 26  # of 255, after blurring: what a black edge on white changes when it moves by one pixel
PEER = "pyAgrum"  # notebook 07 times it, if it is installed
PINS = DATA.parent / "requirements.txt"
# The packages whose versions can change a number or a picture.
SHAPE_RESULTS = ["matplotlib", "networkx", "numba", "numpy", "pandas", "pillow", "scipy", "seaborn", "topohub"]


def compare_files(made: Iterable[Path], committed: Iterable[Path]) -> bool:
    """Print a verdict on each file that was made or should have been, and return whether all match."""
    ours, theirs = ({file.name: file for file in files} for files in (made, committed))
    verdicts = set()
    for name in sorted(ours | theirs, key=lambda name: (not name.endswith(".csv"), name)):
        detail = ""
        if name not in ours:
            verdict = "NOT MADE"
        elif name not in theirs:
            verdict = "STAND-IN" if "stand_in" in name else "not committed"
        else:
            difference = _table_difference if name.endswith(".csv") else _figure_difference
            detail = difference(ours[name], theirs[name])
            verdict = "DIFFERS" if detail else "matches"
        print(f"{verdict:>13}  {name}{detail and ': '}{detail}")
        verdicts.add(verdict)
    if "DIFFERS" in verdicts and (others := _other_versions()):
        print(f"Other versions may be the cause: {', '.join(others)}. requirements.txt has those that were used.")
    return verdicts <= {"matches"}


def _other_versions() -> list[str]:
    pins = re.findall(r"^([\w-]+)==([\w.]+)", PINS.read_text(encoding="utf-8"), re.MULTILINE)
    pinned = dict(reversed(pins))  # a package's first pin made the results, and later ones are for other systems
    return [f"{name} is {version(name)}, not {pinned[name]}" for name in SHAPE_RESULTS if version(name) != pinned[name]]


def same_table(first: Path, second: Path) -> bool:
    """Return whether two CSV files agree to rounding, measured times and memory aside."""
    return not _table_difference(first, second)


def _table_difference(made: Path, committed: Path) -> str:
    try:
        ours, theirs = (
            pd.read_csv(file, usecols=lambda name: not name.endswith(MEASURED)) for file in (made, committed)
        )
    except ValueError as error:
        return f"it cannot be read: {error}"
    if "method" in theirs and PEER in set(theirs["method"]) and not find_spec(PEER.lower()):
        print(f"{PEER} is not installed, so its rows in {committed.name} are left out.")
        theirs = theirs[theirs["method"] != PEER].reset_index(drop=True)
    if list(ours) != list(theirs):
        return f"its columns are {list(ours)}, and the committed ones {list(theirs)}"
    rows = min(len(ours), len(theirs))
    same = np.all([_same_cells(ours[name][:rows], theirs[name][:rows]) for name in ours], axis=0)
    if same.all():
        return "" if len(ours) == len(theirs) else f"it has {len(ours)} rows, and the committed one {len(theirs)}"
    first = np.flatnonzero(~same)[:3]
    shown = pd.concat({"made": ours.loc[first], "committed": theirs.loc[first]}).swaplevel().loc[first]
    shown = shown.rename(lambda row: row + 2, level=0).rename_axis(["line", "table"])  # the header is line 1
    return f"{(~same).sum()} of {rows} rows, of which the first are\n{shown.to_csv()}"


def _same_cells(ours: pd.Series, theirs: pd.Series) -> pd.Series:
    first, second = (pd.to_numeric(cells, errors="coerce").astype(float) for cells in (ours, theirs))
    return (ours == theirs) | (ours.isna() & theirs.isna()) | np.isclose(first, second, rtol=1e-6, atol=1e-9)


def _figure_difference(made: Path, committed: Path) -> str:
    """Compare what was plotted, which sees a changed digit, and then the pixels, which see colours and damage."""
    try:
        with Image.open(made) as ours, Image.open(committed) as theirs:
            our_note, their_note = _note(ours), _note(theirs)
            first, second = (_blurred(image, their_note["exempt"]) for image in (ours, theirs))
    except (OSError, ValueError) as error:
        return f"it cannot be read: {error}"
    if first.shape != second.shape:
        return "it has another size"
    for part in our_note["contents"] | their_note["contents"]:
        if change := _change(our_note["contents"].get(part, []), their_note["contents"].get(part, [])):
            return f"{part} {change}"
    gap = np.abs(first - second).max()
    return f"its colours are off by up to {gap} of 255" if gap > TOLERANCE else ""


def _note(image: Image.Image) -> dict[str, Any]:
    """Return what `plots.style` noted in a PNG or a GIF."""
    note = image.info.get("Comment") or image.info.get("comment")
    return json.loads(note) if note else {"contents": {}, "exempt": []}


def _change(ours: list[Any], theirs: list[Any]) -> str:
    """Say how two lists of words, or two summaries of marks, differ."""
    if any(isinstance(item, str) for item in ours + theirs):
        gained, lost = Counter(ours) - Counter(theirs), Counter(theirs) - Counter(ours)
        changes = [
            f"{verb} {listed([*map(repr, words)])}" for verb, words in [("gain", gained), ("lose", lost)] if words
        ]
        return " and ".join(changes)
    if ours[:1] != theirs[:1]:
        return f"number {sum(ours[:1])}, and the committed ones {sum(theirs[:1])}"
    return "" if np.allclose(ours, theirs, rtol=1e-6, atol=1e-6) else "lie elsewhere"


def _blurred(image: Image.Image, exempt: list[list[int]]) -> np.ndarray:
    frames = [frame.convert("RGB") for frame in ImageSequence.Iterator(image)]
    for left, top, right, bottom in exempt:
        frames[0].paste("white", (left, top, right, bottom))
    return np.array([frame.filter(ImageFilter.GaussianBlur(BLUR)) for frame in frames], np.int16)
