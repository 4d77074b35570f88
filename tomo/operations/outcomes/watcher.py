"""What changes over time, from noisy outcomes. Both commands read a history here, and so agree on it."""

from collections.abc import Iterator, Sequence
from math import exp

import numpy as np

from tomo.inference.paths import Flags
from tomo.inference.segments import Segment
from tomo.operations.alarms import Alarms, News, Outage
from tomo.operations.files.outcomes import Measurement
from tomo.operations.files.path_names import Way
from tomo.operations.health import NO_ROWS, Tally
from tomo.operations.outcomes.causes import Causes
from tomo.operations.outcomes.detector import TO_CLOSE, Detector, Fault
from tomo.operations.outcomes.study import Study

Moment = dict[Way, Tally]


def moments(rows: Sequence[Measurement]) -> Iterator[tuple[float, Moment]]:
    """Yield each time, and what each way lost then. Without times, rows are counted, and a round is one moment."""
    moment: Moment = {}
    for step, row in enumerate(rows, start=1):
        way, now = row.way, step if row.time is None else row.time
        moment[way] = moment.get(way, NO_ROWS).then(Tally(now, row.sent, row.lost))
        following = rows[step] if step < len(rows) else None
        if not following or following.time != row.time or (row.time is None and following.way in moment):
            yield now, moment
            moment = {}


class Watcher:
    """Shows each moment to the detector, to the rule for each way, and to the alarms."""

    def __init__(self, study: Study) -> None:
        self._study, self._ways = study, study.ways
        self._number = {way: number for number, way in enumerate(self._ways)}
        self._detector = Detector(Causes(study.network, study.priors, self._ways), study.rule)
        self._alarms = Alarms(repair=lambda _: (self.now, 1 - exp(-TO_CLOSE)))  # at least so sure
        self._first = np.full(len(self._ways), np.inf)  # the time of each way's first reply
        self._round, self._in_round = 0, set[Way]()
        self.start, self.now = np.inf, 0.0

    def observe(self, now: float, moment: Moment) -> News:
        """Take in one moment, and return what it brings to light."""
        self.start, self.now = min(self.start, now), now
        if not self._in_round.isdisjoint(moment):
            self._round, self._in_round = self._round + 1, set()
        self._in_round.update(moment)
        _, sent, lost = np.array(list(moment.values()), float).T
        ways = np.array([self._number[way] for way in moment])
        self._first[ways] = np.minimum(self._first[ways], np.where(lost < sent, now, np.inf))
        for fault in self._detector.observe(now, ways, sent, lost):
            for way in self._named(fault.ways):
                self._study.health[way].repaired = now
        self._judge(moment)
        faults = self._detector.faults
        outages = [Outage(fault.nodes, fault.probability, now) for fault in faults if fault.nodes]
        unplaced = {f"path {way.path}": False for fault in faults if not fault.nodes for way in self._named(fault.ways)}
        return self._alarms.update(self._round, now, outages, unplaced)

    def observe_probe(self, probed: Measurement) -> News:
        """Take in a live probe."""
        now = probed.time if probed.time and self._study.timed else self.now + 1
        return self.observe(now, {probed.way: Tally(now, probed.sent, probed.lost)})

    def _judge(self, moment: Moment) -> None:
        """Keep each way's health, and let the rule learn from those that are sound."""
        sound = []
        for (way, row), seems_sound in zip(moment.items(), self._detector.seem_sound, strict=True):
            own = self._study.health[way]
            was_sound, silence = seems_sound and not own.clearly_fails, own.silence
            own.add(row.sent, row.lost, self.now)
            if was_sound and row.lost < row.sent and not own.clearly_fails:
                sound.append(silence.then(row))  # lost pings count only once the path has answered again
        for row in sound:
            self._study.rule.learn(row)

    def _named(self, ways: Flags) -> list[Way]:
        return [self._ways[number] for number in np.flatnonzero(ways).tolist()]

    @property
    def _faults(self) -> list[Fault]:
        """The flaps that go on, which bear the probability 0, and then the faults, the worst last."""
        flaps = []
        for alarm in filter(lambda alarm: alarm.flap, self._alarms.recent):
            ways = np.array([alarm.flap[0] in self._study.network.paths[way.path] for way in self._ways])
            _, sent, lost = self._detector.counts_since(alarm.began)
            flaps.append(Fault(-1, alarm.flap, 0, ways, Tally(alarm.began, sent[ways].sum(), lost[ways].sum())))
        faults = filter(None, [*self._detector.faults, self._detector.pending])
        return flaps + sorted(faults, key=lambda fault: fault.loss)

    @property
    def segments(self) -> list[Segment]:
        """The nodes that are down or flap, likeliest first."""
        chances = {fault.nodes: fault.probability for fault in self._faults if fault.nodes}
        return sorted(map(Segment._make, chances.items()), key=lambda segment: -segment.probability)

    def losing(self) -> dict[Way, Tally]:
        """Return the ways that have been measured under a fault that goes on, each with that fault's tally."""
        tallies: dict[Way, Tally] = {}
        for fault in self._faults:
            rows, _, _ = self._detector.counts_since(fault.tally.start)
            tallies |= dict.fromkeys(self._named(fault.ways & (rows > 0)), fault.tally)
        return tallies

    def last_changes(self) -> dict[Way, float]:
        """Return the time from which each way's rows speak of the present."""
        health = self._study.health
        starts = {way: max(own.present.start, own.repaired) for way, own in health.items()}
        for fault in self._faults:
            start = fault.tally.start
            _, _, lost = self._detector.counts_since(start)
            if not (self._first[fault.ways & (lost > 0)] < start).any():
                continue  # no path was seen to change, so the fault may always have been there
            for way, own in health.items():
                if fault.ways[self._number[way]]:
                    starts[way] = min(starts[way], start) if own.clearly_fails else start
                elif not (own.clearly_fails or set(fault.nodes).isdisjoint(self._study.network.paths[way.path])):
                    starts[way] = max(starts[way], start)  # it may have changed too
        return starts
