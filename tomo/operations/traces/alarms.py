"""When each suspect goes down, comes back or flaps, as the traces come in."""

from collections.abc import Iterator
from typing import NamedTuple

from tomo.operations.traces.blame import Blame, blame
from tomo.operations.traces.diagnosis import Traces
from tomo.operations.traces.history import RECENT, Pair, last_shown
from tomo.tracker import SegmentChange

WORTH_AN_ALERT = 0.8
FLAPPING = 3  # outages in quick succession; two may be a repair that did not hold
CALM = 10  # rounds without an outage, after which earlier ones are forgotten


class News(NamedTuple):
    """What came to light `now`: the `alarms`, and the pairs that have begun to fail and that no alarm covers."""

    now: float
    alarms: list[SegmentChange]
    unplaced: list[Pair]


class Watched:
    """A suspect that has been down lately. It folds a run of short outages into one flap."""

    def __init__(self, suspect: Blame) -> None:
        self.suspect = suspect  # as it was when it last went down
        self.is_down = False
        self.confirmed = 0.0  # the moment at which it was last found to have gone down
        self._outages = 0
        self._longest = 1  # of those outages, in rounds
        self._turned = 0  # the round in which it last went down or came back
        self._flap: tuple[str, ...] = ()  # the hops that were said to flap
        self._said_down = False

    def go_down(self, suspect: Blame, round: int, time: float) -> Iterator[SegmentChange]:
        """Begin an outage."""
        self.suspect, self.is_down, self._turned = suspect, True, round
        self._outages += 1
        if self._outages < FLAPPING:
            yield self._say_down(time)
        elif not self._flap:
            self._flap = tuple(suspect.hops)
            yield SegmentChange.of(self._flap, "flaps", time)

    def come_back(self, round: int, time: float, probability: float) -> Iterator[SegmentChange]:
        """End an outage."""
        if self._said_down:
            yield SegmentChange.of(self.suspect.hops, "working", time, probability)
        else:
            self._longest = max(self._longest, round - self._turned)
        self.is_down, self._said_down, self._turned = False, False, round

    def stay(self, round: int, time: float) -> Iterator[SegmentChange]:
        """Go on as before, which is news if it lasts."""
        lasted = round - self._turned
        if self.is_down and not self._said_down and lasted > 2 * self._longest:  # far too long for this flap
            yield self._say_down(time)
        if self.is_calm(round) and self._flap:
            yield SegmentChange.of(self._flap, "steady", time)

    def is_calm(self, round: int) -> bool:
        """Whether it has been up for so long that it can be forgotten."""
        return not self.is_down and round - self._turned >= CALM

    def _say_down(self, time: float) -> SegmentChange:
        self._said_down = True
        return SegmentChange.of(self.suspect.hops, "broken", time, self.suspect.probability)


class Watch:
    """Diagnoses round by round. A suspect stays down until it answers again, or one of its pairs works."""

    def __init__(self, traces: Traces) -> None:
        self._traces = traces
        self._watched: list[Watched] = []
        self._told: set[tuple[Pair, int]] = set()  # each failure that was news, by its pair and its first trace
        self._previous = self._newest = traces.sightings[0]  # the last traces of two rounds

    def news(self, since: float | None = None) -> Iterator[News]:
        """Yield the news of each round. A round also ends at `since`, so that older news stays apart."""
        for newest, standing in self._traces.replay(pause_at=since):
            self._previous, self._newest = self._newest, newest
            pairs = list(standing)
            suspects, chances = blame(pairs, self._traces.prior, self._traces.priors)
            alarms = [*self._repairs(suspects, chances, pairs), *self._outages(suspects), *self._lasting()]
            yield News(newest.when, sorted(alarms, key=lambda alarm: alarm.time), self._unplaced(pairs, suspects))

    def _repairs(self, suspects: list[Blame], chances: dict[str, float], pairs: list[Pair]) -> Iterator[SegmentChange]:
        suspected = {hop for suspect in suspects for hop in suspect.hops}
        for watched in self._watched:
            hop = next(iter(watched.suspect.hops))
            if not watched.is_down or hop in suspected:
                continue
            recovered = [pair.newest.when for pair in watched.suspect.pairs if not pair.stop]
            if recovered or last_shown(pairs).get(hop, 0) > watched.confirmed:
                yield from watched.come_back(self._newest.round, self._earliest(recovered), 1 - chances.get(hop, 0))

    def _outages(self, suspects: list[Blame]) -> Iterator[SegmentChange]:
        for suspect in suspects:
            known = [watched for watched in self._watched if suspect.hops.keys() & watched.suspect.hops]
            if suspect.probability < WORTH_AN_ALERT or any(watched.is_down for watched in known):
                continue
            if not known:
                known = [Watched(suspect)]
                self._watched += known
            known[0].confirmed = self._newest.moment
            began = self._earliest([pair.onset.when for pair in suspect.pairs])
            yield from known[0].go_down(suspect, self._newest.round, began)

    def _lasting(self) -> Iterator[SegmentChange]:
        for watched in self._watched:
            yield from watched.stay(self._newest.round, self._newest.when)
        self._watched = [watched for watched in self._watched if not watched.is_calm(self._newest.round)]

    def _unplaced(self, pairs: list[Pair], suspects: list[Blame]) -> list[Pair]:
        """Return the pairs whose failure is news, once for each failure, unless an alarm tells of them."""
        alerts = [suspect for suspect in suspects if suspect.probability >= WORTH_AN_ALERT]
        covered = {pair for suspect in alerts for pair in suspect.pairs}
        untold = [pair for pair in pairs if pair.stop and (pair, pair.first.step) not in self._told]
        news = [pair for pair in untold if pair in covered or _is_news(pair)]
        self._told.update((pair, pair.first.step) for pair in news)
        return [pair for pair in news if pair not in covered]

    def _earliest(self, times: list[float]) -> float:
        """Date a change by the first trace that showed it, though no earlier than the last round's end."""
        return max(min(times, default=self._newest.when), self._previous.when)


def _is_news(pair: Pair) -> bool:
    """Whether a failure is more than one broken trace of a steady pair, or has lasted long even for a flaky one."""
    began = int(pair.health.since or 0)
    before = pair.traces[max(began - RECENT, 0) : began]
    was_steady = not any(seen.broke for seen in before)
    return pair.streak != 1 if was_steady else pair.streak >= CALM
