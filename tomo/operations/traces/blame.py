"""Which hops explain the pairs that fail now. `docs/traces.md` gives the reasons for each rule.

Each failing pair is one failed path for `Localizer`: the rest of its usual routes, and a node for its own bad luck.
Where its traces stop, and who has seen those hops since, set the priors.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from math import prod
from typing import Any, NamedTuple

from tomo.localizer import Localizer
from tomo.operations.traces.history import Pair, last_shown, uplink

NEXT_HOP = 0.05  # the prior of the hop after the last answer
FURTHER = 0.1  # all later hops together get this share of it
UNSEEN = 0.2  # and so does a cause that traces do not show, when that hop answers others
ONE_ROUTER = 0.7  # the prior of next hops that lead on to the same hop, and so fail together
JUST_BEFORE = 0.02  # what is left of a prior when the hop answered moments before the failure was seen
OWN_FAULT = 0.005  # of one pair alone
MOST_FLAKY = 0.2
STEADY = 0.8  # a share of routes
RECENT = 20  # good traces, that give a pair's usual routes
WORTH_NAMING = 0.3


class Blame(NamedTuple):
    """Hops that the traces cannot tell apart, each with its probability, likeliest first; and the pairs explained."""

    hops: dict[str, float]
    probability: float
    pairs: list[Pair]


def blame(pairs: Collection[Pair], prior: float, priors: Mapping[str, float]) -> tuple[list[Blame], dict[str, float]]:
    """Return the suspects, and the probability of each hop that could explain a failure."""
    failing = [pair for pair in pairs if pair.stop and pair.routes and pair.target]
    if not failing:
        return [], {}
    shown = last_shown(pairs)
    risks: dict[Any, float] = defaultdict(float)
    alike: dict[tuple[Any, ...], list[Pair]] = defaultdict(list)
    ways_in, behind = defaultdict(set), defaultdict[str, dict[str, float]](lambda: defaultdict(float))
    for pair in failing:
        near, far = _rest_of_routes(pair)
        if pair.stops_at_home and (len(near) > 1 or _doubt(uplink(pair.source), pair, shown)):
            for hop, share in near.items():
                behind[uplink(pair.source)][hop] += share * _doubt(hop, pair, shown)
            near, far = {uplink(pair.source): 1}, []
        weights: dict[Any, float] = {hop: FURTHER / len(far) for hop in far} | near
        weights = {hop: left for hop, weight in weights.items() if (left := weight * _doubt(hop, pair, shown))}
        if near and not near.keys() & weights:
            weights["past", pair.last_answer] = UNSEEN
        elif len(near) == 1 and far and weights[min(near)] > STEADY:
            ways_in[far[0]].add(min(near))
        for hop, weight in weights.items():
            risks[hop] = max(risks[hop], priors.get(hop, prior) * weight)
        alike[tuple(weights)].append(pair)
    risks |= {hop: ONE_ROUTER for hops in ways_in.values() if len(hops) > 1 for hop in hops}
    # Pairs with the same candidates share a path, whose number is also the node for all their bad luck.
    risks |= {number: max(prod(map(_bad_luck, group)), 1e-30) for number, group in enumerate(alike.values())}
    localizer = Localizer([(*hops, number) for number, hops in enumerate(alike)], prior=risks)
    for number in range(len(alike)):
        localizer.observe(number, works=False)
    chances = {hop: chance for hop, chance in localizer.failure_probabilities.items() if isinstance(hop, str)}
    suspects = _suspects(alike, chances, risks)
    for suspect in suspects:
        for hop, total in behind[next(iter(suspect.hops))].items():
            if (share := min(total / len(suspect.pairs), 1)) > STEADY:  # the uplink has lately led to this one hop
                suspect.hops[hop] = suspect.probability * share
        chances |= suspect.hops
    return suspects, chances


def _rest_of_routes(pair: Pair) -> tuple[dict[str, float], list[str]]:
    """Return the hops that usually answer next, each with its share, and those further on."""
    assert pair.stop
    depth = {host: place for place, hop in enumerate(pair.sound_hops) for host in hop}
    routes = [[hop for hop in seen.hops if hop] for seen in pair.routes[-RECENT:]]
    by_depth = defaultdict(list)
    for hops in routes[-1:] if pair.stop.is_ping else routes:
        shared = [(depth[host], cut) for cut, hop in enumerate(hops, start=1) for host in hop if host in depth]
        furthest, cut = max(shared, default=(-1, 0))
        by_depth[furthest].append([new for hop in hops[cut:] if (new := [host for host in hop if host not in depth])])
    furthest = max(by_depth)
    rests = [rest for rest in by_depth[furthest] if rest]
    later = list(dict.fromkeys(host for rest in reversed(rests) for hop in rest for host in hop))
    left_its_route = furthest < len(pair.sound_hops) - 1 and not pair.stops_at_home
    if left_its_route and furthest < 0:
        return {}, []
    if pair.stop.is_ping or (left_its_route and pair.how != "loop"):
        return {hop: 1 / len(later) for hop in later}, []
    if not pair.stop.broke and depth and all(len(rest) == 1 for rest in rests):
        return {}, []  # a loss at the target alone is what a limit on its replies looks like
    near: dict[str, float] = defaultdict(float)
    for number, rest in enumerate(rests):  # each route counts twice as much as the one before it
        for host in rest[0]:
            near[host] += 2**number / (2 ** len(rests) - 1)
    near = {hop: share for hop, share in near.items() if share > FURTHER / 2}
    return near, [hop for hop in later if hop not in near]


def _doubt(hop: str, pair: Pair, shown: Mapping[str, float]) -> float:
    """Return the chance that the pair's fault began after the hop last answered anyone."""
    began, before = pair.onset.moment, pair.before_onset
    if hop not in shown or shown[hop] <= before < began:
        return 1
    return (
        0 if shown[hop] >= began else max((began - shown[hop]) / max(began - before, began - shown[hop]), JUST_BEFORE)
    )


def _bad_luck(pair: Pair) -> float:
    """Return the chance that the pair fails like this with every hop sound, from how often it used to."""
    habit = (pair.broken - pair.streak + 0.1) / (pair.traces - pair.streak + 5)
    return OWN_FAULT + (min(habit, MOST_FLAKY) ** max(pair.streak, 1) if pair.stop and pair.stop.broke else 0)


def _suspects(
    alike: dict[tuple[Any, ...], list[Pair]], chances: dict[str, float], risks: Mapping[str, float]
) -> list[Blame]:
    """Join the hops that explain the same pairs, and give each pair to its likeliest suspect."""
    explains, segments = defaultdict(list), defaultdict(list)
    for hops in alike:
        for hop in hops:
            explains[hop].append(hops)
    for hop in sorted(chances, key=lambda hop: -round(chances[hop], 12)):
        segments[tuple(explains[hop])].append(hop)
    found = []
    for paths, members in segments.items():
        likely = {hop: chances[hop] for hop in members if chances[hop] >= chances[members[0]] / 15}
        lift = chances[members[0]] / risks[members[0]]  # the evidence scales the risks in a segment alike
        found.append((min(lift * (1 - prod(1 - risks[hop] for hop in likely)), 1), likely, paths))
    suspects, left = [], dict(alike)
    for probability, likely, paths in sorted(found, key=lambda item: -item[0]):
        if probability >= WORTH_NAMING and (pairs := [pair for path in paths for pair in left.pop(path, [])]):
            suspects.append(Blame(likely, probability, pairs))
    return suspects
