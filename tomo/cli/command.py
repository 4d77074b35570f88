"""The `tomo` command. The notebook stack and matplotlib are imported only where they are needed."""

import argparse
import io
import json
import os
import sys
import warnings
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from tomo import __version__
from tomo.cli.live import CommandProbe, ProbeError
from tomo.cli.locate import FAILING, describe, load_network, load_outcomes, start
from tomo.files.probes import OutcomeLog
from tomo.inference.checks import check_count
from tomo.localizer import STRATEGIES, Localizer

__all__ = ["main"]

PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Return 0, 1 if a notebook failed, 2 for bad input or a probe error, or 130 if interrupted."""
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack some letters of a name
    said = set()

    def say_once(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            print(f"tomo: warning: {message}", file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = say_once
            status = int(options.run(options))
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError, ProbeError) as error:
        print(f"tomo: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("tomo: interrupted", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="tomo", description="Find failed nodes with few end-to-end probes.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    reproduce = commands.add_parser("reproduce", help="run the notebooks through papermill", allow_abbrev=False)
    reproduce.set_defaults(run=_reproduce)
    add = reproduce.add_argument
    add("--quick", action="store_true", help="few repetitions: shows that everything runs")
    add("--only", nargs="+", action="extend", metavar="NAME", help="notebooks, as 03_bics, 03 or bics")
    add("--out", default="out", metavar="DIR", help="folder for notebooks, figures and tables (default: out)")
    add("-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a notebook parameter")

    locate = commands.add_parser("locate", help="find the failures in your own network", allow_abbrev=False)
    locate.set_defaults(run=_locate)
    source = locate.add_mutually_exclusive_group(required=True)
    source.add_argument("--paths", metavar="FILE", help="CSV with the columns path,nodes, or JSON of name to list")
    source.add_argument("--topology", metavar="FILE", help="GML, GraphML, node-link JSON or an edge list")
    add = locate.add_argument
    add("--monitors", metavar="A,B,...", help="with --topology: one shortest path per pair is used")
    add("--outcomes", metavar="FILE", help="CSV with the columns path,status, in time order")
    add("--failing", choices=FAILING, default="nodes", help="what can fail (default: nodes)")
    add("--strategy", choices=STRATEGIES, default="pop", metavar="NAME", help="%(choices)s (default: pop)")
    add("--prior", type=float, default=0.1, metavar="P", help="probability of failure before any probe (default: 0.1)")
    add("--priors", metavar="FILE", help="CSV with the columns node,prior, for those that differ from --prior")
    add("--window", type=int, metavar="N", help="trust only the newest N outcomes that agree")
    add("--encoding", metavar="NAME", help="of files without a byte-order mark, such as cp1251")
    add("--json", action="store_true", help="print JSON")
    add("--plot", metavar="FILE", help=f"draw the map into a {', '.join(PICTURE_SUFFIXES)} file")
    add = locate.add_argument_group("live probing").add_argument
    add("--probe-command", metavar="COMMAND", help="such as 'ping -c1 -W1 {target}'; also {source} and {name}")
    add("--budget", type=int, metavar="N", help="send at most N new probes")
    add("--retries", type=int, default=0, metavar="N", help="try a failed probe N more times (default: 0)")
    add("--timeout", type=float, default=30, metavar="SECONDS", help="for one run of the command (default: 30)")
    return parser


def _reproduce(options: argparse.Namespace) -> int:
    from tomo.cli.reproduce import reproduce

    return 0 if reproduce(Path(options.out), options.only, options.quick, dict(options.p)) else 1


def _locate(options: argparse.Namespace) -> int:
    _check_locate(options)
    network = load_network(options.paths, options.topology, options.monitors, options.failing, options.encoding)
    localizer = start(network, options.strategy, options.prior, options.priors, options.window, options.encoding)
    probe = log = None
    if options.probe_command is not None:
        probe = CommandProbe(options.probe_command, network.routes, options.retries, options.timeout)
        log = OutcomeLog(options.outcomes, network.paths, options.encoding) if options.outcomes else None
    if options.outcomes is not None:
        load_outcomes(localizer, network, options.outcomes, options.encoding)
    if probe:
        _probe_live(localizer, probe, log, options.budget)
    if options.json:
        chances = localizer.failure_probabilities
        answer = {
            "broken": sorted(map(str, localizer.broken)),
            "working": sorted(map(str, localizer.working)),
            "failure_probabilities": {node: chances[node] for node in sorted(chances, key=str)},
            "next_probe": localizer.next_probe(),
        }
        print(json.dumps(answer, indent=2))
    else:
        print(describe(localizer, network))
    if options.plot:
        from tomo.plots.maps import belief_map
        from tomo.plots.style import save

        save(belief_map(network.graph, network.routes, localizer), options.plot)
    return 0


def _check_locate(options: argparse.Namespace) -> None:
    live = options.probe_command is not None
    if bool(options.topology) != bool(options.monitors):
        raise ValueError("--topology and --monitors go together")
    if not live and (options.budget is not None or options.retries):
        raise ValueError("--budget and --retries need --probe-command")
    if options.budget is not None:
        check_count("--budget", options.budget)
    elif live and options.window is not None:
        raise ValueError("live probing with --window never converges, so it needs --budget")
    if options.plot and Path(options.plot).suffix.lower() not in PICTURE_SUFFIXES:
        raise ValueError(f"--plot {options.plot}: the name must end in one of {', '.join(PICTURE_SUFFIXES)}")


def _probe_live(localizer: Localizer, probe: CommandProbe, log: OutcomeLog | None, budget: int | None) -> None:
    for sent in count(1) if budget is None else range(1, budget + 1):
        if (name := localizer.next_probe()) is None:
            return
        works = probe(str(name))
        if log:
            log.append(str(name), works)
        localizer.observe(name, works)
        print(f"probe {sent}: {name} {'up' if works else 'down'}", file=sys.stderr)
