"""The `tomo` command: its arguments and its exit statuses."""

from tomo.cli.command import main

__all__ = ["main"]
