"""All the pairs. One whose target never answers still shows a fault, by stopping earlier than it used to."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import chain

from tomo.operations.health import Rule
from tomo.operations.traces.history import RECENT, Pair
from tomo.operations.traces.identity import Hops, TraceResult


class Reach(Pair):
    """A pair for which a trace counts as arrived if it gets as far as usual."""

    seen_to_work = False  # it stands for its pair only while the target has never answered

    def add(self, seen: TraceResult, pooled: bool = False) -> None:
        """Take in the next trace, which did not reach the target."""
        if not self._stops_short(seen):
            seen = replace(seen, broke=None, trace=replace(seen.trace, lost=0))
        super().add(seen, pooled)

    def _stops_short(self, seen: TraceResult) -> bool:
        """Whether most of the recent routes went on from where this trace ends."""
        routes = [route.hops for route in self.routes[-RECENT:]]
        past_the_gateway = [hops for hops in routes if len(hops) > 1]  # a gateway alone often limits its replies
        return 2 * sum(_goes_further(hops, seen.hops) for hops in past_the_gateway) > len(routes)


def _goes_further(route: Hops, answers: Hops) -> bool:
    """Whether a route passes the last of the `answers`, and ends at a hop that is not among them."""
    passes = not answers or not set(answers[-1]).isdisjoint(chain(*route))
    return passes and set(route[-1]).isdisjoint(chain(*answers))


class Roster:
    """Hands each trace to its pair."""

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._pairs: dict[Hashable, Pair] = {}
        self._reaches: dict[Hashable, Reach] = {}  # of the pairs whose target has not answered yet

    def add(self, seen: TraceResult, pooled: bool) -> None:
        """Take in the next trace."""
        key = key_of(seen)
        if key not in self._pairs:
            self._pairs[key] = Pair(seen.source, seen.target, self._rule)
            self._reaches[key] = Reach(seen.source, seen.target, self._rule)
        self._pairs[key].add(seen, pooled)
        if not seen.broke:
            self._reaches.pop(key, None)
        elif key in self._reaches and not seen.is_ping:  # which shows nothing of how far it got
            self._reaches[key].add(seen, pooled)

    def standing(self, round: int) -> Iterator[Pair]:
        """Yield each pair, or its `Reach` in its place while that fails."""
        for key, pair in self._pairs.items():
            reach = self._reaches.get(key)
            # No trace can end a failure that fits no pair, so it lapses when the rounds go on without it.
            if (pair.source and pair.target) or pair.newest.round >= round - 1:
                yield reach if reach and reach.stop else pair


def key_of(seen: TraceResult) -> Hashable:
    """Tell pairs apart. One that the traces do not identify is known by where it stops."""
    return seen.pair if all(seen.pair) else (seen.pair, seen.last_answer)
