"""Experiments: `compare` for your own, and the bookkeeping behind the notebooks.

`trials` runs seeded trials, and `instances` draws those that `compare` is asked for. `histories` records one run,
`comparison` scores many, `pairing` checks that they can be compared, and `ranking` makes a league of them. `parameters`
reads a notebook's settings, `notice` says if they are not the stored ones, and `report` shows and saves its results.
`claims` keeps the table that `verdicts` fills, and `findings` sums it all up. `readings` holds the variants of
FaCeGreedy. Each other module holds the experiments of one notebook, and returns tidy tables.
"""

from tomo.experiments.comparison import compare
from tomo.experiments.ranking import league

__all__ = ["compare", "league"]
