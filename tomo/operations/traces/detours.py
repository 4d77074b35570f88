"""Hops that routes used to cross, and now go round."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Collection
from math import prod
from typing import NamedTuple

from tomo.operations.traces.history import Pair
from tomo.operations.traces.identity import in_numbers

UNLIKELY = 0.01
USUAL = 0.6  # the share of a pair's good traces that show a hop of its usual route
SETTLED = 5  # a detour that has lasted this many times as long as the old route is the usual route


class Bypass(NamedTuple):
    """A `hop` that so many `pairs` used to cross, and the one that they cross `instead`."""

    hop: str
    instead: str
    pairs: int
    last_seen: float | None


def bypassed(pairs: Collection[Pair]) -> list[Bypass]:
    """Return the hops in whose place another now answers, if their history makes that unlikely to be chance."""
    in_order = sorted((seen for pair in pairs for seen in [*pair.routes, pair.newest]), key=lambda seen: seen.step)
    last = {host: seen for seen in in_order for hop in seen.hops for host in hop}
    found = defaultdict(list)
    for pair in (pair for pair in pairs if len(pair.routes) > 1):
        shown = Counter(host for seen in pair.routes for host in set().union(*seen.hops))
        detours, chances = _detours(pair), {}
        for host in detours:
            absent = len(pair.routes) - bisect(pair.routes, last[host].step, key=lambda seen: seen.step)
            share = shown[host] / (len(pair.routes) - absent)
            if share > USUAL and 0 < absent <= SETTLED * shown[host]:
                chances[host] = (1 - share) ** absent
        restless = min((len(detours) - len(chances)) / len(pair.routes), 1)  # how often its route changes anyway
        for host, chance in chances.items():
            found[host].append((detours[host], max(chance, restless)))
    return [
        Bypass(host, detours[0][0], len(detours), last[host].trace.time)
        for host, detours in sorted(found.items(), key=lambda item: -len(item[1]))
        if prod(chance for _, chance in detours) < UNLIKELY
    ]


def _detours(pair: Pair) -> dict[str, str]:
    """Map each hop at which an older route leaves the newest one to the hop that answers there now."""
    now = pair.route
    after = {host: place for place, hop in enumerate(now, start=1) for host in hop}
    detours: dict[str, str] = {}
    for hops in dict.fromkeys(seen.hops for seen in pair.routes):
        place = 0  # in the newest route
        for hop in hops[:-1]:
            if place < len(now) - 1 and now[place]:
                detours |= {host: now[place][0] for host in hop if host not in after}
            place = next((after[host] for host in hop if host in after), len(now)) if hop else place + 1
    # A name alone and a number may well be the same hop.
    return {host: instead for host, instead in detours.items() if in_numbers(host) == in_numbers(instead)}
