"""Which hops lie ahead of the place where a pair's traces stop, going by its earlier routes."""

from collections import defaultdict
from typing import NamedTuple

from tomo.operations.formats.hops import address
from tomo.operations.grouping import grouped
from tomo.operations.traces.history import RECENT, Pair
from tomo.operations.traces.identity import TraceResult

RARE = 0.05  # a next hop with a smaller share than this counts only as one of those further on

Rest = list[list[str]]  # a route from some hop on, with the addresses that answered at each


class Ahead(NamedTuple):
    """The hops that usually answer `next`, each with its share of the routes, and those `further` on."""

    next: dict[str, float]
    further: list[str]


def hops_ahead(pair: Pair) -> Ahead:
    """Return the hops that a failing pair no longer reaches. There are none if its routes say nothing of the fault."""
    assert pair.stop
    last_shared, rests = _rests_of_routes(pair)
    hops = list(dict.fromkeys(host for rest in reversed(rests) for hop in rest for host in hop))
    left_its_route = last_shared < len(pair.sound_hops) and not pair.stops_at_home
    if left_its_route and (last_shared == 0 or _has_moved(pair.routes[-1], pair.stop)):
        return Ahead({}, [])
    place_unknown = pair.stop.is_ping or (left_its_route and pair.how != "loop")
    if place_unknown:
        return Ahead({hop: 1 / len(hops) for hop in hops}, [])
    only_target_loses = not pair.stop.broke and last_shared > 0 and all(len(rest) == 1 for rest in rests)
    if only_target_loses:  # which is what a limit on its replies looks like
        return Ahead({}, [])
    shares = _shares_of_next_hops(rests)
    return Ahead(shares, [hop for hop in hops if hop not in shares])


def _rests_of_routes(pair: Pair) -> tuple[int, list[Rest]]:
    """Return the number of the failed trace's last hop that lies on a good route, and how such routes go on."""
    assert pair.stop
    number_of = {host: number for number, hop in enumerate(pair.sound_hops, start=1) for host in hop}
    routes = pair.routes[-1:] if pair.stop.is_ping else pair.routes[-RECENT:]
    rests_after = defaultdict(list)
    for seen in routes:
        shared = [(number_of[host], cut) for cut, hop in enumerate(seen.hops, 1) for host in hop if host in number_of]
        last_shared, cut = max(shared, default=(0, 0))
        unanswered = ([host for host in hop if host not in number_of] for hop in seen.hops[cut:])
        rest = [hop for hop in unanswered if hop]
        if _has_moved(seen, pair.stop):
            rest[-1:] = [[str(pair.stop.trace.target)]]
        rests_after[last_shared].append(rest)
    last_shared = max(rests_after)
    return last_shared, [rest for rest in rests_after[last_shared] if rest]


def _has_moved(earlier: TraceResult, later: TraceResult) -> bool:
    """Whether the target's name has got a new address, which may have another route."""
    targets = {address(seen.trace.target or "") for seen in (earlier, later)}
    return len(targets - {None}) == 2


def _shares_of_next_hops(rests: list[Rest]) -> dict[str, float]:
    """Routes change, so each counts twice as much as the one before it."""
    weights = grouped((host, 2**number) for number, rest in enumerate(rests) for host in rest[0])
    shares = {host: sum(own) / (2 ** len(rests) - 1) for host, own in weights.items()}
    return {hop: share for hop, share in shares.items() if share > RARE}
