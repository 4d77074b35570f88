"""The `tomo` command. The notebook stack and matplotlib are imported only where they are needed."""

import argparse
import io
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from tomo import __version__
from tomo.cli.signals import Terminated, signals_interrupt
from tomo.files.writing import printable

OPERATIONS = {"locate": "find the failures in your own network", "watch": "report failures and repairs over time"}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Return 0, 1 if a notebook or `--exit-code` says so, 2 for an error, or 128 + a signal."""
    parsed = vars(_parser().parse_args(arguments))
    del parsed["command"]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack some letters of a name
    logging.basicConfig(format="tomo: %(message)s")
    logging.getLogger("tomo").setLevel(logging.INFO)
    said = set()

    def say_once(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            print(f"tomo: warning: {printable(message)}", file=sys.stderr)

    try:
        with warnings.catch_warnings(), signals_interrupt():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = say_once
            status = parsed.pop("run")(parsed)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError) as error:
        print(f"tomo: error: {printable(error)}", file=sys.stderr)
        return 2
    except MemoryError:
        print("tomo: error: out of memory; try fewer paths, monitors or traces", file=sys.stderr)
        return 2
    except KeyboardInterrupt as stop:
        print("tomo: interrupted", file=sys.stderr)
        return 128 + stop.args[0] if isinstance(stop, Terminated) else 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="tomo", description="Find failed nodes with few end-to-end probes.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    _add_reproduce(commands.add_parser("reproduce", help="run the notebooks through papermill", allow_abbrev=False))
    for name, purpose in OPERATIONS.items():
        if find_spec("tomo.operations") and find_spec("tomo.operations.options"):  # an emptied folder is found too
            from tomo.cli.operate import add_flags

            # `Options` has the defaults, so only what was typed is parsed.
            operation = commands.add_parser(name, help=purpose, allow_abbrev=False, argument_default=argparse.SUPPRESS)
            add_flags(name, operation)
        else:  # its flags are unknown, so they must all pass for plain words
            absent = commands.add_parser(name, help="not in this copy", prefix_chars="\0", add_help=False)
            absent.add_argument("words", nargs="*")
            absent.set_defaults(run=_refuse)
    return parser


def _add_reproduce(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=_reproduce)
    add = parser.add_argument
    add("--quick", action="store_true", help="few repetitions: shows that everything runs")
    add("--paper", action="store_true", help="only the notebooks that reproduce the paper, 00 to 05")
    add("--only", nargs="+", action="extend", metavar="NAME", help="notebooks, as 03_bics, 03 or bics")
    add("--out", default="out", metavar="DIR", help="folder for notebooks, figures and tables (default: out)")
    add(
        "--resume",
        action="store_true",
        help="skip the notebooks that finished in --out with the same parameters and code",
    )
    add("--check", action="store_true", help="exit 1 unless the tables and figures match the committed ones")
    add("--jobs", type=int, default=argparse.SUPPRESS, metavar="N", help="cores to use (default: every one)")
    add("-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a notebook parameter")


def _reproduce(parsed: dict[str, Any]) -> int:
    from tomo.reproduction.running import reproduce

    out, typed = Path(parsed.pop("out")), dict(parsed.pop("p"))
    return 0 if reproduce(out, typed=typed, **parsed) else 1


def _refuse(_: dict[str, Any]) -> int:
    raise ValueError("locate and watch need the folder tomo/operations, which this copy of tomo lacks")


def locate_options(**values: Any) -> Any:
    """Parse a notebook's parameters as `tomo locate` parses its flags. A released notebook imports it from here."""
    from tomo.cli.operate import options_from

    return options_from(values)
