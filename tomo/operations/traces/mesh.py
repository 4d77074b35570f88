"""The way back. Where hosts trace each other, the traces from B to A show the way that B's replies to A take."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Collection, Mapping
from ipaddress import ip_address
from itertools import chain
from math import inf

from tomo.operations.formats.hops import address
from tomo.operations.traces.history import RECENT, Pair
from tomo.operations.traces.identity import left_out

ACROSS = 3  # hops: the dead router, the router that answered last, and the far end of the link into that
HARDLY_LUCK = 0.1  # lenient, since it only counts for hops on the way back of a failing pair


def ways_back(pairs: Collection[Pair]) -> dict[Pair, Pair]:
    """Map each pair to the one in the opposite direction, where there is one that shows a route."""
    pairs = [pair for pair in pairs if pair.source and pair.target]
    own = _own_addresses(pairs)
    by_ends = {(own[pair.source], pair.target): pair for pair in pairs if pair.source in own and pair.routes}
    return {pair: by_ends[target, source] for (source, target), pair in by_ends.items() if (target, source) in by_ends}


def _own_addresses(pairs: list[Pair]) -> dict[str | None, str | None]:
    """Return, for each source that others trace, the target by which they know it."""
    known_as = {name: pair.target for pair in pairs for name in (pair.target, pair.newest.trace.target_name) if name}
    own: dict[str | None, str | None] = dict(left_out((pair.source, pair.target) for pair in pairs).items())
    for pair in pairs:
        for name in (pair.source, pair.newest.trace.source_address):
            if name in known_as:
                own[pair.source] = known_as[name]
    return own


def stop_face_to_face(pair: Pair, opposite: Pair) -> bool:
    """Whether both directions stop on either side of one link or router. Neither then fails by its way back alone."""
    return _stops_just_ahead_of(pair, opposite) and _stops_just_ahead_of(opposite, pair)


def _stops_just_ahead_of(pair: Pair, opposite: Pair) -> bool:
    if len(pair.sound_hops) < 2 or not pair.last_answer:  # at its own gateway, from which replies have no way to go
        return True
    route = tuple(hop for hop in opposite.route if hop)
    cut = opposite.reach(route)
    return any(_share_a_link(pair.last_answer, host) for host in chain(*route[cut : cut + ACROSS]))


def _share_a_link(one: str, other: str) -> bool:
    """Whether two hops lie in one subnet of four addresses, as the ends of a link between routers mostly do.

    >>> _share_a_link("192.0.2.1", "192.0.2.2"), _share_a_link("192.0.2.3", "192.0.2.4")
    (True, False)
    """
    first, second = (address(hop.partition("@")[0]) for hop in (one, other))
    return bool(first and second and int(ip_address(first)) // 4 == int(ip_address(second)) // 4)


def gone_missing(pairs: Collection[Pair], shown: Mapping[str, float]) -> set[str]:
    """Return the hops that so many good traces have missed, since they last answered, that it is hardly luck."""
    luck: dict[str, float] = defaultdict(lambda: 1)
    for pair in pairs:
        moments = [seen.moment for seen in pair.routes[-RECENT:]]
        for hop, count in pair.recent_hops.items():
            missed = len(moments) - bisect(moments, shown.get(hop, inf))
            share = count / (max(len(moments) - missed, count) + 1)  # under 1, however few the routes
            luck[hop] *= (1 - share) ** missed
    return {hop for hop, chance in luck.items() if chance < HARDLY_LUCK}
