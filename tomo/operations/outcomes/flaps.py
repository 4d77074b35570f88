"""Nodes that drop only some probes. The tracker knows only up and down, so it would report each run of losses.

Each segment has a score, as in Page's CUSUM: the log of how much likelier its paths' outcomes are if it flaps.
"""

from collections import defaultdict
from dataclasses import dataclass
from math import log

from tomo.inference.paths import Node, PathTable
from tomo.tracker import SegmentChange

SHORT = 3  # a blip is a run of at most this many like outcomes
RECENT = 20  # a blip counts only within this many outcomes of another, so a single short outage is no flap
EXTRA_BLIPS = 0.15  # for each outcome, on a path that flaps
FLAPPING = 15  # the score at which a segment flaps; high, since every segment is tested at every outcome
CLOSE = 4  # rivals whose score is within this of the best are named with it
HIGHEST = 30  # the score is capped, or a long flap would take as long again to be called steady


@dataclass
class Run:
    """A path's latest like outcomes."""

    works: bool = True
    length: int = RECENT
    since_blip: int = RECENT


@dataclass(eq=False)
class Flap:
    """Segments of which one flaps, and the longest run of losses that was put down to that."""

    segments: list[int]
    score: float
    longest: int = 5


class Flaps:
    """Scores each segment by the blips of its paths. An outcome costs time in proportion to its path's length."""

    def __init__(self, table: PathTable, background_loss: float) -> None:
        self._table = table
        usual = 2 * max(background_loss, 0.01) * (1 - background_loss)  # the share of outcomes that end a run
        self._gain, self._cost = log(1 + EXTRA_BLIPS / usual), -log(1 - EXTRA_BLIPS / (1 - usual))
        self._runs: defaultdict[str, Run] = defaultdict(Run)
        self._scores: defaultdict[int, float] = defaultdict(float)
        self._flaps: dict[int, Flap] = {}  # by segment

    @property
    def flapping(self) -> list[tuple[Node, ...]]:
        """The nodes of each flap that goes on."""
        return [self._nodes(flap) for flap in dict.fromkeys(self._flaps.values())]

    def observe(self, name: str, works: bool, now: float) -> tuple[bool, list[SegmentChange]]:
        """Return whether a flap explains this outcome, and the segments that now turn "flaps" or "steady"."""
        run = self._runs[name]
        ended = run.length if works != run.works else 0
        step = self._extend(run, works, ended)
        segments = sorted({int(self._table.segment_of[node]) for node in self._table.members[self._table.number(name)]})
        flap = next((self._flaps[segment] for segment in segments if segment in self._flaps), None)
        if flap is None:
            turns = self._look_for_flap(segments, step, now)
            # While the evidence gathers, a short run of losses would get a sound neighbour accused.
            shaky = any(self._scores[segment] > self._gain for segment in segments)
            return shaky and not works and run.length <= SHORT, turns
        if works and flap.longest < ended <= 2 * flap.longest:
            flap.longest = ended
        flap.score = min(flap.score + step, HIGHEST)
        if flap.score > 0:
            return not works and run.length <= 2 * flap.longest, []  # a far longer run is an outage
        for segment in flap.segments:
            del self._flaps[segment]
        return False, [SegmentChange.of(self._nodes(flap), "steady", now)]

    def _extend(self, run: Run, works: bool, ended: int) -> float:
        """Add an outcome, which has `ended` a run of that length or none. Return its step in the score."""
        is_blip = 0 < ended <= SHORT
        follows_another = run.since_blip < RECENT
        run.works, run.length = works, 1 if ended else run.length + 1
        run.since_blip = 0 if is_blip else run.since_blip + 1
        if is_blip:
            return self._gain if follows_another else 0
        return -self._cost if works else 0

    def _look_for_flap(self, segments: list[int], step: float, now: float) -> list[SegmentChange]:
        for segment in segments:
            self._scores[segment] = max(self._scores[segment] + step, 0)
        best = max(self._scores[segment] for segment in segments)
        if best < FLAPPING:
            return []
        flap = Flap([segment for segment in segments if self._scores[segment] > best - CLOSE], best)
        self._flaps |= dict.fromkeys(flap.segments, flap)
        self._scores.clear()  # the flap explains what its neighbours have gathered
        return [SegmentChange.of(self._nodes(flap), "flaps", now)]

    def _nodes(self, flap: Flap) -> tuple[Node, ...]:
        return tuple(node for segment in flap.segments for node in self._table.segments[segment])
