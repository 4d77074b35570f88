"""Each pair's past, which gives its routes and habits, and what it has shown since its last change."""

from collections import defaultdict
from collections.abc import Collection
from itertools import chain

from tomo.operations.traces.identity import Hops, Sighting

UNLIKELY = 0.01


class Pair:
    """A source and a target. `stop` is the newest trace of its failure, or None while it works."""

    def __init__(self, first: Sighting, least_loss: float, background_loss: float) -> None:
        self.source, self.target = first.pair
        self._least_loss, self._background_loss = least_loss, background_loss
        self.routes: list[Sighting] = []  # the traces that arrived
        self.shown: dict[str, float] = {}  # the hops that it vouches for, and when each last answered
        self.newest = self.first = self.onset = first  # `first` began the failure; at `onset` it took its present form
        self.before_onset = first.moment
        self.stop: Sighting | None = None
        self.traces = self.broken = 0  # in all
        self.streak = 0  # of the newest traces that broke off
        self.sent = self.lost = self._clean = 0  # probes since the last change; the newest `_clean` all arrived
        self._worst, self._pooled = first, False

    def add(self, seen: Sighting, pooled: bool = False) -> None:
        """Take in the next trace. Those that are `pooled` count together, whatever changes among them."""
        sent = seen.trace.sent or 1
        lost = sent if seen.broke else seen.trace.lost or 0
        self._clean = 0 if lost else self._clean + sent
        changed = not self._pooled if pooled else self._has_changed(seen)
        if changed:
            self.sent = self.lost = 0
        if lost and not self.lost and not (self.stop and changed and not pooled):
            self.first = seen
        if lost and (not self.lost or (seen.broke and seen.last_answer != self._worst.last_answer)):
            self.onset, self.before_onset = seen, self.newest.moment
        self.sent, self.lost, self._pooled = self.sent + sent, self.lost + lost, pooled
        self.traces, self.broken = self.traces + 1, self.broken + bool(seen.broke)
        self.streak = self.streak + 1 if seen.broke else 0
        self.newest, self._worst = seen, seen if lost else self._worst
        self.routes += [seen] if seen.hops and not seen.broke else []
        self.stop = self._worst if seen.broke or self._is_lossy() else None
        hops = self.sound_hops if self.stop else self.route  # a ping takes the newest route
        if self.stop:
            self.shown = {}
        self.shown |= {host: (self.stop or seen).moment for hop in hops for host in hop}

    def _has_changed(self, seen: Sighting) -> bool:
        if seen.broke or self.newest.broke:
            return not (seen.broke and self.newest.broke)
        rate = self.lost / max(self.sent, 1)
        return rate < self._least_loss / 2 or (1 - rate) ** self._clean < 5 * UNLIKELY

    def _is_lossy(self) -> bool:
        if self.lost < self.sent * self._least_loss / 2:
            return False
        from scipy.special import bdtrc  # slow to import

        return bool(self._worst.broke) or bdtrc(self.lost - 1, self.sent, self._background_loss) < UNLIKELY / 10

    @property
    def route(self) -> Hops:
        """The hops of the newest trace that arrived."""
        return self.routes[-1].hops if self.routes else ()

    @property
    def how(self) -> str:
        """Silence, unreachable, loop or loss."""
        return (self.lost == self.sent and not self._worst.is_ping and self._worst.broke) or "loss"

    @property
    def sound_hops(self) -> Hops:
        """The hops before the failure. A loss begins after the last hop that lost far less than the end."""
        hops, counts = self._worst.hops, self._worst.trace.counts
        if self._worst.broke:
            return hops
        shares = [lost / max(sent, 1) for sent, lost in counts]
        return hops[: max((n for n, share in enumerate(shares, start=1) if share < shares[-1] / 4), default=0)]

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


def uplink(source: str | None) -> str:
    """Name the node for a source's own way out, whichever hops that has today."""
    return f"uplink of {source}"


def last_shown(pairs: Collection[Pair]) -> dict[str, float]:
    """Return the last moment at which some pair vouched for each hop, and for each uplink."""
    moments: dict[str, float] = {}
    by_source = defaultdict(list)
    for pair in sorted(pairs, key=lambda pair: pair.newest.step):
        by_source[pair.source].append(pair)
        for host, moment in pair.shown.items():
            moments[host] = max(moments.get(host, moment), moment)
    for source, own in by_source.items():
        out = [pair for pair in own if pair.shown and not pair.stops_at_home]
        if own[-1] in out or 2 * len(out) >= len(own):  # a stray trace that got out is no repair
            moments[uplink(source)] = out[-1].newest.moment
    return moments
