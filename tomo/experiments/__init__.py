"""The bookkeeping behind the notebooks.

`trials` runs seeded trials, `claims` keeps verdicts, and `report` shows and saves results. Each other module holds
the experiments of one notebook, and returns tidy tables.
"""
