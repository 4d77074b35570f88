"""Figures, drawn from tidy tables and from networks.

`style` gives them one look. `charts` draws results, `timeline` states over time, and `maps` networks, by `layout`.
`diagrams` and `explorer` are for teaching. `tables` holds the shapes of the results.
`contents` says what a figure holds, for `--check`.
"""
