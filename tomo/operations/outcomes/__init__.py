"""From paths and their outcomes to a diagnosis.

`inputs` and `study` turn files into evidence, in which `doubts` finds what stands in the way of an all-clear.
`diagnosis` says what is wrong now, from the rows that `recent` keeps. `watcher` follows the changes, with `flaps` for
those that come and go. Both end in `suspects`, and `describe` turns that into words.
"""
