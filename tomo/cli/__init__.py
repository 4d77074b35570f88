"""The `tomo` command.

`command` parses the arguments, and `locate`, `watch` and `reproduce` are the subcommands. `study` and `inputs` turn
options and files into evidence, and `describe` turns an answer into words. `live` sends rounds of `probe`s.
"""

from tomo.cli.command import main

__all__ = ["main"]
