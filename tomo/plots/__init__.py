"""Figures, drawn from tidy DataFrames and from networks."""
