"""From paths and their outcomes to a diagnosis.

`inputs` and `study` turn files into evidence, in which `doubts` finds what stands in the way of an all-clear.
`detector` weighs the `causes` that could make pings fail, and `watcher` runs it over a history. `diagnosis` says what
is wrong now. Both end in `suspects`, and `describe` turns that into words.
"""
