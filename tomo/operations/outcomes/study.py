"""What `tomo locate` and `tomo watch` share: from the options to a network, its outcomes and a live session."""

import warnings
from collections.abc import Set
from typing import Any, NamedTuple

from tomo.operations.files.log import OutcomeLog
from tomo.operations.files.outcomes import Measurement, OutcomesFile
from tomo.operations.live.probe import CommandProbe, Ping
from tomo.operations.live.session import Clock, Session
from tomo.operations.options import Options
from tomo.operations.outcomes.inputs import Network, by_probed_route, load_network, load_priors
from tomo.operations.outcomes.recent import failing_paths

PRIOR = 0.1


class Study(NamedTuple):
    """All that a model is built from. `noisy` is whether the options or the evidence call for a model of noise."""

    network: Network
    priors: dict[Any, float]
    rows: list[Measurement]
    noisy: bool
    session: Session | None

    def unexplained(self, suspects: Set[Any], background_loss: float) -> list[str]:
        """Return the paths that failed at their last probe, and cross none of the `suspects`."""
        clear = {name for name in self.network.probeable_routes if suspects.isdisjoint(self.network.paths[name])}
        live = self.session.worked if self.session else {}
        rows = [row for row in self.rows if row.path in clear and row.path not in live]
        return [name for name in live if name in clear and not live[name]] + failing_paths(rows, background_loss)


def load_study(options: Options, watching: bool = False) -> Study:
    """Read the files that the options name. Nothing is probed yet."""
    network = load_network(
        options.paths, options.topology, options.monitors, options.failing, options.encoding, options.weight
    )
    session = _session(options, network, watching) if options.live else None
    noisy = watching or options.noisy
    rows: list[Measurement] = []
    if options.outcomes is not None:
        log = session.log if session else None
        outcomes = log.earlier if log else OutcomesFile(options.outcomes, network.routes, options.encoding)
        noisy = noisy or outcomes.only_counts
        needs_times = watching or options.since is not None
        rows = outcomes.measurements(counts=noisy)
        try:
            if needs_times or noisy or options.window:
                rows = outcomes.in_time_order(rows)
        except ValueError as error:
            if needs_times:
                raise
            warnings.warn(f"rows are taken to be in time order, oldest first: {error}", stacklevel=2)
        if session and rows:
            session.clock = Clock(rows[-1].time or 0)
            session.probe.have_worked({row.path for row in rows if row.lost < row.sent})
        if options.since is not None:
            rows = _since(rows, options.since)
        network, rows = by_probed_route(network, rows)
    prior = PRIOR if options.prior is None else options.prior
    return Study(network, load_priors(network, prior, options.priors, options.encoding), rows, noisy, session)


def _since(rows: list[Measurement], moment: float) -> list[Measurement]:
    if rows and rows[0].time is None:
        raise ValueError("--since needs outcomes with a column of times")
    if rows and (rows[-1].time or 0) < moment:
        warnings.warn("every outcome is older than --since, so none is used", stacklevel=2)
    return [row for row in rows if (row.time or 0) >= moment]


def _session(options: Options, network: Network, lasting: bool) -> Session:
    arguments = network.routes, options.retries, options.timeout
    probe = Ping(*arguments) if options.probe_command is None else CommandProbe(options.probe_command, *arguments)
    log = OutcomeLog(options.outcomes, network.routes, options.encoding) if options.outcomes else None
    return Session(probe, log, options.budget, options.parallel, options.trust_failures, lasting=lasting)
