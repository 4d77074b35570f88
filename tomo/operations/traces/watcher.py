"""What changes over time, as the traces come in."""

from collections.abc import Iterator

from tomo.operations.alarms import CALM, WORTH_AN_ALERT, Alarms, News, Outage
from tomo.operations.traces.blame import blame
from tomo.operations.traces.diagnosis import Traces
from tomo.operations.traces.history import RECENT, Pair, last_shown, pair_name


def news_of(traces: Traces, since: float | None = None) -> Iterator[News]:
    """Diagnose each round, and yield its news. A round also ends at `since`, so that older news stays apart."""
    evidence: dict[Outage, tuple[list[Pair], float]] = {}  # the pairs that showed each outage, and at which moment
    previous = traces.results[0]

    def earliest(times: list[float]) -> float:
        """Date a change by this round's first trace that showed it, or else by the last round's end."""
        return min((time for time in times if time > previous.when), default=previous.when if times else newest.when)

    def repair(outage: Outage) -> tuple[float, float] | None:
        """Take a suspect to be down until it answers again, or one of its pairs works."""
        hop, (failed, confirmed) = str(outage.nodes[0]), evidence[outage]
        recovered = [pair.newest.when for pair in failed if not pair.stop]
        if recovered or last_shown(pairs).get(hop, 0) > confirmed:
            return earliest(recovered), 1 - chances.get(hop, 0)
        return None

    alarms = Alarms(repair)
    for newest, standing in traces.replay(pause_at=since):
        pairs, outages, placed = list(standing), [], set[Pair]()
        suspects, chances = blame(pairs, traces.prior, traces.priors)
        for hops, probability, failed in suspects:
            outages.append(Outage(tuple(hops), probability, earliest([pair.onset[-1].when for pair in failed])))
            evidence.setdefault(outages[-1], (failed, newest.moment))
            placed.update(failed if probability >= WORTH_AN_ALERT else ())
        failing = {pair_name(pair): pair in placed for pair in pairs if pair in placed or _is_news(pair)}
        yield alarms.update(newest.round, newest.when, outages, failing)
        previous = newest


def _is_news(pair: Pair) -> bool:
    """Whether it fails by more than one broken trace of a steady pair, or has done so for long even for a flaky one."""
    if pair.health.since is None:
        return False
    began = int(pair.health.since)
    was_steady = not any(seen.broke for seen in pair.traces[max(began - RECENT, 0) : began])
    return pair.streak != 1 if was_steady else pair.streak >= CALM
