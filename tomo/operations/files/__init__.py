"""An operator's tables.

`path_lists` reads paths and priors, `outcomes` reads what was probed, and `log` appends to that. `times` reads the
times in them.
"""
