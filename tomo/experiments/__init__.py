"""The bookkeeping behind the notebooks.

`trials` runs seeded trials, and `report` shows and saves results. `claims` keeps the table that `verdicts` fills,
and `findings` sums it all up. Each other module holds the experiments of one notebook, and returns tidy tables.
"""
