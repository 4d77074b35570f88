"""Real probes: a `session` sends rounds of them, and `probe` runs one."""
