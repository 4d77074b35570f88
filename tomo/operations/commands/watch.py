"""`tomo watch`: a line for each segment that goes down or comes back."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from io import StringIO
from math import inf

from tomo.files.writing import listed
from tomo.operations.all_clear import nothing_new
from tomo.operations.commands.changes import Reporter
from tomo.operations.files.outcomes import Measurement
from tomo.operations.live.session import Session, say
from tomo.operations.options import Options
from tomo.operations.outcomes.describe import beside_suspects, chance_text, segment_text
from tomo.operations.outcomes.study import Study
from tomo.operations.outcomes.suspects import findings
from tomo.operations.outcomes.watcher import Watcher, moments
from tomo.operations.traces.diagnosis import Traces
from tomo.operations.traces.watcher import news_of
from tomo.tracker import Tracker

LEAST_MEMORY = 80  # probes, after which the tracker looks at a node again
WARY = 0.2  # it takes this share of outcomes to be wrong, and so goes on until the detector is sure too
RESUMED = 200  # rows for each path, that a live watch replays of its log


def watch(options: Options) -> bool:
    """Replay the evidence, go on live if asked to, and return whether it ends in anything but an all-clear."""
    if not (options.traces or options.outcomes or options.live):
        raise ValueError("there is nothing to watch: give --outcomes, --traces, --probe-command or --ping")
    work = _watch_traces if options.traces else _watch_outcomes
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


def _watch_traces(options: Options) -> bool:
    traces = Traces(options, say)
    reporter, newest = Reporter(traces.hosts, traces.timed, options.json, options.since), traces.results[-1].when
    for news in news_of(traces, options.since):
        reporter.report(news)
    diagnosis = traces.diagnose()
    diagnosis.doubts.extend(nothing_new("trace", newest, options.since))
    reporter.doubts(diagnosis.doubts, newest)
    print(str(diagnosis).replace("Suspects", "Suspects at the end", 1), file=sys.stderr)
    if options.plot:
        reporter.draw(options.plot, traces.results[0].when, newest)
    return not diagnosis.all_clear


def _watch_outcomes(options: Options) -> bool:
    study = Study(options, watching=True)
    watcher, session = Watcher(study), study.session
    reporter = Reporter({}, study.timed, options.json, inf if session and options.since is None else options.since)
    for now, moment in moments(study.rows[-RESUMED * len(study.network.paths) :] if session else study.rows):
        reporter.report(watcher.observe(now, moment))
    reporter.doubts(study.doubts, watcher.now or inf)
    if session:
        if study.rows:
            _sum_up(study, watcher, f"when the log ends, at {reporter.when(watcher.now)}")
        with suppress(KeyboardInterrupt):  # the usual way to end a watch
            _go_live(study, session, watcher, reporter, options.interval)
        study.network.warn_of_ties(session.worked)
    all_clear = _sum_up(study, watcher, "at the end")
    if options.plot:
        reporter.draw(options.plot, min(watcher.start, watcher.now), watcher.now)
    return not all_clear


def _go_live(study: Study, session: Session, watcher: Watcher, reporter: Reporter, interval: float) -> None:
    """Probe the paths that a tracker chooses. While outcomes are held back, so is the news that they bring."""
    waiting, memory = [], max(LEAST_MEMORY, 2 * len(study.ways))
    tracker = Tracker(study.network.table, study.priors, repair_time=memory, background_loss=WARY, miss=WARY)
    reporter.since = -inf

    def observe(probed: Measurement) -> None:
        tracker.observe(probed.path, probed.works)
        waiting.append(watcher.observe_probe(probed))
        while waiting and not session.held:
            reporter.report(waiting.pop(0))

    session.run(tracker.next_probes, observe, interval)


def _sum_up(study: Study, watcher: Watcher, when: str) -> bool:
    """Say what fails, is suspected or is in doubt, and return whether all is clear."""
    study.losing = watcher.losing()
    found = findings(study, watcher.segments, keep_all=True)
    suspects = [
        f"{segment_text(nodes)} ({chance_text(probability) if probability else 'flaps'})"
        for nodes, probability, _ in found.suspects
    ]
    for line in f"Suspects {when}: {listed(suspects, 5, '; ') or found.none()}", *beside_suspects(found):
        say(line)
    return found.all_clear
