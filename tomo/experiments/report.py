"""How a notebook shows its results and keeps them."""

from pathlib import Path

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from tomo.experiments.claims import Claims
from tomo.files.writing import as_text, atomic
from tomo.plots.style import save

__all__ = ["Report", "say", "show"]


def say(markdown: str) -> None:
    """Show a sentence that was computed from the results."""
    display({"text/markdown": markdown, "text/plain": markdown}, raw=True)


def show(table: pd.DataFrame, digits: int | None = 3) -> None:
    """Show a whole table, rounded to `digits` places or else to six figures. A plain row count is left out."""
    options = {"index": not isinstance(table.index, pd.RangeIndex), "na_rep": ""}
    html = table.to_html(
        float_format=lambda value: f"{value if digits is None else round(value, digits) + 0.0:,g}", border=0, **options
    )
    # The classes keep a name with dollar signs from being typeset.
    display({"text/html": f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'}, raw=True)


class Report:
    """Writes a notebook's figures into `output_dir`/figures, and its tables into `output_dir`/results."""

    def __init__(self, output_dir: str) -> None:
        self._folder = Path(str(output_dir))

    def figure(self, figure: Figure, name: str) -> None:
        """Save a figure and show it."""
        file = self._folder / "figures" / f"{name}.png"
        save(figure, file)
        display({"image/png": file.read_bytes(), "text/plain": file.name}, raw=True)

    def table(self, table: pd.DataFrame, name: str) -> pd.DataFrame:
        """Save a tidy table and return it."""
        with atomic(self._folder / "results" / f"{name}.csv") as draft:
            safe = table.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
            safe.to_csv(draft, index=False, float_format="%.7g", lineterminator="\n")
        return table

    def claims(self, claims: Claims, name: str) -> None:
        """Save a notebook's claims and show them, without the timings."""
        show(self.table(claims.table, f"claims_{name}")[["section", "claim", "ours", "verdict"]])
