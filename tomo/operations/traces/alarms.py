"""When each suspect goes down and comes back, as the traces come in."""

from collections.abc import Iterator

from tomo.operations.traces.blame import Blame, blame
from tomo.operations.traces.diagnosis import Traces
from tomo.operations.traces.history import last_shown
from tomo.tracker import SegmentChange

WORTH_AN_ALERT = 0.8


def alarms(traces: Traces) -> Iterator[SegmentChange]:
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
    return SegmentChange(0, next(iter(suspect.hops)), *states, tuple(suspect.hops), when, probability)
