"""The `tomo` command. The notebook stack and matplotlib are imported only where they are needed."""

import argparse
import io
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from tomo import __version__
from tomo.files.writing import printable
from tomo.localizer import STRATEGIES
from tomo.operations.commands.locate import locate
from tomo.operations.commands.watch import watch
from tomo.operations.live.probe import ProbeError
from tomo.operations.live.session import Terminated, signals_interrupt
from tomo.operations.options import PICTURE_SUFFIXES, Options, plain_options
from tomo.operations.outcomes.inputs import FAILING
from tomo.operations.outcomes.study import PRIOR


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Return 0, 1 if a notebook or `--exit-code` says so, 2 for an error, or 128 + a signal."""
    parsed = vars(_parser().parse_args(arguments))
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
            status = _run(parsed.pop("command"), parsed)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError, ProbeError) as error:
        print(f"tomo: error: {printable(error)}", file=sys.stderr)
        return 2
    except MemoryError:
        print("tomo: error: out of memory; try fewer paths, monitors or traces", file=sys.stderr)
        return 2
    except KeyboardInterrupt as stop:
        print("tomo: interrupted", file=sys.stderr)
        return 128 + stop.args[0] if isinstance(stop, Terminated) else 130


def _run(command: str, parsed: dict[str, Any]) -> int:
    if command == "reproduce":
        from tomo.reproduction.running import reproduce

        out, typed = Path(parsed.pop("out")), dict(parsed.pop("p"))
        return 0 if reproduce(out, typed=typed, **parsed) else 1
    options = plain_options(parsed)
    anything_wrong = locate(options) if command == "locate" else watch(options)
    return int(anything_wrong and options.exit_code)


class RaisingParser(argparse.ArgumentParser):
    """A parser for use inside a program, which must not exit."""

    def error(self, message: str) -> NoReturn:
        """Raise it."""
        raise ValueError(message)


def locate_options(**values: Any) -> Options:
    """Parse a notebook's parameters as `tomo locate` parses its options. Empty ones are left out."""
    words = []
    for name, value in values.items():
        option = "--" + name.replace("_", "-")
        if name == "monitors" and isinstance(value, list):
            value = ",".join(f'"{item}"' if "," in item else item for item in map(str, value))
        if value is True:
            words.append(option)
        elif value:
            words += [f"{option}={item}" for item in (value if isinstance(value, list) else [value])]
    parser = RaisingParser(argument_default=argparse.SUPPRESS)
    _add_locate(parser)
    return plain_options(vars(parser.parse_args(words)))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="tomo", description="Find failed nodes with few end-to-end probes.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    reproduce = commands.add_parser("reproduce", help="run the notebooks through papermill", allow_abbrev=False)
    add = reproduce.add_argument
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
    add("--jobs", type=int, default=argparse.SUPPRESS, metavar="N", help="processes to use (default: every core)")
    add("-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a notebook parameter")

    # `Options` has the defaults, so only what was typed is parsed.
    add_command = partial(commands.add_parser, allow_abbrev=False, argument_default=argparse.SUPPRESS)
    _add_locate(add_command("locate", help="find the failures in your own network"))
    _add_watch(add_command("watch", help="report failures and repairs over time"))
    return parser


def _add_locate(parser: argparse.ArgumentParser) -> None:
    _add_inputs(parser, answer="print JSON", picture="map")
    parser.add_argument("--since", metavar="TIME", help="take the evidence from this time on, as 2026-01-31T14:05Z")
    add = parser.add_argument_group("outcomes without noise").add_argument
    add("--strategy", choices=STRATEGIES, metavar="NAME", help="%(choices)s (default: pop)")
    add("--window", type=int, metavar="N", help="trust only the newest N outcomes that agree")
    add = parser.add_argument_group("noisy outcomes; each option implies --noisy").add_argument
    add("--noisy", action="store_true", help="allow for lost probes and partial faults")
    add("--least-loss", type=float, metavar="X", help="the least share that a failed node drops (default: 0.1)")
    add("--background-loss", type=float, metavar="X", help="the share that a sound path loses (default: learnt)")
    add("--confidence", type=float, metavar="P", help="stop when this sure of each path (default: 0.99)")
    add("--seed", type=int, metavar="N", help="of the sampler (default: 0)")


def _add_watch(parser: argparse.ArgumentParser) -> None:
    _add_inputs(parser, answer="print JSON lines", picture="timeline")
    add = parser.add_argument_group("change over time").add_argument
    add("--repair-time", metavar="TIME", help="how long a failure lasts on average: 90s, 30m, 2h, or rows if untimed")
    add("--interval", metavar="TIME", help="between live rounds (default: 1s)")
    add("--background-loss", type=float, metavar="X", help="the share that a sound path loses (default: 0.01)")
    add("--miss", type=float, metavar="X", help="the share that a broken path lets through (default: 0.01)")
    add("--seed", type=int, metavar="N", help="of the filter (default: 0)")


def _add_inputs(parser: argparse.ArgumentParser, answer: str, picture: str) -> None:
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--traces", nargs="+", action="extend", metavar="FILE", help="traceroute, mtr, tracert or Atlas; folders too")
    add("--paths", metavar="FILE", help="CSV with the columns path,nodes, or JSON of name to list")
    add("--topology", metavar="FILE", help="GML, GraphML, node-link JSON or an edge list")
    add = parser.add_argument
    add("--source", metavar="NAME", help="with --traces: where those that do not say were made")
    add("--monitors", metavar="A,B,...", help="with --topology: one shortest path per pair is used")
    add("--weight", metavar="NAME", help="with --topology: the attribute that is a link's cost, or none")
    add("--outcomes", metavar="FILE", help="CSV with the columns path,status or path,sent,lost")
    add("--failing", choices=FAILING, help="what can fail (default: nodes)")
    add("--prior", type=float, metavar="P", help=f"chance of failure (default: {PRIOR}; less for many traces)")
    add("--priors", metavar="FILE", help="CSV with the columns node,prior, for those that differ from --prior")
    add("--encoding", metavar="NAME", help="of files without a byte-order mark, such as cp1251")
    add("--json", action="store_true", help=answer)
    add("--exit-code", action="store_true", help="exit 1 if anything fails or is suspected")
    add("--plot", metavar="FILE", help=f"draw the {picture} into a {', '.join(PICTURE_SUFFIXES)} file")
    live = parser.add_argument_group("live probing")
    add = live.add_mutually_exclusive_group().add_argument
    add("--ping", action="store_true", help="ping each path's last node from this machine")
    add("--probe-command", metavar="COMMAND", help="exits 0 if up, 1 if down; takes {target}, {source} and {name}")
    add = live.add_argument
    add("--parallel", type=int, metavar="N", help="send up to N probes at once (default: 1)")
    add("--budget", type=int, metavar="N", help="send at most N new probes")
    add("--retries", type=int, metavar="N", help="try a failed probe N more times (default: 0)")
    add("--timeout", type=float, metavar="SECONDS", help="for one run of the command (default: 30)")
    add("--trust-failures", action="store_true", help="record an exit 1 that wrote an error, though none has worked")
