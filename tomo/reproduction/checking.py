"""Whether a run's tables and figures are the committed ones."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image, ImageFilter, ImageSequence

MEASURED = ("seconds", "megabytes", "timing")  # endings of the columns that differ from run to run
BLUR = 4  # pixels
TOLERANCE = 26  # of 255, after blurring: what a black edge on white changes when it moves by one pixel


def compare_files(made: Iterable[Path], committed: Iterable[Path]) -> bool:
    """Print a verdict on each file that was made or should have been, and return whether all match."""
    ours, theirs = ({file.name: file for file in files} for files in (made, committed))
    all_match = True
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
        all_match &= verdict == "matches"
    return all_match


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
    with Image.open(made) as ours, Image.open(committed) as theirs:
        if ours.info.get("Title") != theirs.info.get("Title"):
            return f"its title is {ours.info.get('Title')!r}, and the committed one's {theirs.info.get('Title')!r}"
        if ours.info.get("Comment") == "measured":  # see `plots.style.save`
            return ""
        first, second = _blurred(ours), _blurred(theirs)
    if first.shape != second.shape:
        return "it has another size"
    gap = np.abs(first - second).max()
    return f"its colours are off by up to {gap} of 255" if gap > TOLERANCE else ""


def _blurred(image: Image.Image) -> np.ndarray:
    frames = ImageSequence.Iterator(image)
    return np.array([frame.convert("RGB").filter(ImageFilter.GaussianBlur(BLUR)) for frame in frames], np.int16)
