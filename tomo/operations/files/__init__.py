"""An operator's tables.

`path_lists` reads paths and priors, `outcomes` reads what was probed, and `log` appends to that. `ping_tables` rewrites
other programs' tables as outcomes, and `path_names` finds the path of each row. `statuses` says whether it is up,
`time_columns` finds the times, and `times` reads them.
"""
