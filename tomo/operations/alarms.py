"""The one machine for alarms: when a suspect goes down, comes back or flaps, for outcomes and traces alike."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from tomo.inference.paths import Node
from tomo.tracker import SegmentChange

WORTH_AN_ALERT = 0.8
FLAPPING = 3  # outages in quick succession; two may be a repair that did not hold
CALM = 10  # rounds without an outage, after which earlier ones are forgotten


class Outage(NamedTuple):
    """Nodes of which one is down with this `probability`, likeliest first, and the `time` that its line bears."""

    nodes: tuple[Node, ...]
    probability: float
    time: float


class News(NamedTuple):
    """What came to light `now`: the `changes`, and the names of the paths or pairs that fail with no suspect."""

    now: float
    changes: list[SegmentChange]
    unplaced: list[str]


@dataclass
class Alarm:
    """A suspect that has been down lately. It folds a run of short outages into one flap."""

    outage: Outage  # the newest
    began: float  # the time of the first
    is_down: bool = False
    flap: tuple[Node, ...] = ()  # the nodes that were said to flap
    _outages: int = 0
    _longest: int = 1  # of those outages, in rounds
    _turned: int = 0  # the round in which it last went down or came back
    _said_down: bool = False

    def go_down(self, outage: Outage, round: int) -> Iterator[SegmentChange]:
        """Begin an outage."""
        self.outage, self.is_down, self._turned = outage, True, round
        self._outages += 1
        if self._outages < FLAPPING:
            yield self._say_down(outage.time)
        elif not self.flap:
            self.flap = outage.nodes
            yield SegmentChange.of(self.flap, "flaps", outage.time)

    def come_back(self, round: int, time: float, probability: float) -> Iterator[SegmentChange]:
        """End an outage."""
        if self._said_down:
            yield SegmentChange.of(self.outage.nodes, "working", time, probability)
        else:
            self._longest = max(self._longest, round - self._turned)
        self.is_down, self._said_down, self._turned = False, False, round

    def stay(self, round: int, time: float) -> Iterator[SegmentChange]:
        """Go on as before, which is news if it lasts."""
        lasted = round - self._turned
        if self.is_down and not self._said_down and lasted > 2 * self._longest:  # far too long for this flap
            yield self._say_down(time)
        if self.is_calm(round) and self.flap:
            yield SegmentChange.of(self.flap, "steady", time)

    def is_calm(self, round: int) -> bool:
        """Whether it has been up for so long that it can be forgotten."""
        return not self.is_down and round - self._turned >= CALM

    def _say_down(self, time: float) -> SegmentChange:
        self._said_down = True
        return SegmentChange.of(self.outage.nodes, "broken", time, self.outage.probability)


class Alarms:
    """Turns what is wrong at each moment into news. A round ends when some path or pair is measured again.

    `repair` is asked about each outage that is no longer suspected. It gives the time and the probability of its
    end, or None if that has not been seen.
    """

    def __init__(self, repair: Callable[[Outage], tuple[float, float] | None]) -> None:
        self.recent: list[Alarm] = []
        self._repair = repair
        self._last_failed: dict[str, int] = {}  # in which round

    def update(self, round: int, now: float, suspects: Sequence[Outage], failing: Mapping[str, bool]) -> News:
        """Take in the suspects as they stand, and for each failing path or pair, by name, whether it is placed."""
        changes = [*self._repairs(round, suspects), *self._outages(round, suspects)]
        for alarm in self.recent:
            changes += alarm.stay(round, now)
        self.recent = [alarm for alarm in self.recent if not alarm.is_calm(round)]
        new = [name for name in failing if round - self._last_failed.get(name, -inf) > CALM]
        self._last_failed |= dict.fromkeys(failing, round)
        return News(now, sorted(changes, key=lambda change: change.time), [name for name in new if not failing[name]])

    def _repairs(self, round: int, suspects: Sequence[Outage]) -> Iterator[SegmentChange]:
        suspected = {node for suspect in suspects for node in suspect.nodes}
        for alarm in self.recent:
            if alarm.is_down and alarm.outage.nodes[0] not in suspected and (repair := self._repair(alarm.outage)):
                yield from alarm.come_back(round, *repair)

    def _outages(self, round: int, suspects: Sequence[Outage]) -> Iterator[SegmentChange]:
        for suspect in suspects:
            known = [alarm for alarm in self.recent if not set(suspect.nodes).isdisjoint(alarm.outage.nodes)]
            if suspect.probability < WORTH_AN_ALERT or any(alarm.is_down for alarm in known):
                continue
            if not known:
                known = [Alarm(suspect, suspect.time)]
                self.recent += known
            yield from known[0].go_down(suspect, round)
