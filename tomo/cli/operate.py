"""The flags of `tomo locate` and `tomo watch`. No other module outside `tomo.operations` needs that folder."""

import argparse
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NoReturn

from tomo.localizer import STRATEGIES
from tomo.operations.commands.locate import locate
from tomo.operations.commands.watch import watch
from tomo.operations.health import BACKGROUND_LOSS, LEAST_LOSS
from tomo.operations.live.probe import ProbeError
from tomo.operations.options import PICTURE_SUFFIXES, Options, plain_options
from tomo.operations.outcomes.inputs import FAILING, PRIOR


def add_flags(command: str, parser: argparse.ArgumentParser) -> None:
    """Give the parser of "locate" or "watch" its flags, and the function that `run`s it."""
    add, work = {"locate": (_add_locate, locate), "watch": (_add_watch, watch)}[command]
    add(parser)
    parser.set_defaults(run=partial(_run, work))


def _run(work: Callable[[Options], bool], parsed: Mapping[str, Any]) -> int:
    options = plain_options(parsed)
    try:
        anything_wrong = work(options)
    except ProbeError as error:
        raise OSError(str(error)) from None
    return int(anything_wrong and options.exit_code)


def _add_locate(parser: argparse.ArgumentParser) -> None:
    _add_inputs(parser, answer="print JSON", picture="map", since="take all the evidence")
    add = parser.add_argument_group("outcomes without noise").add_argument
    add("--strategy", choices=STRATEGIES, metavar="NAME", help="%(choices)s (default: pop)")
    add("--window", type=int, metavar="N", help="trust only the newest N outcomes that agree")
    add = parser.add_argument_group("noisy outcomes; each option implies --noisy").add_argument
    add("--noisy", action="store_true", help="allow for lost probes and partial faults")
    _add_rule(add)
    add("--confidence", type=float, metavar="P", help="stop when this sure of each path (default: 0.99)")
    add("--seed", type=int, metavar="N", help="of the sampler, or of --strategy random (default: 0)")


def _add_watch(parser: argparse.ArgumentParser) -> None:
    _add_inputs(parser, answer="print JSON lines", picture="timeline", since="print only the news")
    add = parser.add_argument_group("change over time").add_argument
    add("--interval", metavar="TIME", help="between live rounds (default: 1s)")
    _add_rule(add)
    add = parser.add_argument_group("accepted for earlier releases, and ignored").add_argument
    add("--repair-time", metavar="TIME")
    add("--miss", type=float, metavar="X")
    add("--seed", type=int, metavar="N")


def _add_rule(add: Callable[..., object]) -> None:
    add("--least-loss", type=float, metavar="X", help=f"the least share that a fault drops (default: {LEAST_LOSS})")
    usual = f"default: learnt from outcomes, and {BACKGROUND_LOSS} for traces"
    add("--background-loss", type=float, metavar="X", help=f"the share that a sound path loses ({usual})")


def _add_inputs(parser: argparse.ArgumentParser, answer: str, picture: str, since: str) -> None:
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    tools = "traceroute, mtr, tracert or Atlas; folders too"
    add("--traces", nargs="+", action="extend", metavar="[SOURCE=]FILE", help=tools)
    add("--paths", metavar="FILE", help="CSV with the columns path,nodes, or JSON of name to list")
    add("--topology", metavar="FILE", help="GML, GraphML, node-link JSON or an edge list")
    add = parser.add_argument
    add("--source", metavar="NAME", help="with --traces: where those that do not say were made")
    add("--monitors", metavar="A,B,...", help="with --topology: one shortest path per pair is used")
    add("--weight", metavar="NAME", help="with --topology: the attribute that is a link's cost, or none")
    add("--outcomes", metavar="FILE", help="CSV with the columns path,status or path,sent,lost")
    add("--since", metavar="TIME", help=f"{since} from then on: 2026-01-31T14:05Z, or 15m for so long ago")
    add("--failing", choices=FAILING, help="what can fail (default: nodes)")
    add("--prior", type=float, metavar="P", help=f"chance of failure (default: {PRIOR}; less for many traces)")
    add("--priors", metavar="FILE", help="CSV with the columns node,prior, for those that differ from --prior")
    add("--encoding", metavar="NAME", help="of files without a byte-order mark, such as cp1251")
    add("--json", action="store_true", help=answer)
    add("--exit-code", action="store_true", help="exit 1 unless all is clear")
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


class RaisingParser(argparse.ArgumentParser):
    """A parser for use inside a program, which must not exit."""

    def error(self, message: str) -> NoReturn:
        """Raise it."""
        raise ValueError(message)


def options_from(values: Mapping[str, Any]) -> Options:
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
