"""What could have stopped each failing pair. Where it stops, and who has seen those hops since, give the weights."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from tomo.operations.traces.ahead import Ahead, hops_ahead
from tomo.operations.traces.history import Pair, last_shown, uplink
from tomo.operations.traces.mesh import gone_missing, stop_face_to_face, ways_back

FURTHER = 0.1  # all later hops together get this share of the prior, since traces to a withdrawn prefix die early
UNSEEN = 0.2  # the share of a cause that traces do not show, when the next hop answers others
JUST_BEFORE = 0.02  # what is left of a prior when the hop answered moments before the failure was seen
WAY_BACK = 2  # the hops of a way back together get this many times the prior, since any of them would lose the replies


class Unseen(NamedTuple):
    """A cause past this hop that traces do not show."""

    after: str | None


Weights = dict[str | Unseen, float]  # a string is a hop


class Failure:
    """A failing `pair`, the hops `ahead` of it, and each possible cause with the share of the prior that it gets."""

    def __init__(self, pair: Pair, shown: Mapping[str, float]) -> None:
        """Weigh the way out: the hops that the pair no longer reaches."""
        ahead, way_out, behind_uplink = hops_ahead(pair), uplink(pair.source), {}
        if pair.stops_at_home and (len(ahead.next) > 1 or _doubt(way_out, pair, shown)):
            behind_uplink = {hop: share * _doubt(hop, pair, shown) for hop, share in ahead.next.items()}
            ahead = Ahead({way_out: 1}, [])
        self.pair, self.ahead, self.behind_uplink = pair, ahead, behind_uplink
        shares = {hop: FURTHER / len(ahead.further) for hop in ahead.further} | ahead.next
        weights = {hop: share * _doubt(hop, pair, shown) for hop, share in shares.items()}
        self.weights: Weights = {hop: weight for hop, weight in weights.items() if weight}
        if ahead.next and self.weights.keys().isdisjoint(ahead.next):
            self.weights[Unseen(pair.last_answer)] = UNSEEN


def weigh_failures(pairs: Collection[Pair]) -> list[Failure]:
    """Return the failures for which earlier routes suggest causes, on the way out and on the way back."""
    failing = [pair for pair in pairs if pair.stop and pair.routes and pair.target]
    if not failing:
        return []
    shown, opposite = last_shown(pairs), ways_back(pairs)
    outward = {pair: Failure(pair, shown) for pair in failing}
    missing = gone_missing(pairs, shown) if opposite else set()
    maybe_dead = {pair.target for pair in failing if pair.target in outward[pair].ahead.next}

    def on_the_way_back(pair: Pair) -> Weights:
        back = opposite.get(pair)
        if not back or pair.how in ("unreachable", "loop"):  # these show that it is the way out
            return {}
        if back in outward:  # one fault stops both directions, and may lie on either
            return {} if stop_face_to_face(pair, back) else outward[back].weights.copy()
        return _unseen_hops(pair, back, shown, missing, pair.target in maybe_dead)

    backward = [on_the_way_back(pair) for pair in outward]  # all of them, before any way out is changed
    for failure, more in zip(outward.values(), backward, strict=True):
        failure.weights |= {cause: max(weight, failure.weights.get(cause, 0)) for cause, weight in more.items()}
    return list(outward.values())


def _unseen_hops(pair: Pair, back: Pair, shown: Mapping[str, float], missing: set[str], maybe_dead: bool) -> Weights:
    """Weigh the hops that the pair's replies may take. The traces `back` arrive: by another branch, or they are old."""
    counts = back.recent_hops
    doubts = {hop: doubt for hop in counts if hop != back.target and (doubt := _doubt(hop, pair, shown))}
    shares = {hop: min(WAY_BACK * counts[hop] / counts.total(), 1) for hop in doubts}
    if maybe_dead and back.newest.moment < pair.onset[-1].moment:
        shares = {}  # a dead target sends no traces either, which would account for these hops being unseen
    shares |= {hop: 1 for hop in doubts if hop in missing}
    return {hop: share * doubts[hop] for hop, share in shares.items()}


def _doubt(hop: str, pair: Pair, shown: Mapping[str, float]) -> float:
    """Return the chance that the pair's fault began after the hop last answered anyone."""
    earliest, latest = (seen.moment for seen in pair.onset)
    if hop not in shown or shown[hop] <= earliest < latest:
        return 1
    if shown[hop] >= latest:
        return 0
    return max((latest - shown[hop]) / (latest - min(earliest, shown[hop])), JUST_BEFORE)
