"""`tomo watch`: a line for each segment that goes down or comes back."""

import sys
import time
import warnings
from bisect import bisect_left
from contextlib import suppress
from math import inf

from tomo.files.writing import listed
from tomo.operations.commands.changes import Reporter, turn
from tomo.operations.commands.traced import watch_traces
from tomo.operations.live.session import Probed, Session
from tomo.operations.options import Options
from tomo.operations.outcomes.describe import UNEXPLAINED, chance_text, segment_text, suspected
from tomo.operations.outcomes.flaps import Flaps
from tomo.operations.outcomes.recent import is_down
from tomo.operations.outcomes.study import Study, load_study
from tomo.tracker import SegmentChange, Tracker

REPAIR_STEPS, REPAIR_SECONDS = 80, 3600
BACKGROUND_LOSS = 0.01
IMPROBABLE = 0.01  # a row is down if the background would lose that much with less than this chance
PATIENCE = 5  # seconds between two lines of progress


def watch(options: Options) -> bool:
    """Replay the evidence, go on live if asked to, and return whether anything fails or is suspected at the end."""
    if options.traces:
        return watch_traces(options)
    if not (options.live or options.outcomes):
        raise ValueError("there is nothing to watch: give --outcomes, --traces, --probe-command or --ping")
    study = load_study(options, watching=True)
    watcher, session = Watcher(study, options), study.session
    watcher.replay()
    if session:
        if study.rows:
            watcher.sum_up(f"when the log ends, at {watcher.reporter.when(watcher.now)}")
        with suppress(KeyboardInterrupt):  # the usual way to end a watch
            watcher.go_live(session, options.interval)
        study.network.warn_of_ties(session.worked)
    anything_wrong = watcher.sum_up("at the end")
    if options.plot:
        watcher.reporter.draw(options.plot, watcher.start or 0, watcher.now)
    return anything_wrong


class Watcher:
    """A tracker, which is spared the losses that a flapping node explains. `now` is the last outcome's time."""

    def __init__(self, study: Study, options: Options) -> None:
        log = study.session.log if study.session else None
        self._timed = study.rows[0].time is not None if study.rows else log is None or log.has_times
        self._study, repair_time = study, _repair_time(options, self._timed)
        self._background = options.noise.get("background_loss", BACKGROUND_LOSS)
        self._tracker = Tracker(study.network.table, study.priors, repair_time=repair_time, **options.noise)
        self._flaps = Flaps(study.network.table, self._background)
        self.reporter = Reporter({}, self._timed, options.json, inf if study.session else None)
        self.start: float | None = None
        self.now = 0.0

    def replay(self) -> None:
        """Take in the rows. Before a live watch, take only what the tracker would remember, and print no old news."""
        rows, resuming = self._study.rows, self._study.session is not None
        times = [step if row.time is None else row.time for step, row in enumerate(rows, start=1)]
        first = bisect_left(times, times[-1] - self._tracker.horizon) if rows and resuming else 0
        due = time.monotonic() + PATIENCE
        for number in range(first, len(rows)):
            works = not is_down(rows[number], self._background, IMPROBABLE)
            self.reporter.report(self._observe(rows[number].path, works, times[number]), times[number])
            if time.monotonic() > due:
                print(f"Replayed {number + 1 - first:,} of {len(rows) - first:,} outcomes", file=sys.stderr)
                due = time.monotonic() + PATIENCE

    def go_live(self, session: Session, interval: float) -> None:
        """Probe. While outcomes are held back, so are the changes that they cause."""
        waiting: list[SegmentChange] = []

        def observe(probed: Probed) -> None:
            waiting.extend(self._observe(probed.name, probed.reply.works, probed.time if self._timed else self.now + 1))
            if not session.held:
                self.reporter.report(waiting)
                waiting.clear()

        session.run(self._tracker.next_probes, observe, interval)

    def sum_up(self, when: str) -> bool:
        """Say what fails or is suspected, and return whether anything does."""
        remarks = {nodes: chance_text(p) for nodes, p in suspected(self._tracker.segments, self._study.priors)}
        remarks = dict.fromkeys(self._flaps.flapping, "flaps") | remarks
        suspects = [f"{segment_text(nodes)} ({remark})" for nodes, remark in remarks.items()]
        left = self._study.unexplained({node for nodes in remarks for node in nodes}, self._background)
        answer = listed(suspects, 5, "; ") or ("cannot tell yet" if left else "none")
        print(f"Suspects {when}: {answer}", file=sys.stderr)
        if left:
            print(UNEXPLAINED + listed(left), file=sys.stderr)
        return bool(suspects or left)

    def _observe(self, name: str, works: bool, now: float) -> list[SegmentChange]:
        self.start, self.now = now if self.start is None else self.start, now
        explained, turns = self._flaps.observe(name, works)
        changes = [] if explained else self._tracker.observe(name, works, now)
        return changes + [turn(nodes, state, now) for nodes, state in turns]


def _repair_time(options: Options, timed: bool) -> float:
    if options.repair_time is not None:
        if not timed and options.repair_time_has_unit:
            warnings.warn("the outcomes have no times, so each row counts as one second", stacklevel=2)
        return options.repair_time
    repair_time, unit = (REPAIR_SECONDS, "s") if timed else (REPAIR_STEPS, "steps")
    print(f"Failures are taken to last {repair_time:,} {unit}; see --repair-time", file=sys.stderr)
    return repair_time
