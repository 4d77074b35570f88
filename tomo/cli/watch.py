"""`tomo watch`: a line for each segment that goes down or comes back."""

import json
import re
import sys
import time
import warnings
from argparse import Namespace
from contextlib import suppress

from tomo.cli.describe import chance_text, segment_text, suspected
from tomo.cli.inputs import Network
from tomo.cli.live import Probed, Session
from tomo.cli.study import Study, load_study
from tomo.files.times import iso
from tomo.files.writing import listed
from tomo.tracker import SegmentChange, Tracker

__all__ = ["watch"]

UNITS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86_400}
REPAIR_STEPS, REPAIR_SECONDS = 80, 3600
FIRST_DATE = 1e8  # smaller times are shown as the numbers that they are, not as days in 1970


class Reporter:
    """Prints changes, and keeps them for the picture."""

    def __init__(self, network: Network, timed: bool, as_json: bool) -> None:
        self._network, self._timed, self._as_json = network, timed, as_json
        self.changes: list[SegmentChange] = []

    def report(self, changes: list[SegmentChange]) -> None:
        """Print a line for each."""
        for change in changes:
            state = "down" if change.after == "broken" else "up"
            counted = f"{'time' if self._timed else 'step'} {change.time:.10g}"
            when = iso(change.time) if change.time > FIRST_DATE else counted
            if self._as_json:
                facts = {"time": change.time, "when": when, "nodes": change.nodes}
                line = json.dumps(facts | {"state": state, "probability": change.probability})
            else:
                segment = segment_text(change.nodes, self._network)
                line = f"{when}  {state:4}  {segment} ({chance_text(change.probability)})"
            print(line, flush=True)
        self.changes += changes


def watch(options: Namespace) -> int:
    """Replay the evidence, go on live if asked to, and end with what is suspected now."""
    interval = _duration("--interval", options.interval)
    study = load_study(options, noisy=True, times=True)
    rows, session = study.rows, study.session
    if not (session or options.outcomes or options.traces):
        raise ValueError("there is nothing to watch: give --outcomes, --traces, --probe-command or --ping")
    log = session.log if session else None
    timed = rows[0].time is not None if rows else log is None or log.has_times
    noise = {
        name: value for name in ("background_loss", "miss", "seed") if (value := getattr(options, name)) is not None
    }
    tracker = Tracker(study.network.table, study.priors, repair_time=_repair_time(options, study, timed), **noise)
    reporter = Reporter(study.network, timed, options.json)
    began = time.time()
    for row in rows:
        reporter.report(tracker.observe(row.path, row.works, row.time))
    if session:
        with suppress(KeyboardInterrupt):  # the usual way to end a watch
            _go_live(session, tracker, reporter, timed, interval)
        study.network.warn_of_ties(session.names)
    now = [
        f"{segment_text(nodes, study.network)} ({chance_text(p)})"
        for nodes, p in suspected(tracker.segments, study.priors)
    ]
    print(f"Suspects at the end: {listed(now, 5, '; ') or 'none'}", file=sys.stderr)
    if options.plot:
        from tomo.plots.style import save
        from tomo.plots.timeline import draw_changes

        start = (rows[0].time or 0) if rows else began if timed else 0
        end = tracker.time or start
        save(draw_changes(reporter.changes, start, end, dates=start > FIRST_DATE), options.plot)
    return 0


def _go_live(session: Session, tracker: Tracker, reporter: Reporter, timed: bool, interval: float) -> None:
    waiting: list[SegmentChange] = []

    def observe(probed: Probed) -> None:
        when = max(probed.time, tracker.time or 0) if timed else None  # clocks get set back
        waiting.extend(tracker.observe(probed.name, probed.reply.works, when))
        if not session.held:
            reporter.report(waiting)
            waiting.clear()

    session.run(tracker.next_probes, observe, interval)


def _repair_time(options: Namespace, study: Study, timed: bool) -> float:
    if options.repair_time is not None:
        repair_time = _duration("--repair-time", options.repair_time)
        if not timed and options.repair_time[-1].isalpha():
            warnings.warn("the outcomes have no times, so each row counts as one second", stacklevel=2)
        return repair_time
    repair_time = REPAIR_SECONDS if timed else REPAIR_STEPS
    if options.traces:  # each pair is traced seldom, so a failure that they can show is a long one
        span = (study.rows[-1].time or 0) - (study.rows[0].time or 0) if timed else len(study.rows)
        repair_time = max(repair_time, span)
    print(
        f"Failures are taken to last {repair_time:,.0f} {'s' if timed else 'steps'}; see --repair-time", file=sys.stderr
    )
    return repair_time


def _duration(option: str, typed: str) -> float:
    """Read seconds, or a number with a unit.

    >>> _duration("--interval", "1.5m")
    90.0
    """
    if found := re.fullmatch(r"(\d{1,9}\.?\d*|\.\d+) ?([smhd]?)", typed):
        return float(found[1]) * UNITS[found[2]]
    raise ValueError(f"{option} takes a duration such as 90s, 30m or 2h, not {typed!r}")
