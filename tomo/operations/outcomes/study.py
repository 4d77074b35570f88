"""What `tomo locate` and `tomo watch` share: from the options to a network, its outcomes and a live session."""

import warnings
from collections import defaultdict

from tomo.files.decoding import File
from tomo.operations.all_clear import Doubt
from tomo.operations.files.outcomes import Measurement, OutcomesFile
from tomo.operations.files.path_names import Way
from tomo.operations.health import Health, Tally
from tomo.operations.live.session import Clock, Session
from tomo.operations.options import Options
from tomo.operations.outcomes.doubts import doubts_about
from tomo.operations.outcomes.inputs import PRIOR, by_probed_route, load_network, load_priors


class Study:
    """All that a model is built from. `noisy` is whether the options or the evidence call for a model of noise.

    The `ways` are the directions of paths that are measured. `health` gives the state of each by the `rule`, and
    `losing` holds those that lie under a fault which the detector has found. Both start empty.
    """

    def __init__(self, options: Options, watching: bool = False) -> None:
        """Read the files that the options name. Nothing is probed yet."""
        self.network = load_network(
            options.paths, options.topology, options.monitors, options.failing, options.encoding, options.weight
        )
        self.session = Session(options, self.network.routes, lasting=watching) if options.live else None
        self.noisy = watching or options.noisy
        self.rows: list[Measurement] = []
        self.doubts: list[Doubt] = []
        self._pooled = options.since is not None and not watching
        if options.outcomes is not None:
            self._read(options.outcomes, options, needs_times=watching or self._pooled)
        prior = PRIOR if options.prior is None else options.prior
        self.priors = load_priors(self.network, prior, options.priors, options.encoding)
        self.ways = sorted({row.way for row in self.rows})
        if self.session or not self.rows:
            self.ways = list(dict.fromkeys([*map(Way, self.network.paths), *self.ways]))
        self.rule = options.rule(len(self.ways))
        self.health: dict[Way, Health] = defaultdict(lambda: Health(self.rule, self._pooled))
        self.losing: dict[Way, Tally] = {}

    def _read(self, file: File, options: Options, needs_times: bool) -> None:
        session, since = self.session, options.since
        log = session.log if session else None
        outcomes = log.earlier if log else OutcomesFile(file, self.network.routes, options.encoding, since=since)
        self.noisy |= outcomes.only_counts
        rows = _in_order(outcomes, self.noisy, needs_times, order_matters=self.noisy or bool(options.window))
        if since is not None and rows and rows[0].time is None:
            raise ValueError("--since needs outcomes with a column of times")
        if not session:  # whose probes would be newer than any doubt
            self.doubts = doubts_about(outcomes, rows, options.rule(), since)
        elif rows:
            session.clock = Clock(rows[-1].time or 0)
            session.probe.have_worked({row.path for row in rows if row.lost < row.sent})
        if since is not None and self._pooled:
            rows = [row for row in rows if (row.time or 0) >= since]
        self.network, self.rows = by_probed_route(self.network, rows)

    @property
    def timed(self) -> bool:
        """Whether the outcomes have times. Live probes do, unless their log has no column for them."""
        if self.rows:
            return self.rows[0].time is not None
        log = self.session.log if self.session else None
        return log is None or log.has_times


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
