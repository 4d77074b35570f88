"""Figures, drawn from tidy tables and from networks.

`style` gives them one look. `charts` draws results, `maps` networks, and `timeline` states over time.
"""
