"""Hops that routes used to cross, and now go round."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from math import prod
from typing import NamedTuple

from tomo.operations.traces.history import Pair
from tomo.operations.traces.identity import TraceResult, in_numbers

UNLIKELY = 0.01  # luck must explain a hop's absence this rarely; small, since every hop is tested
IN_AN_OUTAGE = 0.02  # or this rarely while some pair fails, since detours are then to be expected
USUAL = 0.6  # the share of a pair's good traces that show a hop of its usual route
MISSED = 1 / 8  # how often all three probes of a hop take the other of two balanced branches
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
    now = max(pair.newest.round for pair in pairs)
    still_traced = [pair for pair in pairs if pair.newest.round >= now - 1]
    in_use = {host for pair in still_traced for hop in pair.newest.hops for host in hop}
    unlikely = IN_AN_OUTAGE if any(pair.stop for pair in pairs) else UNLIKELY
    chances, replacements = defaultdict(list), defaultdict(list)
    for pair in pairs:
        detours = _detours(pair)
        for host, chance in _chances_of_absence(pair, detours, last).items():
            chances[host].append(chance)
            replacements[host].append(detours[host])
    return [
        Bypass(host, instead[0], len(instead), last[host].trace.time)
        for host, instead in sorted(replacements.items(), key=lambda item: -len(item[1]))
        if host not in in_use and prod(chances[host]) < unlikely
    ]


def _chances_of_absence(pair: Pair, hosts: Collection[str], last: Mapping[str, TraceResult]) -> dict[str, float]:
    """For those `hosts` that were on the pair's usual route, return the chance that it has missed them by luck."""
    shown = Counter(host for seen in pair.routes for host in set().union(*seen.hops))
    balanced = any(len(hop) > 1 for seen in pair.routes for hop in seen.hops)
    chances = {}
    for host in hosts:
        before = bisect(pair.routes, last[host].step, key=lambda seen: seen.step)
        absent, share = len(pair.routes) - before, shown[host] / before
        if share > USUAL and 0 < absent <= SETTLED * shown[host]:
            chances[host] = max(1 - share, MISSED if balanced else 0) ** absent
    restless = (len(hosts) - len(chances)) / max(len(pair.routes), 1)  # how often its route changes anyway
    return {host: max(chance, min(restless, 1)) for host, chance in chances.items()}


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
