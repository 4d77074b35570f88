"""The `tomo` command.

`command` parses the arguments. `locate` goes from files to a diagnosis, `live` sends real probes, and `reproduce`
runs the notebooks.
"""

from tomo.cli.command import main

__all__ = ["main"]
