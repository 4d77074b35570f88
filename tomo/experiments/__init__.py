"""Seeded trials, each set gathered into a tidy DataFrame."""
