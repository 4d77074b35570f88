"""The `tomo` command: its arguments and its exit statuses.

`command` is the entry, `operate` has the flags of `locate` and `watch`, and `signals` lets a run stop cleanly.
"""

from tomo.cli.command import main

__all__ = ["main"]
