"""How a notebook shows its results and keeps them."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from tomo.experiments.claims import Claims
from tomo.files.writing import as_text, atomic
from tomo.plots.style import save, save_animation, use_default_style

LEFT = "text-align:left;"
VERDICTS = {  # GitHub drops the colours, and keeps the signs
    "reproduced": ("✅", "#C7E9D9"),
    "partly": ("🟡", "#FBF3B9"),
    "not reproduced": ("❌", "#F6CDB5"),
    "inconclusive": ("❔", "#DCE6F4"),
    "not comparable": ("⚪", "#E8E8E8"),
    "not tested": ("⚪", "#E8E8E8"),
}


def say(markdown: str, when: bool = True) -> None:
    """Show a sentence that was computed from the results, or one that is true only `when` they are the stored ones."""
    if when:
        display({"text/markdown": markdown, "text/plain": markdown}, raw=True)


def show(table: pd.DataFrame, digits: int | None = 3) -> None:
    """Show a whole table, rounded to `digits` places or else to six figures. A plain row count is left out."""
    options = {"index": bool(table.index.name) or not isinstance(table.index, pd.RangeIndex), "na_rep": ""}
    html = table.to_html(
        float_format=lambda value: f"{value if digits is None else round(float(value), digits) + 0.0:,g}",
        border=0,
        **options,
    )
    # The classes keep a name with dollar signs from being typeset.
    display({"text/html": f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'}, raw=True)


def show_claims(claims: pd.DataFrame) -> None:
    """Show claims under a heading for each notebook and network, with verdicts marked by colour and by sign."""

    def row(tag: str, cells: list[str], last_style: str = "") -> str:
        styles = [LEFT] * (len(cells) - 1) + [LEFT + last_style]
        return (
            "<tr>"
            + "".join(f'<{tag} style="{s}">{escape(c)}</{tag}>' for s, c in zip(styles, cells, strict=True))
            + "</tr>"
        )

    rows = [row("th", ["Section", "The paper says", "Our rule", "Our figure", "Verdict"])]
    groups = "Notebook " + claims["notebook"] + ": " + claims["network"] if "notebook" in claims else claims["network"]
    for heading, group in claims.groupby(groups, sort=False):
        rows.append(f'<tr><th colspan="5" style="{LEFT}background:#DDD;color:#000">{escape(heading)}</th></tr>')
        for claim in group.itertuples():
            sign, colour = VERDICTS[claim.verdict]
            figure = f"{claim.figure}. {claim.timing}" if claim.timing else claim.figure
            cells = [claim.section, claim.claim, claim.rule, figure, f"{sign} {claim.verdict}"]
            rows.append(row("td", cells, f"background:{colour};color:#000;white-space:nowrap"))
    display({"text/html": "<table>\n" + "\n".join(rows) + "\n</table>"}, raw=True)


class Report:
    """Writes a notebook's figures into `output_dir`/figures, and its tables into `output_dir`/results.

    Making one resets matplotlib's settings, so that the notebook's figures are the same for every reader.
    """

    def __init__(self, output_dir: str) -> None:
        self._folder = Path(str(output_dir))
        use_default_style()

    def figure(self, figure: Figure, name: str, widget: Any = None) -> None:
        """Save a figure and show it. Where a kernel is running, a `widget` takes its place."""
        file = self._folder / "figures" / f"{name}.png"
        save(figure, file)
        live = widget._repr_mimebundle_() if widget else {}
        display(live | {"image/png": file.read_bytes(), "text/plain": file.name}, raw=True)

    def animation(self, figures: Sequence[Figure], name: str) -> None:
        """Save figures as the frames of a GIF, which rests on the last."""
        save_animation(figures, self._folder / "figures" / f"{name}.gif")

    def table(self, table: pd.DataFrame, name: str) -> pd.DataFrame:
        """Save a tidy table and return it."""
        with atomic(self._folder / "results" / f"{name}.csv") as draft:
            safe = table.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
            safe.to_csv(draft, index=False, float_format="%.7g", lineterminator="\n")
        return table

    def claims(self, claims: Claims, name: str) -> None:
        """Save a notebook's claims and show them, without the timings."""
        show_claims(self.table(claims.table, f"claims_{name}").assign(timing=""))
