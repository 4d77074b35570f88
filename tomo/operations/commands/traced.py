"""`tomo locate --traces` and `tomo watch --traces`."""

import json
import sys
import warnings
from dataclasses import replace
from typing import Any

from tomo.files.writing import printable
from tomo.operations.all_clear import Doubt
from tomo.operations.commands.changes import Reporter
from tomo.operations.options import Options
from tomo.operations.outcomes.inputs import Network
from tomo.operations.outcomes.study import Study
from tomo.operations.traces.blame import NEXT_HOP
from tomo.operations.traces.diagnosis import NEEDS_TIMES, NOTHING_NEW, Diagnosis, Traces
from tomo.operations.traces.watcher import news_of


def traced_study(options: Options) -> tuple[Study, Diagnosis]:
    """Diagnose, in the form that released notebooks expect."""
    found = _read(options).diagnose(options.since)
    network = Network(None, found.routes, found.routes, "nodes", hosts=found.hosts)
    return Study(network, priors={}, rows=[], noisy=True, session=None), found


def locate_traces(options: Options) -> bool:
    """Print the answer, and return whether it is anything but an all-clear."""
    traces = _read(options)
    diagnosis = traces.diagnose(options.since)
    print(json.dumps(_as_json(diagnosis, traces.rule.background_loss), indent=2) if options.json else diagnosis)
    if options.plot:
        from tomo.operations.traces.picture import draw_traces
        from tomo.plots.style import save

        save(draw_traces(diagnosis), options.plot)
    return not diagnosis.all_clear


def watch_traces(options: Options) -> bool:
    """Print each change, and then what `locate` would. Return whether that is anything but an all-clear."""
    traces = _read(options)
    if options.since is not None and not traces.timed:
        raise ValueError(NEEDS_TIMES)
    reporter = Reporter(traces.hosts, traces.timed, options.json, options.since)
    for news in news_of(traces, options.since):
        reporter.report(news)
    diagnosis = traces.diagnose()
    if options.since is not None and traces.results[-1].moment < options.since:  # the collector may have died
        diagnosis = replace(diagnosis, doubts=[*diagnosis.doubts, Doubt("silent", NOTHING_NEW)])
    reporter.doubts(diagnosis.doubts, traces.results[-1].when)
    print(str(diagnosis).replace("Suspects", "Suspects at the end", 1), file=sys.stderr)
    if options.plot:
        reporter.draw(options.plot, traces.results[0].when, traces.results[-1].when)
    return not diagnosis.all_clear


def _read(options: Options) -> Traces:
    if options.noise.keys() - {"least_loss", "background_loss"} or options.repair_time is not None:
        warnings.warn("--confidence, --miss, --repair-time and --seed make no difference to traces", stacklevel=2)
    prior = NEXT_HOP if options.prior is None else options.prior
    traces = Traces(options.traces, options.source, options.encoding, prior, options.priors, options.rule())
    print(printable(traces.intake.summary), file=sys.stderr)
    return traces


def _as_json(diagnosis: Diagnosis, background_loss: float) -> dict[str, Any]:
    """Keep the keys of the noisy model's answer, and add those of traces."""
    suspects = diagnosis.suspects
    rates = {hop: sum(pair.loss for pair in s.failing) / len(s.failing) for s in suspects for hop in s.nodes}
    return {
        "broken": [],
        "working": [],
        "failure_probabilities": diagnosis.failure_probabilities,
        "next_probe": diagnosis.trace_next,
        "segments": [s._asdict() | {"failing": [pair._asdict() for pair in s.failing]} for s in suspects],
        "loss_rates": dict.fromkeys(diagnosis.failure_probabilities, 0.0) | rates,
        "background_loss": background_loss,
        "chains_agree": True,
        "hosts": diagnosis.hosts,
        "failing": [pair._asdict() for pair in diagnosis.failing],
        "way_back": [pair._asdict() for pair in diagnosis.way_back],
        "bypassed": [bypass._asdict() for bypass in diagnosis.bypassed],
        "notes": diagnosis.notes,
    } | diagnosis.as_json()
