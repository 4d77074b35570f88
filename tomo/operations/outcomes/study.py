"""What `tomo locate` and `tomo watch` share: from the options to a network, its outcomes and a live session."""

import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tomo.operations.all_clear import Doubt
from tomo.operations.files.log import OutcomeLog
from tomo.operations.files.outcomes import Measurement, OutcomesFile
from tomo.operations.files.path_names import Way
from tomo.operations.health import Health, Rule, Tally
from tomo.operations.live.probe import CommandProbe, Ping
from tomo.operations.live.session import Clock, Session
from tomo.operations.options import Options
from tomo.operations.outcomes.doubts import doubts_about
from tomo.operations.outcomes.inputs import PRIOR, Network, by_probed_route, load_network, load_priors


@dataclass
class Study:
    """All that a model is built from. `noisy` is whether the options or the evidence call for a model of noise.

    The `ways` are the directions of paths that are measured. `health` gives the state of each by the `rule`, and
    `losing` holds those that lie under a fault which the detector has found. Both start empty.
    """

    network: Network
    priors: dict[Any, float]
    rows: list[Measurement]
    noisy: bool
    session: Session | None
    doubts: Sequence[Doubt] = ()
    ways: Sequence[Way] = ()
    rule: Rule = field(default_factory=Rule)
    health: Mapping[Way, Health] = field(default_factory=dict)
    losing: Mapping[Way, Tally] = field(default_factory=dict)

    @property
    def timed(self) -> bool:
        """Whether the outcomes have times. Live probes do, unless their log has no column for them."""
        if self.rows:
            return self.rows[0].time is not None
        log = self.session.log if self.session else None
        return log is None or log.has_times


def load_study(options: Options, watching: bool = False) -> Study:
    """Read the files that the options name. Nothing is probed yet."""
    network = load_network(
        options.paths, options.topology, options.monitors, options.failing, options.encoding, options.weight
    )
    session = _session(options, network, watching) if options.live else None
    noisy = watching or options.noisy
    rows: list[Measurement] = []
    doubts: list[Doubt] = []
    since = options.since
    pooled = since is not None and not watching
    if options.outcomes is not None:
        log = session.log if session else None
        outcomes = log.earlier if log else OutcomesFile(options.outcomes, network.routes, options.encoding, since=since)
        noisy = noisy or outcomes.only_counts
        rows = _in_order(outcomes, noisy, needs_times=watching or pooled, order_matters=noisy or bool(options.window))
        if since is not None and rows and rows[0].time is None:
            raise ValueError("--since needs outcomes with a column of times")
        if session:  # its probes will be newer than any doubt
            _resume(session, rows)
        else:
            doubts = doubts_about(outcomes, rows, options.rule(), since)
        if since is not None and pooled:
            rows = [row for row in rows if (row.time or 0) >= since]
        network, rows = by_probed_route(network, rows)
    prior = PRIOR if options.prior is None else options.prior
    priors = load_priors(network, prior, options.priors, options.encoding)
    ways = sorted({row.way for row in rows})
    if session or not rows:
        ways = list(dict.fromkeys([*map(Way, network.paths), *ways]))
    rule = options.rule(len(ways))
    return Study(network, priors, rows, noisy, session, doubts, ways, rule, defaultdict(lambda: Health(rule, pooled)))


def _in_order(outcomes: OutcomesFile, counts: bool, needs_times: bool, order_matters: bool) -> list[Measurement]:
    rows = outcomes.measurements(counts)
    try:
        rows = outcomes.in_time_order(rows)
    except ValueError as error:
        if needs_times:
            raise
        if order_matters:
            warnings.warn(f"rows are taken to be in time order, oldest first: {error}", stacklevel=2)
    if rows and rows[0].time is not None:  # the order of one moment's rows is an accident, so no failure is ended by it
        rows.sort(key=lambda row: (row.time, row.lost / row.sent, row.way, row.sent))
    return rows


def _resume(session: Session, rows: list[Measurement]) -> None:
    if rows:
        session.clock = Clock(rows[-1].time or 0)
        session.probe.have_worked({row.path for row in rows if row.lost < row.sent})


def _session(options: Options, network: Network, lasting: bool) -> Session:
    arguments = network.routes, options.retries, options.timeout
    probe = Ping(*arguments) if options.probe_command is None else CommandProbe(options.probe_command, *arguments)
    log = OutcomeLog(options.outcomes, network.routes, options.encoding) if options.outcomes else None
    return Session(probe, log, options.budget, options.parallel, options.trust_failures, lasting=lasting)
