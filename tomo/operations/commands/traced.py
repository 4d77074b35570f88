"""`tomo locate --traces` and `tomo watch --traces`."""

import json
import sys
import warnings
from collections.abc import Iterator
from typing import Any

from tomo.files.writing import printable
from tomo.operations.commands.changes import Reporter
from tomo.operations.options import Options
from tomo.operations.outcomes.inputs import Network
from tomo.operations.outcomes.study import Study
from tomo.operations.traces.blame import NEXT_HOP, Blame, blame
from tomo.operations.traces.diagnosis import Diagnosis, Traces
from tomo.operations.traces.history import last_shown
from tomo.tracker import SegmentChange

WORTH_AN_ALERT = 0.8


def traced_study(options: Options) -> tuple[Study, Diagnosis]:
    """Diagnose, in the form that released notebooks expect."""
    found = _read(options).diagnose(options.since)
    network = Network(None, found.routes, found.routes, "nodes", hosts=found.hosts)
    return Study(network, priors={}, rows=[], noisy=True, session=None), found


def locate_traces(options: Options) -> bool:
    """Print the answer, and return whether anything fails."""
    traces = _read(options)
    diagnosis = traces.diagnose(options.since)
    print(json.dumps(_as_json(diagnosis, traces.background_loss), indent=2) if options.json else diagnosis)
    if options.plot:
        from tomo.operations.traces.picture import draw_traces
        from tomo.plots.style import save

        save(draw_traces(diagnosis), options.plot)
    return bool(diagnosis.failing)


def watch_traces(options: Options) -> bool:
    """Print each change, and then what `locate` would. Return whether anything fails at the end."""
    traces = _read(options)
    reporter = Reporter(Network(None, {}, {}, "nodes", hosts=traces.hosts), traces.timed, options.json)
    reporter.report(sorted(_changes(traces), key=lambda change: change.time))
    diagnosis = traces.diagnose()
    print(str(diagnosis).replace("Suspects", "Suspects at the end", 1), file=sys.stderr)
    if options.plot:
        reporter.draw(options.plot, traces.sightings[0].when, traces.sightings[-1].when)
    return bool(diagnosis.failing)


def _changes(traces: Traces) -> Iterator[SegmentChange]:
    """Diagnose round by round. A suspect stays down until it answers again, or one of its pairs works."""
    down: list[tuple[Blame, float]] = []
    previous = traces.sightings[0]
    for newest, standing in traces.replay():
        pairs = list(standing)
        suspects, chances = blame(pairs, traces.prior, traces.priors)
        for suspect, reported in list(down):
            hop, recovered = next(iter(suspect.hops)), [pair.newest.when for pair in suspect.pairs if not pair.stop]
            if any(hop in other.hops for other in suspects):
                continue
            if recovered or last_shown(pairs).get(hop, 0) > reported:
                down.remove((suspect, reported))
                when = max(min(recovered, default=newest.when), previous.when)
                yield _change(suspect, ("broken", "working"), when, 1 - chances.get(hop, 0))
        for suspect in suspects:
            if suspect.probability >= WORTH_AN_ALERT and not any(suspect.hops.keys() & old.hops for old, _ in down):
                down.append((suspect, newest.moment))
                when = max(min(pair.onset.when for pair in suspect.pairs), previous.when)
                yield _change(suspect, ("working", "broken"), when, suspect.probability)
        previous = newest


def _change(suspect: Blame, states: tuple[str, str], when: float, probability: float) -> SegmentChange:
    change = SegmentChange(0, next(iter(suspect.hops)), *states)
    change.nodes, change.time, change.probability = tuple(suspect.hops), when, probability
    return change


def _read(options: Options) -> Traces:
    losses = {name: value for name, value in options.noise.items() if name.endswith("_loss")}
    if len(losses) < len(options.noise) or options.repair_time is not None:
        warnings.warn("--confidence, --miss, --repair-time and --seed make no difference to traces", stacklevel=2)
    prior = NEXT_HOP if options.prior is None else options.prior
    traces = Traces(options.traces, options.source, options.encoding, prior, options.priors, **losses)
    print(printable(traces.summary), file=sys.stderr)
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
        "bypassed": [bypass._asdict() for bypass in diagnosis.bypassed],
        "notes": diagnosis.notes,
    }
