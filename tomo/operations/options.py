"""The options of `tomo locate` and `tomo watch`, as plain values that go together."""

import re
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from tomo.files.decoding import File, Text
from tomo.inference.checks import check_count
from tomo.operations.files.times import read_times
from tomo.operations.health import Rule

PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg")
NOISE = ("least_loss", "background_loss", "confidence", "miss", "seed")
UNITS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86_400}
DURATION = re.compile(r"(\d{1,9}\.?\d*|\.\d+) ?([smhd]?)")
MOST_PARALLEL = 256


@dataclass(frozen=True)
class Options:
    """One field for each flag, with times in seconds. `noise` holds the model's arguments that were typed."""

    traces: File | Iterable[File] = ()
    source: str | None = None
    paths: File | Mapping[str, Sequence[str]] | None = None
    topology: File | None = None
    monitors: str | Sequence[str] = ""
    weight: str = "auto"
    outcomes: File | None = None
    since: float | None = None
    failing: str = "nodes"
    prior: float | None = None
    priors: File | None = None
    encoding: str | None = None
    json: bool = False
    plot: str | None = None
    exit_code: bool = False
    strategy: str | None = None
    window: int | None = None
    noisy: bool = False
    noise: dict[str, Any] = field(default_factory=dict)
    repair_time: float | None = None  # this and the next no longer matter
    repair_time_has_unit: bool = False
    interval: float = 1
    ping: bool = False
    probe_command: str | None = None
    parallel: int = 1
    budget: int | None = None
    retries: int = 0
    timeout: float = 30
    trust_failures: bool = False

    def rule(self, paths: int = 1) -> Rule:
        """Return a new rule for whether one of so many paths fails."""
        return Rule(self.noise.get("least_loss"), self.noise.get("background_loss"), paths)

    @property
    def live(self) -> bool:
        """Whether real probes are to be sent."""
        return self.probe_command is not None or self.ping

    def checked(self) -> Self:
        """Return these options, or raise `ValueError` if they do not go together."""
        for complaint, applies in _conflicts(self).items():
            if applies:
                raise ValueError(complaint)
        check_count("--budget", self.budget or 0)
        if check_count("--parallel", self.parallel, least=1) > MOST_PARALLEL:
            raise ValueError(f"--parallel must be at most {MOST_PARALLEL}")
        if self.plot and Path(self.plot).suffix.lower() not in PICTURE_SUFFIXES:
            raise ValueError(f"--plot {self.plot}: the name must end in one of {', '.join(PICTURE_SUFFIXES)}")
        return self


def plain_options(parsed: Mapping[str, Any]) -> Options:
    """Convert the flags that were typed, or raise `ValueError` if they do not go together."""
    values = {name: value for name, value in parsed.items() if name not in NOISE}
    values["noise"] = {name: value for name, value in parsed.items() if name in NOISE}
    seeds_a_strategy = "strategy" in parsed and values["noise"].keys() == {"seed"}
    values["noisy"] = "noisy" in parsed or (bool(values["noise"]) and not seeds_a_strategy)
    for name in sorted(parsed.keys() & {"interval", "repair_time"}):
        values[name] = _duration("--" + name.replace("_", "-"), parsed[name])
    values["since"] = read_since(parsed.get("since"))
    return Options(**values).checked()


def read_since(since: str | float | None) -> float | None:
    """Turn a time, or a duration such as 15m that counts back from now, into Unix seconds."""
    if not isinstance(since, str):
        return since
    found = DURATION.fullmatch(since.strip())
    if found and found[2]:  # a bare number is a time in Unix seconds
        return time.time() - _duration("--since", found[0])
    try:
        return read_times(Text("--since", since, "utf-8", "\n"), {1: since.strip()})[1]
    except ValueError as error:
        _, _, why = str(error).partition(": ")  # what follows the file and the line
        raise ValueError(f"--since takes a duration such as 15m, or a time, but {why}") from None


def _duration(option: str, typed: str) -> float:
    """Read seconds, or a number with a unit.

    >>> _duration("--interval", "1.5m")
    90.0
    """
    if found := DURATION.fullmatch(typed):
        return float(found[1]) * UNITS[found[2]]
    raise ValueError(f"{option} takes a duration such as 90s, 30m or 2h, not {typed!r}")


def _conflicts(options: Options) -> dict[str, object]:
    """Map the complaint about each pair of options to whether it applies."""
    traces, live = options.traces, options.live
    has_evidence = traces or options.outcomes is not None
    for_outcomes = options.outcomes is not None or options.failing != "nodes"
    for_exact = options.window is not None or options.strategy is not None
    for_probes = options.budget is not None or options.retries or options.parallel != 1 or options.trust_failures
    endless = options.window is not None and options.budget is None
    return {
        "--topology and --monitors go together": bool(options.topology) != bool(options.monitors),
        "--weight needs --topology": options.weight != "auto" and not options.topology,
        "--source needs --traces": options.source is not None and not traces,
        "--since needs --traces or --outcomes": options.since is not None and not has_evidence,
        "--traces cannot go with live probing: nothing is probed because it stands in a trace": traces and live,
        "--traces hold their own outcomes, so they take neither --outcomes nor --failing": traces and for_outcomes,
        "--traces take neither --window nor --strategy": traces and for_exact,
        "live probing with --window never converges, so it needs --budget": live and endless,
        "--budget, --retries, --parallel and --trust-failures need --probe-command or --ping": for_probes and not live,
    }
