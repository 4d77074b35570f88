"""Each pair's past, which gives its routes and habits, and what it has shown since its last change."""

from collections import Counter
from collections.abc import Collection
from itertools import chain
from typing import NamedTuple

from tomo.operations.grouping import grouped
from tomo.operations.health import OUTAGE, Health, Rule
from tomo.operations.traces.identity import Hops, TraceResult

RECENT = 20  # the good traces that give a pair's usual routes; older routes have mostly been replaced


class Pair:
    """A source and a target. Its `health` says whether it fails, and since when."""

    newest: TraceResult
    stop: TraceResult | None  # the newest trace of its failure, or None while it works
    route: Hops = ()  # of the newest trace that arrived
    _worst: TraceResult  # the newest trace that lost anything

    def __init__(self, source: str | None, target: str | None, rule: Rule) -> None:
        self.source, self.target = source, target
        self.health = Health(rule)
        self.traces: list[TraceResult] = []
        self.routes: list[TraceResult] = []  # the traces that arrived, and show hops
        self.shown: dict[str, float] = {}  # the hops that it vouches for, and when each last answered
        self.broken = 0  # how many of its traces broke off
        self.streak = 0  # and how many of the newest did so in a row
        self._rule, self._pooled = rule, False
        self._moved = 0  # the number of the newest trace that broke off at another hop than the one before

    def add(self, seen: TraceResult, pooled: bool = False) -> None:
        """Take in the next trace. Those that are `pooled` count together, whatever changes among them."""
        if pooled and not self._pooled:
            self.health, self._pooled = Health(self._rule, pooled=True), True
        self.traces.append(seen)
        self._count(seen)
        self.newest, self.stop = seen, self._worst if self.health.fails else None
        if seen.hops and not seen.broke:
            self.routes.append(seen)
            self.route = seen.hops
        if self.stop:  # it vouches only for the hops before the failure
            self.shown = dict.fromkeys(chain(*self.sound_hops), self.stop.moment)
        else:  # even a ping does so for the newest route
            self.shown |= dict.fromkeys(chain(*self.route), seen.moment)

    def _count(self, seen: TraceResult) -> None:
        number = len(self.traces) - 1
        sent = seen.trace.sent or OUTAGE  # a plain traceroute that breaks off has lost several probes in a row
        lost = sent if seen.broke else seen.trace.lost or 0
        self.health.add(sent, lost, when=number)
        if number and seen.broke and not _end_alike(seen, self._worst):
            self._moved = number
        if lost or not number:
            self._worst = seen
        self.broken += bool(seen.broke)
        self.streak = self.streak + 1 if seen.broke else 0

    @property
    def failure(self) -> "FailingPair":
        """Its failure, as a diagnosis gives it."""
        since, loss = self.traces[int(self.health.since or 0)].trace.time, self.health.present.loss
        return FailingPair(self.source, self.target, self.last_answer, since, self.how, self.seen_to_work, loss)

    @property
    def onset(self) -> tuple[TraceResult, TraceResult]:
        """The two traces between which its failure took its present form. They are one if it has no earlier trace."""
        number = int(max(self.health.since or 0, self.health.present.start, self._moved))
        return self.traces[max(number - 1, 0)], self.traces[number]

    @property
    def seen_to_work(self) -> bool:
        """Whether its target has ever answered."""
        return self.broken < len(self.traces)

    @property
    def recent_hops(self) -> Counter[str]:
        """How many of its recent routes show each hop."""
        return Counter(host for seen in self.routes[-RECENT:] for host in dict.fromkeys(chain(*seen.hops)))

    @property
    def how(self) -> str:
        """Silence, unreachable, loop or loss."""
        all_lost = self.health.present.loss == 1 and not self._worst.is_ping
        return (all_lost and self._worst.broke) or "loss"

    @property
    def sound_hops(self) -> Hops:
        """The hops before the failure. A loss begins after the last hop that lost far less than the end."""
        hops, counts = self._worst.hops, self._worst.trace.counts
        if self._worst.broke:
            return hops
        shares = [lost / max(sent, 1) for sent, lost in counts]
        return hops[: max((n for n, share in enumerate(shares, start=1) if share < shares[-1] / 4), default=0)]

    def reach(self, route: Hops) -> int:
        """Return how far along this route the `sound_hops` get."""
        answered = set(chain(*self.sound_hops))
        return max((number for number, hop in enumerate(route, start=1) if answered.intersection(hop)), default=0)

    @property
    def stops_at_home(self) -> bool:
        """Whether it fails, with no answer from beyond the first hop."""
        if not self.stop or not self.stop.broke or self.stop.is_ping:
            return False
        return len(self.stop.hops) < 2 or set(chain(*self.stop.hops)) <= set(chain(*self.route[:1]))

    @property
    def last_answer(self) -> str | None:
        """The last of the `sound_hops`."""
        return min(self.sound_hops[-1], default=None) if self.sound_hops else None


def _end_alike(one: TraceResult, other: TraceResult) -> bool:
    """Whether two traces end at the same hop, where several addresses may answer."""
    if not (one.hops and other.hops):
        return one.hops == other.hops
    return not set(one.hops[-1]).isdisjoint(other.hops[-1])


class FailingPair(NamedTuple):
    """A pair that fails now, by silence, unreachable, loop or loss. What the traces do not tell is None."""

    source: str | None
    target: str | None
    last_answer: str | None
    since: float | None
    how: str
    seen_to_work: bool
    loss: float


def pair_name(pair: Pair | FailingPair) -> str:
    """Name a pair. One that the traces do not identify is known by where it stops."""
    name = f"{pair.source or 'an unknown host'} to {pair.target or 'an unnamed target'}"
    return name if (pair.source and pair.target) or not pair.last_answer else f"{name} past {pair.last_answer}"


def uplink(source: str | None) -> str:
    """Name the node for a source's own way out, whichever hops that has today."""
    return f"uplink of {source}"


def last_shown(pairs: Collection[Pair]) -> dict[str, float]:
    """Return the last moment at which some pair vouched for each hop, and for each uplink."""
    moments = {host: max(own) for host, own in grouped(item for pair in pairs for item in pair.shown.items()).items()}
    by_source = grouped((pair.source, pair) for pair in sorted(pairs, key=lambda pair: pair.newest.step))
    for source, own in by_source.items():
        out = [pair for pair in own if pair.shown and not pair.stops_at_home]
        if own[-1] in out or 2 * len(out) >= len(own):  # a stray trace that got out is no repair
            moments[uplink(source)] = out[-1].newest.moment
    return moments
