"""The `tomo` command.

`command` parses the arguments into `options`, and `locate`, `watch` and `reproduce` are the subcommands. `study` and
`inputs` turn files into evidence, of which `recent` and `flaps` tell the present from the past and from noise.
`describe` and `changes` turn an answer into words. `live` sends rounds of `probe`s. `traced` is for traceroutes.
"""

from tomo.cli.command import main

__all__ = ["main"]
