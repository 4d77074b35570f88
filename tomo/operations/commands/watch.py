"""`tomo watch`: a line for each segment that goes down or comes back."""

import sys
import time
import warnings
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from io import StringIO
from math import inf

from tomo.files.writing import listed
from tomo.operations.alarms import News
from tomo.operations.commands.changes import Reporter
from tomo.operations.commands.traced import watch_traces
from tomo.operations.live.session import Probed, Session
from tomo.operations.options import Options
from tomo.operations.outcomes.describe import UNEXPLAINED, chance_text, segment_text
from tomo.operations.outcomes.study import Study, load_study
from tomo.operations.outcomes.watcher import Watcher
from tomo.tracker import SegmentChange

REPAIR_STEPS, REPAIR_SECONDS = 80, 3600
PATIENCE = 5  # seconds between two lines of progress


def watch(options: Options) -> bool:
    """Replay the evidence, go on live if asked to, and return whether it ends in anything but an all-clear."""
    if not (options.traces or options.outcomes or options.live):
        raise ValueError("there is nothing to watch: give --outcomes, --traces, --probe-command or --ping")
    work = watch_traces if options.traces else _watch_outcomes
    if options.since is None or options.live:
        return work(options)
    with _silent_without_news():
        return work(options)


@contextmanager
def _silent_without_news() -> Iterator[None]:
    """Hold back the error output unless a line was printed or the work failed, since cron mails any output."""
    news, remarks = StringIO(), StringIO()
    finished = False
    try:
        with redirect_stdout(news), redirect_stderr(remarks):
            yield
        finished = True
    finally:
        if news.getvalue() or not finished:
            print(news.getvalue(), end="", flush=True)
            print(remarks.getvalue(), end="", file=sys.stderr)


def _watch_outcomes(options: Options) -> bool:
    study = load_study(options, watching=True)
    run, session = Watch(study, options), study.session
    run.replay()
    if session:
        if study.rows:
            run.sum_up(f"when the log ends, at {run.reporter.when(run.now)}")
        with suppress(KeyboardInterrupt):  # the usual way to end a watch
            run.go_live(session, options.interval)
        study.network.warn_of_ties(session.worked)
    all_clear = run.sum_up("at the end")
    if options.plot:
        run.reporter.draw(options.plot, run.start or 0, run.now)
    return not all_clear


class Watch:
    """Feeds outcomes to a `Watcher`, and prints what it finds. `now` is the last outcome's time."""

    def __init__(self, study: Study, options: Options) -> None:
        self._study = study
        self._watcher = Watcher(study, options, _repair_time(options, study.timed))
        no_old_news = study.session and options.since is None
        self.reporter = Reporter({}, study.timed, options.json, inf if no_old_news else options.since)
        self.start: float | None = None
        self.now = 0.0

    def replay(self) -> None:
        """Take in the rows. Before a live watch, the tracker gets only those that it would remember."""
        rows = self._study.rows
        times = [step if row.time is None else row.time for step, row in enumerate(rows, start=1)]
        forgotten = bisect_left(times, times[-1] - self._watcher.tracker.horizon) if rows and self._study.session else 0
        for row, now in zip(rows[:forgotten], times, strict=False):
            self._watcher.judge(row.path, row.sent, row.lost, now)
        due = time.monotonic() + PATIENCE
        for count, (row, now) in enumerate(zip(rows[forgotten:], times[forgotten:], strict=True), start=1):
            self.reporter.report(News(now, self._observe(row.path, row.sent, row.lost, now), []))
            if time.monotonic() > due:
                print(f"Replayed {count:,} of {len(rows) - forgotten:,} outcomes", file=sys.stderr)
                due = time.monotonic() + PATIENCE
        for path, now in self._watcher.unreported():
            self.reporter.report(News(now, [], [f"path {path}"]))
        self.reporter.doubts(self._study.doubts)

    def go_live(self, session: Session, interval: float) -> None:
        """Probe. While outcomes are held back, so are the changes that they cause."""
        waiting: list[SegmentChange] = []

        def observe(probed: Probed) -> None:
            now = probed.time if self._study.timed else self.now + 1
            waiting.extend(self._observe(probed.name, 1, int(not probed.reply.works), now))
            if not session.held:
                self.reporter.report(News(inf, waiting, []))
                waiting.clear()

        session.run(self._watcher.tracker.next_probes, observe, interval)

    def sum_up(self, when: str) -> bool:
        """Say what fails, is suspected or is in doubt, and return whether all is clear."""
        found = self._watcher.findings()
        suspects = [
            f"{segment_text(nodes)} ({chance_text(probability) if probability else 'flaps'})"
            for nodes, probability, _ in found.suspects
        ]
        lines = [f"Suspects {when}: {listed(suspects, 5, '; ') or found.none()}"]
        if found.unexplained:
            lines.append(UNEXPLAINED + listed(found.unexplained))
        print(*lines, *found.doubt_lines(), sep="\n", file=sys.stderr)
        return found.all_clear

    def _observe(self, path: str, sent: int, lost: int, now: float) -> list[SegmentChange]:
        if self.start is None:
            self.start = now
        self.now = now
        return self._watcher.observe(path, sent, lost, now)


def _repair_time(options: Options, timed: bool) -> float:
    if options.repair_time is not None:
        if not timed and options.repair_time_has_unit:
            warnings.warn("the outcomes have no times, so each row counts as one second", stacklevel=2)
        return options.repair_time
    repair_time, unit = (REPAIR_SECONDS, "s") if timed else (REPAIR_STEPS, "steps")
    print(f"Failures are taken to last {repair_time:,} {unit}; see --repair-time", file=sys.stderr)
    return repair_time
