"""Which hops explain the pairs that fail now. `docs/traces.md` gives the reasons for each rule.

Each failing pair is one failed path for `Localizer`: its possible causes, and a node for its own bad luck.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from math import prod
from typing import NamedTuple, NewType

from tomo.localizer import Localizer
from tomo.operations.grouping import grouped
from tomo.operations.traces.causes import Failure, Unseen, weigh_failures
from tomo.operations.traces.history import FailingPair, Pair, uplink

NEXT_HOP = 0.05  # the prior of the hop after the last answer
ONE_ROUTER = 0.7  # the prior of next hops that lead on to the same hop, and so fail together
OWN_FAULT = 0.005  # the prior of a fault of one pair alone, such as a new filter
MOST_FLAKY = 0.2  # a pair that used to fail more often than this had outages, which are not luck
STEADY = 0.8  # a hop with this share of a pair's routes is the one that it takes
RIVAL = 15  # a suspect leaves out the hops that are this many times less likely than its first
WORTH_NAMING = 0.3  # below this, a suspect is far more often sound than not


BadLuck = NewType("BadLuck", int)  # the pairs of the failed path with this number all failed by themselves
Cause = str | Unseen | BadLuck  # a node of the model; a string is a hop
Causes = tuple[Cause, ...]


class Blame(NamedTuple):
    """Hops that the traces cannot tell apart, each with its probability, likeliest first; and the pairs explained."""

    hops: dict[str, float]
    probability: float
    pairs: list[Pair]


class SuspectHops(NamedTuple):
    """Hops of which one has failed, with this `probability`. It explains `failing`, of so many pairs `crossing` it."""

    nodes: tuple[str, ...]
    probability: float
    failing: list[FailingPair]
    crossing: int
    after_silent_hop: bool  # one that never answers, and may be the culprit


def blame(pairs: Collection[Pair], prior: float, priors: Mapping[str, float]) -> tuple[list[Blame], dict[str, float]]:
    """Return the suspects, and the probability of each hop that could explain a failure."""
    failures = weigh_failures(pairs)
    if not failures:
        return [], {}
    paths = _failed_paths(failures)
    risks = _risks(failures, prior, priors)
    chances = _posterior(paths, risks)
    suspects = _suspects(paths, chances, risks)
    for suspect in suspects:
        suspect.hops.update(_hops_behind_uplink(suspect, failures))
        chances |= suspect.hops
    return suspects, chances


def _failed_paths(failures: list[Failure]) -> dict[Causes, list[Pair]]:
    """Let the pairs that have the same possible causes share a path."""
    alike = grouped((frozenset(failure.weights), failure) for failure in failures)
    return {tuple(group[0].weights): [failure.pair for failure in group] for group in alike.values()}


def _risks(failures: list[Failure], prior: float, priors: Mapping[str, float]) -> dict[Cause, float]:
    """Give each cause its prior, by the pair that points at it most."""
    risks: dict[Cause, float] = {}
    for failure in failures:
        for cause, weight in failure.weights.items():
            full = priors.get(cause, prior) if isinstance(cause, str) else prior
            risks[cause] = max(risks.get(cause, 0), full * weight)
    for hop in _ways_into_one_router(failures):
        risks[hop] = ONE_ROUTER
    return risks


def _ways_into_one_router(failures: list[Failure]) -> list[str]:
    """Return the steady next hops that lead on to the same hop as another does."""
    leading_to = defaultdict(set)
    for failure in failures:
        ahead = failure.ahead
        if len(ahead.next) == 1 and ahead.further and failure.weights.get(hop := min(ahead.next), 0) > STEADY:
            leading_to[ahead.further[0]].add(hop)
    return [hop for hops in leading_to.values() if len(hops) > 1 for hop in hops]


def _posterior(paths: Mapping[Causes, list[Pair]], risks: Mapping[Cause, float]) -> dict[str, float]:
    """Return each hop's probability, given that all the paths have failed."""
    priors, table = dict(risks), []
    for number, (causes, pairs) in enumerate(paths.items()):
        priors[BadLuck(number)] = max(prod(map(_bad_luck, pairs)), 1e-30)  # a prior must be above 0
        table.append((*causes, BadLuck(number)))
    localizer = Localizer(table, prior=priors)
    for number in range(len(paths)):
        localizer.observe(number, works=False)
    return {hop: chance for hop, chance in localizer.failure_probabilities.items() if isinstance(hop, str)}


def _bad_luck(pair: Pair) -> float:
    """Return the chance that the pair fails like this with every hop sound, from how often it used to."""
    if not (pair.stop and pair.stop.broke):
        return OWN_FAULT
    habit = (pair.broken - pair.streak + 0.1) / (len(pair.traces) - pair.streak + 5)  # 1 in 50, with no past to go by
    return OWN_FAULT + min(habit, MOST_FLAKY) ** max(pair.streak, 1)


def _suspects(
    paths: Mapping[Causes, list[Pair]], chances: Mapping[str, float], risks: Mapping[Cause, float]
) -> list[Blame]:
    """Join the hops that explain the same paths, and give each pair to its likeliest suspect."""
    explains = grouped((cause, path) for path in paths for cause in path)
    likeliest_first = sorted(chances, key=lambda hop: -round(chances[hop], 12))
    segments = grouped((tuple(explains[hop]), hop) for hop in likeliest_first)
    found = [(*_likely_part(hops, chances, risks), explained) for explained, hops in segments.items()]
    suspects, left = [], dict(paths)
    for hops, probability, explained in sorted(found, key=lambda item: -item[1]):
        if probability >= WORTH_NAMING and (pairs := [pair for path in explained for pair in left.pop(path, [])]):
            suspects.append(Blame(hops, probability, pairs))
    return suspects


def _likely_part(
    segment: list[str], chances: Mapping[str, float], risks: Mapping[Cause, float]
) -> tuple[dict[str, float], float]:
    """Return the hops of a segment that rival its first, and the probability that one of them has failed."""
    first = segment[0]
    likely = {hop: chances[hop] for hop in segment if chances[hop] >= chances[first] / RIVAL}
    lift = chances[first] / risks[first]  # the evidence scales the risks in a segment alike
    return likely, min(lift * (1 - prod(1 - risks[hop] for hop in likely)), 1)


def _hops_behind_uplink(suspect: Blame, failures: list[Failure]) -> dict[str, float]:
    """If the suspect is an uplink that has lately led to one hop, return that hop with its probability."""
    own = [failure for failure in failures if uplink(failure.pair.source) == next(iter(suspect.hops))]
    by_hop = grouped(share for failure in own for share in failure.behind_uplink.items())
    shares = {hop: min(sum(parts) / len(suspect.pairs), 1) for hop, parts in by_hop.items()}
    return {hop: suspect.probability * share for hop, share in shares.items() if share > STEADY}
