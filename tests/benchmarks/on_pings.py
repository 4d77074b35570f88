"""Scores of `tomo watch` on pings, beside the naive rule, and the cost of a long history."""

import time
import tracemalloc
from tempfile import TemporaryDirectory

import pings

from tomo.operations.options import Options
from tomo.operations.outcomes.study import Study
from tomo.operations.outcomes.watcher import Watcher, moments

MEASURES = {
    "False lines in a calm day": "{false lines:.2f}",
    "Calm moments with exit status 1": "{alarmed:.1%}",
    "Faults told": "{told:.0%}",
    "Faults named": "{named:.0%}",
    "Nodes named, for each fault": "{nodes:.1f}",
    "Sure and wrong, for each fault": "{wrong:.3f}",
    "Rounds to tell of a dead node": "{delay:g} (at most {longest delay})",
}
COLUMNS = ["Setting", "Who", *MEASURES]


def score_rows():
    """Yield a row for each setting and method."""
    for name, setting in pings.SETTINGS.items():
        for who, method in {"tomo": pings.Watch(), "three in a row": pings.ThreeInARow()}.items():
            scores, _ = pings.score(method, pings.FRESH_SEEDS, setting)
            yield name, who, *(text.format_map(scores) for text in MEASURES.values())


def replay(paths, outcomes, repeats):
    """Show a new watcher the same history so many times over. Return the rounds, the seconds and the peak bytes."""
    study = Study(Options(paths=paths, outcomes=outcomes), watching=True)
    history = [moment for _, moment in moments(study.rows)]
    started = time.process_time()
    tracemalloc.reset_peak()
    before, _ = tracemalloc.get_traced_memory()
    watcher = Watcher(study)
    for number in range(repeats * len(history)):
        watcher.observe(number, history[number % len(history)])
    return repeats * len(history), time.process_time() - started, tracemalloc.get_traced_memory()[1] - before


def replay_rows():
    """Yield a row for each length of history. The memory is taken in a run of its own, since that is slower."""
    with TemporaryDirectory() as folder:
        _, paths, _, outcomes = pings.Case(1, calm=False).write(folder)
        runs = [replay(paths, outcomes, repeats) for repeats in (1, 1, 10)][1:]  # the first only warms up
        tracemalloc.start()
        peaks = [replay(paths, outcomes, repeats)[2] for repeats in (1, 10)]
        tracemalloc.stop()
    for (rounds, seconds, _), peak in zip(runs, peaks, strict=True):
        yield f"{rounds:,}", f"{seconds:.2f} s", f"{seconds / runs[0][1]:.1f}", f"{peak / 1000:.0f} kB"
